"""A worker process: runs the master's calls one at a time, and ends when the master does."""

import ctypes
import fcntl
import importlib
import logging
import mmap
import os
import pickle
import platform
import signal
import socket
import sys
import threading
import time
import traceback
import warnings

from master.workers import activity, wire

_LONG_CALL = 1.0


def _end_with_master(lifeline: int) -> None:
    """The master holds the pipe's other end and never writes, so any event on it is the master's death."""

    def watch() -> None:
        os.read(lifeline, 1)
        os._exit(0)

    # On Linux SIGIO ends the process even while a decoder holds the GIL; elsewhere the thread does.
    fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
    fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
    threading.Thread(target=watch, daemon=True).start()


def _answer(request: bytearray) -> bytes:
    try:
        function, arguments = pickle.loads(request)
        return wire.encode((True, function(*arguments)))
    except Exception as error:
        trace = traceback.format_exc()
        try:
            returned = pickle.loads(pickle.dumps(error))
        except Exception:
            returned = RuntimeError(f"{type(error).__name__}: {error}")
        return wire.encode((False, (returned, trace)))


def _return_freed_memory() -> None:
    """glibc keeps the gaps between what is still in use, which a huge system makes a gigabyte."""
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).malloc_trim(0)


def main() -> None:
    channel_fd, lifeline, board_fd, niceness = map(int, sys.argv[1:5])
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _end_with_master(lifeline)
    os.nice(niceness)
    activity.attach(mmap.mmap(board_fd, activity.BOARD_BYTES))
    # What matters in the libraries' warnings reaches the user as notices and errors.
    warnings.showwarning = lambda *_, **__: None
    sys.unraisablehook = lambda _: None
    logging.disable(logging.WARNING)
    for module in sys.argv[5:]:
        importlib.import_module(module)
    channel = socket.socket(fileno=channel_fd)
    try:
        while True:
            request = wire.receive(channel)
            activity.post()
            began = time.process_time()
            channel.sendall(_answer(request))
            if time.process_time() - began > _LONG_CALL:
                _return_freed_memory()
    except (EOFError, ConnectionError):
        os._exit(0)


if __name__ == "__main__":
    main()
