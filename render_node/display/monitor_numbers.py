"""The numbers by which a wall file names monitors."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple


class Plugged(NamedTuple):
    """A monitor from when it is plugged in until it is unplugged."""

    handle: Hashable
    name: str


class MonitorNumbers:
    """The system renumbers monitors when one goes. Here each keeps its number, and gets it back on return."""

    def __init__(self) -> None:
        self._last: list[Plugged] = []

    def assign(self, connected: Sequence[Plugged]) -> list[int]:
        vacant = [number for number, monitor in enumerate(self._last) if monitor not in connected]
        new = [monitor for monitor in connected if monitor not in self._last]
        returning = {self._last[number].name for number in vacant}
        for monitor in sorted(new, key=lambda monitor: monitor.name not in returning):
            if not vacant:
                self._last.append(monitor)
                continue
            number = min(vacant, key=lambda number: self._last[number].name != monitor.name)
            vacant.remove(number)
            self._last[number] = monitor
        return [self._last.index(monitor) for monitor in connected]
