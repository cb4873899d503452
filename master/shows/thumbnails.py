"""Small pictures of slides, and names that tell a page when to fetch one again."""

import asyncio
import time
from collections import Counter, OrderedDict
from collections.abc import Callable

from master.playback.loop import MEASURING_PATIENCE
from master.session.session import Session
from master.shows.model import StoredSlide

_KEPT = 400


class Thumbnails:
    def __init__(self, session: Session, renamed: Callable[[], None]) -> None:
        self._session, self._renamed = session, renamed
        self._kept: OrderedDict[tuple[object, ...], bytes] = OrderedDict()
        self._drawing = asyncio.Lock()
        self._editions: Counter[str] = Counter()
        self._early: set[str] = set()
        """Pictures that may lack numbers which are still being measured."""
        self._news = 0

    def name(self, slide: StoredSlide) -> str:
        """Changes whenever the slide's thumbnail would."""
        return f"{slide.picture}-{self._editions[slide.picture]}"

    def numbers_came(self) -> None:
        self._news += 1
        if self._early:
            self._editions.update(self._early)
            self._early.clear()
            self._renamed()

    async def jpeg(self, slide: StoredSlide, width: int) -> bytes:
        """They are drawn one at a time, so that the preview gets its turns."""
        session = self._session
        async with self._drawing:
            key = (self.name(slide), width, session.view().dataset.spec, session.wall)
            if key not in self._kept:
                began, news = time.monotonic(), self._news
                self._kept[key] = await session.preview(
                    width, slide.scene, title=slide.title, caption=slide.caption
                )
                if time.monotonic() - began >= MEASURING_PATIENCE:
                    self._early.add(slide.picture)
                    if news != self._news:  # They may have come just too late.
                        self.numbers_came()
                if len(self._kept) > _KEPT:
                    self._kept.popitem(last=False)
            return self._kept[key]
