"""The master's handle on one worker process."""

import asyncio
import mmap
import os
import pickle
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from typing import Any

from master.workers import wire
from master.workers.activity import BOARD_BYTES, Activity, mark_waiting, posted
from molwall.errors import InputError

# Workers are the unit of parallelism; threads inside each would only fight over the cores.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# glibc would hand each frame's scratch arrays back to the kernel, and fault them in again for the next.
_KEEP_SCRATCH = {"MALLOC_MMAP_THRESHOLD_": str(16 << 20), "MALLOC_TRIM_THRESHOLD_": str(64 << 20)}


class WorkerCrashed(Exception):
    """A worker died during a call. The message is fit for a notice; `frame` is the one it last read."""

    def __init__(self, message: str, frame: int | None = None) -> None:
        super().__init__(message)
        self.frame = frame


class WorkerTraceback(Exception):
    """The cause of an error raised in a worker: the traceback from there."""


class WorkerProcess:
    def __init__(self, niceness: int, preload: Sequence[str]) -> None:
        self.busy_since: float | None = None
        self.has_answered = False
        self._channel, theirs = socket.socketpair()
        lifeline, self._lifeline = os.pipe()
        with theirs, _shared_file() as board:
            board.truncate(BOARD_BYTES)
            self._board = mmap.mmap(board.fileno(), BOARD_BYTES)
            handed = (theirs.fileno(), lifeline, board.fileno())
            self._process = subprocess.Popen(
                [
                    sys.executable,
                    "-P",
                    "-m",
                    "master.workers.child",
                    *map(str, (*handed, niceness)),
                    *preload,
                ],
                pass_fds=handed,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                env=_KEEP_SCRATCH | dict(os.environ) | _ONE_THREAD,
                process_group=0,
            )
        os.close(lifeline)
        self._channel.setblocking(False)

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def alive(self) -> bool:
        return self._channel.fileno() >= 0 and self._process.poll() is None

    def activity(self) -> Activity:
        return posted(self._board)

    async def call(self, request: bytes) -> Any:
        self.busy_since = time.monotonic()
        mark_waiting(self._board)
        try:
            await asyncio.get_running_loop().sock_sendall(self._channel, request)
            reply = await wire.receive_async(self._channel)
        except (EOFError, OSError):
            await self.ended()
            raise self._cause_of_death() from None
        except asyncio.CancelledError:
            self.kill()  # Its answer would otherwise be taken for that of the next call.
            raise
        finally:
            self.busy_since = None
        self.has_answered = True
        succeeded, value = pickle.loads(reply)
        if succeeded:
            return value
        error, trace = value
        raise error from WorkerTraceback(trace)

    def kill(self) -> None:
        if self._channel.fileno() >= 0:
            self._process.kill()
            self._channel.close()
            os.close(self._lifeline)

    async def ended(self) -> None:
        """Kill it and collect its status. A process stuck in a dead disk is left to the kernel."""
        self.kill()
        deadline = time.monotonic() + 2
        while self._process.poll() is None and time.monotonic() < deadline:
            await asyncio.sleep(0.002)

    def _cause_of_death(self) -> Exception:
        status, doing = self._process.returncode, self.activity()
        if status == -signal.SIGVTALRM:
            return InputError(doing.refusal)
        how = f" ({signal.strsignal(-status)})" if status and status < 0 else ""
        when = f" while {doing.text}" if doing.text else ""
        return WorkerCrashed(f"A worker process crashed{when}{how}.", doing.frame if doing.text else None)


def _shared_file() -> Any:
    """A nameless file, in memory where the system can, so that a full disk stops no worker."""
    if hasattr(os, "memfd_create"):
        return os.fdopen(os.memfd_create("molwall-worker"), "r+b")
    return tempfile.TemporaryFile()
