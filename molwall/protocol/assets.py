"""Assets: named arrays, as a small header and then raw buffers."""

import math
from collections.abc import Mapping
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

Asset = Mapping[str, NDArray[Any]]

_ALIGNMENT = 4
_Header = list[tuple[str, str, tuple[int, ...]]]


def pack(asset: Asset) -> bytes:
    header = msgspec.msgpack.encode([(name, array.dtype.str, array.shape) for name, array in asset.items()])
    parts: list[bytes | memoryview] = [
        len(header).to_bytes(4, "little"),
        header,
        *map(_bytes_of, asset.values()),
    ]
    return b"".join(piece for part in parts for piece in (part, bytes(-len(part) % _ALIGNMENT)))


def _bytes_of(array: NDArray[Any]) -> memoryview:
    """Without a copy, where that can be."""
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8).data


def unpack(data: bytes | bytearray | memoryview) -> Asset:
    """Arrays that share `data`'s memory. Raises ValueError if it is no asset."""
    view = memoryview(data)
    offset = 4 + int.from_bytes(view[:4], "little")
    asset = {}
    try:
        for name, dtype, shape in msgspec.msgpack.decode(view[4:offset], type=_Header):
            offset += -offset % _ALIGNMENT
            asset[name] = np.frombuffer(view, np.dtype(dtype), math.prod(shape), offset).reshape(shape)
            offset += asset[name].nbytes
    except (msgspec.DecodeError, TypeError) as error:
        raise ValueError(f"not an asset: {error}") from error
    return asset
