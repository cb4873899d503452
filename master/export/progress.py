"""Progress and notices of a long job: a bar on a terminal, and an occasional line in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn

_LOG_SECONDS = 10.0


class ProgressBar:
    def __init__(self, progress: Progress, name: str) -> None:
        self._progress, self._name = progress, name
        self._task = progress.add_task(name, total=1, detail="")
        self._logged = time.monotonic(), ""

    def notify(self, text: str) -> None:
        self._print(text)

    def done(self, share: float, detail: str = "") -> None:
        self._progress.update(self._task, completed=share, detail=detail)
        line = f"{self._name}: {share:.0%} {detail}".rstrip()
        is_due = time.monotonic() - self._logged[0] > _LOG_SECONDS or (share >= 1 and detail)
        if self._progress.disable and is_due and line != self._logged[1]:
            self._logged = time.monotonic(), line
            self._print(line)

    def _print(self, line: str) -> None:
        self._progress.console.print(line, markup=False, highlight=False, emoji=False, soft_wrap=True)


@contextmanager
def reporting(name: str) -> Iterator[ProgressBar]:
    console = Console(stderr=True)
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TaskProgressColumn(),
        TextColumn("{task.fields[detail]}", markup=False),
        TimeRemainingColumn(),
    )
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        yield ProgressBar(progress, name)
