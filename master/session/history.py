"""Undo and redo of the scene."""

from collections import deque
from collections.abc import Hashable

from molwall.scene.model import Scene

DEPTH = 200
MERGED_WITHIN_SECONDS = 1.0


class History:
    """Changes of one kind in quick succession, as a slider or a drag makes them, are one step."""

    def __init__(self) -> None:
        self._past: deque[Scene] = deque(maxlen=DEPTH)
        self._future: list[Scene] = []
        self._last: tuple[Hashable, float] | None = None

    @property
    def can_undo(self) -> bool:
        return bool(self._past)

    @property
    def can_redo(self) -> bool:
        return bool(self._future)

    def record(self, before: Scene, kind: Hashable, now: float) -> None:
        if not (self._last and self._last[0] == kind and now - self._last[1] < MERGED_WITHIN_SECONDS):
            self._past.append(before)
        self._last = (kind, now)
        self._future.clear()

    def undo(self, current: Scene) -> Scene:
        self._last = None
        if not self._past:
            return current
        self._future.append(current)
        return self._past.pop()

    def redo(self, current: Scene) -> Scene:
        self._last = None
        if not self._future:
            return current
        self._past.append(current)
        return self._future.pop()
