"""Bytes to text, the same way for every file that users write or save."""

import codecs
import io
import re
from collections.abc import Iterator
from typing import IO

from molwall.errors import InputError

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# DOS ends a file with Ctrl-Z, and a crash may leave it padded with zeros.
PADDING = "\x1a\0"
_BLOCK = 1 << 20


def encoding_of(start: bytes) -> str:
    """By the byte order mark. Without one, UTF-16 shows in the zeros of its first characters."""
    if (
        len(start) >= 4
        and start[:4].count(0) == 2
        and (start[0] == start[2] == 0 or start[1] == start[3] == 0)
    ):
        return "utf-16-le" if start[0] else "utf-16-be"
    return next((encoding for mark, encoding in _MARKS.items() if start.startswith(mark)), "utf-8")


def decode(raw: bytes, name: str, *, legacy: bool = False) -> str:
    """The text of a file, with its own line ends.

    What is not Unicode is refused with its line. `legacy` reads it as Windows-1252, which suits files whose
    words are only labels and are never written back.
    """
    encoding = encoding_of(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        if not legacy:
            line = unix_lines(error.object[: error.start].decode(error.encoding, "replace")).count("\n") + 1
            raise InputError(
                f"{name}, line {line}: this is not UTF-8 text. Save the file as UTF-8."
            ) from None
        text = raw.decode("cp1252" if encoding == "utf-8" else encoding, "replace")
    return text.rstrip(PADDING)


def unix_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def is_plain(start: bytes) -> bool:
    """Whether a file that starts so can be read as bytes, and cut into lines at each line feed."""
    return encoding_of(start) == "utf-8" and not re.search(rb"\r[^\r\n]", start)


def plain_blocks(stream: IO[bytes], start: bytes) -> Iterator[bytes]:
    """A file of any size as UTF-8 with line feeds. `start` is its first bytes, and is left in the stream."""
    text = io.TextIOWrapper(stream, encoding_of(start), errors="replace", newline=None)
    while block := text.read(_BLOCK):
        yield block.encode()
