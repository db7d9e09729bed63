"""The error for a user's file that cannot be read."""

from os import PathLike


class FileError(ValueError):
    """A file cannot be used. The message names the file, the place in it, and the cause."""

    @classmethod
    def at(cls, path: str | PathLike[str], cause: str, place: str = "") -> "FileError":
        """Make the error for `cause` in a file, at a place such as "row 3, column lon"."""
        return cls(f"{path}, {place}: {cause}" if place else f"{path}: {cause}")
