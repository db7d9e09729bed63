"""What a user may tell the import, beside the inventory."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Settings:
    """Each field is a flag of `wayworks import pavement`."""

    out: Path  # Starter files are named after it.
    policy: Path | None = None
    columns: Path | None = None
    committed: Path | None = None
    forbidden: Path | None = None
    programme: Path | None = None

    def beside_out(self, ending: str) -> Path:
        """Return the name of a further file, such as city.policy.json for city.binpb.gz."""
        name = self.out.with_suffix("") if self.out.suffix.lower() == ".gz" else self.out
        return name.with_name(name.stem + ending)
