"""What the user is told."""

import logging
from collections import deque

log = logging.getLogger("molwall")

_EVENT_SECONDS = 120.0


class Notices:
    """Events stay for a while; conditions stay for as long as they hold. Each is logged when it appears."""

    def __init__(self) -> None:
        self._events: deque[tuple[float, str]] = deque(maxlen=20)
        self._conditions: tuple[str, ...] = ()
        self._logged: deque[str] = deque(maxlen=200)

    def add(self, text: str, now: float) -> None:
        log.warning(text)
        self._events.append((now, text))

    def set_conditions(self, texts: tuple[str, ...]) -> bool:
        """Whether they changed."""
        if texts == self._conditions:
            return False
        self._conditions = texts
        for text in texts:
            if text not in self._logged:
                self._logged.append(text)
                log.warning(text)
        return True

    def current(self, now: float) -> list[str]:
        recent = [text for moment, text in self._events if now - moment < _EVENT_SECONDS]
        return list(dict.fromkeys([*self._conditions, *recent]))
