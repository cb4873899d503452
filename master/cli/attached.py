"""The master that `molwall.show` starts. It ends when the process that started it does, however that ends.

Its arguments are that process's id, a folder to remove at the end, BYTES:LABEL if the data come on standard
input or else nothing, and then those of `molwall`.
"""

import os
import shutil
import signal
import sys
import threading
import time
from pathlib import Path

from master.sources import sent
from molwall.errors import InputError

_WATCH_SECONDS = 0.2
_GRACE_SECONDS = 15.0
_PIECE_BYTES = 1 << 20


def _end_with(owner: int) -> None:
    # Not a pipe's end: whatever the owner has forked would hold that open.
    while os.getppid() == owner:
        time.sleep(_WATCH_SECONDS)
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(_GRACE_SECONDS)
    os._exit(1)


def _received(size: int, label: str) -> Path:
    sent.make_room(size)
    with sent.Incoming(label) as incoming:
        while piece := sys.stdin.buffer.read(_PIECE_BYTES):
            incoming.write(piece)
        return incoming.keep()


def main() -> None:
    owner, folder, coming, *arguments = sys.argv[1:]
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    threading.Thread(target=_end_with, args=(int(owner),), daemon=True).start()
    try:
        if coming:
            size, _, label = coming.partition(":")
            arguments.append(str(_received(int(size), label)))
        from master.cli import main as command

        sys.argv[1:] = arguments
        command.main()
    except InputError as error:
        print(f"molwall: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        if os.getppid() != int(owner):
            shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    main()
