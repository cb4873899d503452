"""How calls and results pass between the master and its own child processes: a length, then a pickle."""

import asyncio
import pickle
import socket
import struct
from typing import Any

_LENGTH = struct.Struct("<Q")


def encode(value: Any) -> bytes:
    body = pickle.dumps(value, protocol=5)
    return _LENGTH.pack(len(body)) + body


def receive(channel: socket.socket) -> bytearray:
    """The next message from a blocking socket. EOFError if the other end is gone."""

    def exactly(size: int) -> bytearray:
        buffer = bytearray(size)
        rest = memoryview(buffer)
        while rest:
            rest = _after(rest, channel.recv_into(rest))
        return buffer

    return exactly(*_LENGTH.unpack(exactly(_LENGTH.size)))


async def receive_async(channel: socket.socket) -> bytearray:
    """The same, from a non-blocking socket."""
    loop = asyncio.get_running_loop()

    async def exactly(size: int) -> bytearray:
        buffer = bytearray(size)
        rest = memoryview(buffer)
        while rest:
            rest = _after(rest, await loop.sock_recv_into(channel, rest))
        return buffer

    return await exactly(*_LENGTH.unpack(await exactly(_LENGTH.size)))


def _after(rest: memoryview, received: int) -> memoryview:
    if not received:
        raise EOFError
    return rest[received:]
