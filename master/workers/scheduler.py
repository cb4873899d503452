"""A Dask cluster in place of the local workers. Its hosts need molwall, and the same file paths."""

import threading
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from typing import Any, TypeVar

from master.workers.pool import Lane, WorkerCrashed
from molwall.errors import InputError

T = TypeVar("T")
_CONNECT_SECONDS, _WORKER_SECONDS = 10, 300
# Dask's workers run calls in threads, and trajectory readers are not safe in them.
_READERS = threading.Lock()


class Scheduler:
    def __init__(self, client: Any, workers: int) -> None:
        self._client, self._workers = client, workers

    async def run(self, function: Callable[..., T], *arguments: Any, lane: Lane = "frames") -> T:
        from distributed import KilledWorker

        try:
            return await self._client.submit(_alone, _Call(function, arguments), pure=False)
        except KilledWorker:
            raise WorkerCrashed("Dask workers died on this job.") from None
        except ImportError as error:
            raise InputError(
                f"A Dask worker lacks {error.name}. Install this version of molwall there."
            ) from None

    def width(self, lane: Lane) -> int:
        return self._workers


class _Call:
    """Keeps Dask from searching the arguments for tasks of its own."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments = function, arguments


def _alone(call: _Call) -> Any:
    with _READERS:
        return call.function(*call.arguments)


@asynccontextmanager
async def connected(address: str) -> AsyncIterator[Scheduler]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it: pip install 'dask[distributed]'") from None
    try:
        client = await Client(address, asynchronous=True, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address} ({error}). Check it."
        ) from None
    try:
        try:
            await client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(f"--scheduler: the cluster at {address} has no workers. Start some.") from None
        yield Scheduler(client, len(await client.nthreads()))
    finally:
        await client.close()
