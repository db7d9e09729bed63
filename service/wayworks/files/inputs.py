"""The files of one import, as named bytes. No reader ever sees a path or a disk."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import PurePosixPath

from wayworks.files.errors import FileError, OptionError
from wayworks.solvers.findings import named, quoted


class Inputs:
    """`encoding` and `crs` are what the user says of files that do not say it themselves."""

    def __init__(self, contents: Mapping[str, bytes], encoding: str = "", crs: str = "") -> None:
        try:
            b"a".decode(encoding or "ascii", errors="replace")  # Some codecs are not for text.
        except (LookupError, ValueError):
            cause = f"{quoted(encoding)} is no known encoding, such as cp1250"
            raise OptionError("encoding", cause) from None
        self.contents = {PurePosixPath(name): content for name, content in contents.items()}
        self.folders = {folder for name in self.contents for folder in name.parents}
        self.encoding, self.crs = encoding, crs
        self.has_stored_plan = False  # Whether a result will be made the request's initial plan.

    def file(self, name: str) -> "InputFile":
        """Return the file or folder that an option names, maybe as FILE:LAYER."""
        whole = InputFile(PurePosixPath(name), self)
        if whole.is_file() or whole.is_dir():
            return whole
        for at in (at for at, letter in enumerate(name) if at and letter == ":"):
            part = InputFile(PurePosixPath(name[:at]), self, name[at + 1 :])
            if part.is_file() or part.is_dir():
                return part
        sent = named(map(str, self.contents), most=10) or "none"
        raise FileError.at(name, f"there is no such file. The files are: {sent}")

    def file_if_any(self, name: str) -> "InputFile | None":
        return self.file(name) if name else None


@dataclass(frozen=True)
class InputFile:
    """A file or a folder of the inputs. Errors show it in full, and notes by its `name` alone."""

    path: PurePosixPath
    inputs: Inputs = field(compare=False, repr=False)
    layer: str = ""  # The one that the user picked.

    def __str__(self) -> str:
        return f"{self.path}:{self.layer}" if self.layer else str(self.path)

    def __truediv__(self, name: str) -> "InputFile":
        """Name a file of this folder, or for messages a member of this archive."""
        return InputFile(self.path / name, self.inputs)

    @property
    def name(self) -> str:
        return self.path.name

    @property
    def stem(self) -> str:
        return self.path.stem

    @property
    def suffix(self) -> str:
        return self.path.suffix

    @property
    def parent(self) -> "InputFile":
        return InputFile(self.path.parent, self.inputs)

    @property
    def content(self) -> bytes:
        """The bytes as they were sent, which may be gzipped."""
        if not self.is_file():
            raise FileError.at(self, "this is a folder" if self.is_dir() else "it is missing")
        return self.inputs.contents[self.path]

    def is_file(self) -> bool:
        return self.path in self.inputs.contents

    def is_dir(self) -> bool:
        return self.path in self.inputs.folders and not self.is_file()

    def iterdir(self) -> list["InputFile"]:
        """Return the files of a folder, in the order of their names."""
        names = sorted(name for name in self.inputs.contents if name.parent == self.path)
        return [InputFile(name, self.inputs) for name in names]
