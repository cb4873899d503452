"""Ctrl-C, SIGTERM and a closed terminal all unwind the run, so that no process is left behind."""

import asyncio
import signal
from collections.abc import Coroutine
from typing import Any

_ENDINGS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def run_until_signal(work: Coroutine[Any, Any, object], *, interrupted_is_success: bool = False) -> None:
    """Further signals are ignored: they would cut the clean-up short."""
    received: list[int] = []

    async def guarded() -> None:
        task = asyncio.ensure_future(work)

        def end(ending: int) -> None:
            if not received:
                task.cancel()
            received.append(ending)

        for ending in _ENDINGS:
            # Under nohup a hang-up is meant to be survived.
            if ending != signal.SIGHUP or signal.getsignal(ending) != signal.SIG_IGN:
                asyncio.get_running_loop().add_signal_handler(ending, end, ending)
        await task

    try:
        asyncio.run(guarded())
    except asyncio.CancelledError:
        if not received:
            raise
        raise SystemExit(0 if interrupted_is_success else 128 + received[0]) from None
