"""Reads an uncompressed `.npz` of numbers and text. Nothing in it is unpickled or unpacked."""

import math
import os
import struct
import zipfile
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from molwall.client.npz import VERSION
from molwall.errors import InputError

_LOCAL_HEADER = struct.Struct("<26xHH")
_MOST_MEMBERS = 256
_KINDS = {"fiub": "numbers", "iu": "whole numbers", "US": "text", "b": "booleans"}


class _Member(NamedTuple):
    start: int
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    order: Any
    checksum: int


class ArrayFile:
    """InputError, from any method, says what is wrong with the file."""

    def __init__(self, path: Path | str, name: str = "") -> None:
        self.name = name or Path(path).name
        self._stream = stream = Path(path).open("rb")  # noqa: SIM115
        try:
            with zipfile.ZipFile(stream) as archive:
                entries = archive.infolist()
            if len(entries) > _MOST_MEMBERS:
                raise ValueError(f"it has more than {_MOST_MEMBERS} members")
            self.members = {each.filename.removesuffix(".npy"): _member(stream, each) for each in entries}
        except Exception as error:  # zipfile and NumPy raise many kinds for what is cut short or foreign.
            raise InputError(
                f"{self.name} is no whole file of plain arrays: {error}. Write it with numpy.savez."
            ) from None
        if "version" in self and self.array("version", "iu", ()) > VERSION:
            raise InputError(f"{self.name} was written by a newer molwall. Upgrade molwall.")

    def __del__(self) -> None:
        if hasattr(self, "_stream"):
            self._stream.close()

    def __contains__(self, name: str) -> bool:
        return name in self.members

    def shape(self, name: str, kinds: str, *shapes: tuple[int | None, ...]) -> tuple[int, ...]:
        """The array must be of one of these kinds, and of one of these shapes, where None is any length."""
        if (member := self.members.get(name)) is None:
            raise InputError(f"{self.name} has no array '{name}'. Add it.")
        if member.dtype.kind not in kinds:
            raise InputError(f"{self.name}: '{name}' must hold {_KINDS[kinds]}, not {member.dtype}.")
        for wanted in shapes:
            if len(wanted) == len(member.shape) and all(
                length in (None, found) for length, found in zip(wanted, member.shape, strict=True)
            ):
                return member.shape
        told = " or ".join(map(str, shapes)).replace("None", "n")
        raise InputError(f"{self.name}: '{name}' has the shape {member.shape}, and must have {told}.")

    def array(self, name: str, kinds: str, *shapes: tuple[int | None, ...]) -> NDArray[Any]:
        shape, member = self.shape(name, kinds, *shapes), self.members[name]
        array = self._read(member.start, member.dtype, math.prod(shape)).reshape(shape, order=member.order)
        return array.astype(str) if array.dtype.kind == "S" else array

    def row(self, name: str, index: int) -> NDArray[Any]:
        """One along the first axis, without reading the others."""
        member = self.members[name]
        if member.order == "F":
            raise InputError(f"{self.name}: '{name}' is in Fortran's order. Use numpy.ascontiguousarray")
        count = math.prod(member.shape[1:])
        start = member.start + index * count * member.dtype.itemsize
        return self._read(start, member.dtype, count).reshape(member.shape[1:])

    def text(self, name: str) -> str:
        return str(self.array(name, "US", ())) if name in self else ""

    def _read(self, start: int, dtype: np.dtype[Any], count: int) -> NDArray[Any]:
        array = np.empty(count, dtype)
        rest = array.view(np.uint8).data
        while len(rest):
            if not (got := os.preadv(self._stream.fileno(), [rest], start)):
                raise InputError(f"{self.name} is cut short. Copy it again.")
            rest, start = rest[got:], start + got
        return array.astype(dtype.newbyteorder("="), copy=False)


def _member(stream: IO[bytes], entry: zipfile.ZipInfo) -> _Member:
    if entry.compress_type != zipfile.ZIP_STORED:
        raise ValueError("it is compressed")
    stream.seek(entry.header_offset)
    begin = stream.seek(sum(_LOCAL_HEADER.unpack(stream.read(_LOCAL_HEADER.size))), os.SEEK_CUR)
    is_first_version = np.lib.format.read_magic(stream) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0
    shape, is_fortran, dtype = read(stream)
    if dtype.kind not in "fiubUS" or not dtype.itemsize:
        raise ValueError(f"'{entry.filename}' holds neither numbers nor text, and pickles are never read")
    start, end = stream.tell(), begin + entry.file_size
    if min(shape, default=0) < 0 or start + math.prod(shape) * dtype.itemsize != end:
        raise ValueError(f"'{entry.filename}' is not as long as its shape says")
    if end > os.fstat(stream.fileno()).st_size:
        raise ValueError("it is cut short")
    return _Member(start, dtype, shape, "F" if is_fortran else "C", entry.CRC)
