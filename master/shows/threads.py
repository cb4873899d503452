"""Long work beside the loop, which Ctrl-C need not wait for."""

import asyncio
import gc
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")

_running: list[None] = []


@contextmanager
def _without_collecting() -> Iterator[None]:
    """A large show is read into millions of objects, and each sweep over them would hold the loop up."""
    _running.append(None)
    gc.disable()
    try:
        yield
    finally:
        _running.pop()
        if not _running:
            gc.enable()


async def abandonable(work: Callable[..., T], *arguments: Any) -> T:
    """As `asyncio.to_thread`, but the process may end in the middle of it."""
    outcome: Future[T] = Future()
    outcome.set_running_or_notify_cancel()

    def run() -> None:
        try:
            with _without_collecting():
                result = work(*arguments)
            outcome.set_result(result)
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return await asyncio.wrap_future(outcome)
