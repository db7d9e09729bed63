"""Record the public surface and what this version stores. See docs/compatibility.md."""

import sys

from tests.release import surface
from tests.release.stored import STORED, write_stored
from wayworks.solvers.response import wayworks_version


def main(unreleased):
    folder = STORED / wayworks_version()
    if not unreleased:
        if folder.exists():
            sys.exit("This version is frozen. Raise it or, before its release, give --unreleased.")
        if broken := "\n".join([*surface.broken_promises(), surface.proto_breaks()]).strip():
            sys.exit(f"These promises are broken:\n{broken}")
    built = surface.buf("build", "--exclude-source-info", "--output", surface.PROTO_IMAGE)
    if built.returncode:
        sys.exit(built.stdout + built.stderr)
    surface.RECORD.write_text("\n".join(sorted(surface.facts())) + "\n", encoding="utf-8")
    write_stored(folder)


if __name__ == "__main__":
    if sys.argv[1:] not in ([], ["--unreleased"]):
        sys.exit("usage: scripts/freeze [--unreleased]")
    main(unreleased=bool(sys.argv[1:]))
