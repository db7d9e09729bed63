"""Bytes and text from users' files, whatever program saved them."""

import codecs
import gzip
import zlib
from pathlib import Path

from wayworks.files.errors import FileError

_GZIP_MARK = b"\x1f\x8b"
_BYTE_ORDER_MARKS = (  # UTF-32's begin like UTF-16's, so they come first.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, size: int = -1) -> bytes:
    """Return a file's content, or its first `size` bytes, unpacked if it is gzipped."""
    try:
        with path.open("rb") as file:
            if file.peek(2).startswith(_GZIP_MARK):
                return gzip.GzipFile(fileobj=file).read(size)
            return file.read(size)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise FileError.at(path, f"the gzip data are damaged ({error})") from None
    except OSError as error:
        raise FileError.at(path, f"cannot be read ({error.strerror})") from None


def read_text(path: Path) -> str:
    """Return a file's text, without its byte order mark."""
    return decode(read_bytes(path), path)


def decode(content: bytes, path: Path) -> str:
    """Return the text in `content`. The path is for messages."""
    encoding = encoding_of(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        cause = "this is not text in an encoding that we know. Save the file as UTF-8"
        raise FileError.at(path, cause, f"line {line}") from None
    if "\0" in text:
        raise FileError.at(path, "this is not a text file")
    return text.lstrip("\ufeff")


def encoding_of(content: bytes) -> str:
    """Name the Unicode encoding that fits, or else Western Windows, which is only a guess."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    if 4 * start.count(0) > len(start):  # Digits and commas have a zero byte each in UTF-16.
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
