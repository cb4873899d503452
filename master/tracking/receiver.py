"""A tracker's socket. Trackers have no passwords, so it hears one machine, and spends little time on that."""

import asyncio
import os
import socket
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from master.tracking.dtrack import may_be_dtrack, read_dtrack
from master.tracking.opentrack import may_be_opentrack, read_opentrack
from master.tracking.sighting import Junk, Sighting
from master.tracking.vrpn import GREETING, VrpnStream
from molwall.wall.model import Tracking

_DATAGRAM_READERS = {"dtrack": (may_be_dtrack, read_dtrack), "opentrack": (may_be_opentrack, read_opentrack)}
_LOOPBACK = "127.0.0.1"
_RETRY_SECONDS = 1.0
_SILENCE_SECONDS = 5.0
"""After so long a stream is connected anew, and datagrams are taken from another machine."""
_REST_PER_WORK = 3
"""So a flood gets a quarter of the master's loop at most."""
_MOST_WAITING, _MOST_READ = 512, 8
_LARGEST_DATAGRAM = 65536
_PIECE_BYTES = 8192


class TrackerReceiver:
    def __init__(self, tracking: Tracking, hear: Callable[[Sighting], None]) -> None:
        self._tracking, self._hear = tracking, hear
        self._host = tracking.host or _LOOPBACK
        self.address = f"{tracking.listen or self._host}, port {tracking.port}"
        """Where it listens or connects, in words."""
        self.trouble = ""

    async def run(self) -> None:
        """For ever: a tracker may be switched on at any time."""
        while True:
            try:
                await (self._follow_stream() if self._tracking.protocol == "vrpn" else self._listen())
            except Junk:
                self.trouble = "what answers is no VRPN server of version 7"
            except TimeoutError:
                self.trouble = "it does not answer"
            except UnicodeError:
                self.trouble = "that is no host's name"
            except OSError as error:
                is_system = error.errno and not isinstance(error, socket.gaierror)
                self.trouble = (
                    os.strerror(error.errno or 0) if is_system else error.strerror or str(error)
                ).lower()
            await asyncio.sleep(_RETRY_SECONDS)

    async def _follow_stream(self) -> None:
        async with asyncio.timeout(_SILENCE_SECONDS):
            reader, writer = await asyncio.open_connection(self._host, self._tracking.port)
        try:
            writer.write(GREETING)
            stream = VrpnStream(self._tracking)
            while True:
                async with asyncio.timeout(_SILENCE_SECONDS):
                    piece = await reader.read(_PIECE_BYTES)
                if not piece:
                    raise ConnectionError("it closed the connection")
                began = time.monotonic()
                for sighting in stream.read(piece):
                    self.trouble = ""
                    self._hear(sighting)
                await _rest(began)
        finally:
            writer.close()

    async def _listen(self) -> None:
        tracking, loop = self._tracking, asyncio.get_running_loop()
        may_be, read = _DATAGRAM_READERS[tracking.protocol]
        channel, sender = await asyncio.to_thread(self._bound)
        is_open_to_all, heard_at, self.trouble = sender is None, 0.0, ""
        with channel:
            while True:
                waiting = [await loop.sock_recvfrom(channel, _LARGEST_DATAGRAM)]
                began = time.monotonic()
                with suppress(BlockingIOError):
                    while len(waiting) < _MOST_WAITING:
                        waiting.append(channel.recvfrom(_LARGEST_DATAGRAM))
                if is_open_to_all and began - heard_at > _SILENCE_SECONDS:
                    sender = None
                likely = (each for each in waiting if sender in (None, each[1][0]) and may_be(each[0]))
                for datagram, source in deque(likely, _MOST_READ):
                    with suppress(Junk):
                        if sender in (None, source[0]):
                            self._hear(read(datagram, tracking))
                            sender, heard_at = source[0], began
                await _rest(began)

    def _bound(self) -> tuple[socket.socket, str | None]:
        """On the address that faces the tracker, unless another is named; and the only sender to hear."""
        tracking, sender = self._tracking, None
        here = tracking.listen or _LOOPBACK
        family = socket.AF_INET6 if ":" in (tracking.listen or self._host) else socket.AF_INET
        if tracking.host:
            with socket.socket(family, socket.SOCK_DGRAM) as probe:
                probe.connect((tracking.host, tracking.port))  # It sends nothing.
                here, sender = tracking.listen or probe.getsockname()[0], probe.getpeername()[0]
        self.address = f"{here}, port {tracking.port}"
        channel = socket.socket(family, socket.SOCK_DGRAM)
        try:
            channel.setblocking(False)
            channel.bind((here, tracking.port))
        except OSError:
            channel.close()
            raise
        if sender and not tracking.listen:
            # Linux then drops what others send, before it can crowd the tracker out of the queue.
            with suppress(OSError):
                channel.connect((sender, 0))
        return channel, sender


async def _rest(began: float) -> None:
    await asyncio.sleep(min(_REST_PER_WORK * (time.monotonic() - began), 0.05))
