"""An engine's process."""

import logging
import signal
import socket
import sys
import warnings

from master.engines.channel import MasterChannel
from molwall.errors import InputError


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.showwarning = lambda *_, **__: None
    logging.disable(logging.WARNING)
    try:
        master = MasterChannel(socket.socket(fileno=int(sys.argv[1])))
    except (EOFError, OSError):
        return
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, master.stop)
    from master.engines.relay import run_engine

    try:
        run_engine(master)
    except (InputError, OSError) as error:
        master.tell(refusal=str(error))
        master.flush()
    master.leave()


if __name__ == "__main__":
    main()
