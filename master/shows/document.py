"""The open show: its slides, its file, and the draft that holds what is not saved yet."""

import asyncio
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from master.shows.drafts import Draft, Drafts
from master.shows.editing import SlideList, woven
from master.shows.model import Show, Slide
from master.shows.saving import save_show
from molwall.errors import InputError


class Document:
    """All of its disk work runs in threads. The caller takes care that one call ends before the next."""

    def __init__(self, show: Show, notify: Callable[[str], None]) -> None:
        self.saved = show
        self.list = SlideList(show.slides)
        self.leftover: Draft | None = None
        """An earlier run's unsaved work, on offer."""
        self._notify = notify
        self._drafts = Drafts()

    @property
    def show(self) -> Show:
        return replace(self.saved, slides=self.list.slides)

    @property
    def dirty(self) -> bool:
        return self.list.slides != self.saved.slides

    async def switch(self, show: Show) -> None:
        """Close this show, keeping its unsaved work as a draft, and take up another."""
        await self.keep_draft(closing=True)
        self.saved, self.list = show, SlideList(show.slides)
        await self.look_for_leftover()

    def weave_in(self, slide: Slide, after: Slide | None, *, given: bool) -> None:
        """Add a slide behind another, or at the end. One that is `given` is no edit: it was always there."""
        if given:
            self.saved = replace(self.saved, slides=woven(self.saved.slides, slide, after))
            self.list.rewrite(lambda slides: woven(slides, slide, after))
        else:
            self.list.become(woven(self.list.slides, slide, after))

    async def look_for_leftover(self) -> None:
        """After a crash the work comes back by itself. What was left on purpose is only offered."""
        self.leftover = draft = await asyncio.to_thread(self._drafts.find, self.saved)
        if draft and draft.crashed and draft.stored.base == self.saved.text:
            try:
                await self.recover(keep=True)
                self._notify(
                    "The slides that were not saved when molwall stopped are back. Save them, or undo."
                )
            except InputError as error:
                self._notify(f"The slides that were not saved when molwall stopped cannot be read. {error}")

    async def recover(self, *, keep: bool) -> None:
        if (draft := self.leftover) is None:
            raise InputError("There is no unsaved work to recover.")
        if keep:
            show = await asyncio.to_thread(draft.restored, self.saved)
            self.saved = replace(show, slides=self.saved.slides)
            self.list.become(show.slides)
        if await self.keep_draft():
            await asyncio.to_thread(draft.file.unlink, missing_ok=True)
        self.leftover = None

    async def keep_draft(self, *, closing: bool = False) -> bool:
        try:
            if self.dirty:
                await asyncio.to_thread(self._drafts.keep, self.show, closing=closing)
            else:
                await asyncio.to_thread(self._drafts.drop, self.saved)
        except OSError as error:
            self._notify(f"Unsaved slides would not survive a crash: {error.strerror}. Save the show now.")
            return False
        return True

    async def save(self, path: Path) -> None:
        await asyncio.to_thread(self._save, path)

    def _save(self, path: Path) -> None:
        before, self.saved = self.saved, save_show(self.show, path)
        self._drafts.drop(before)
