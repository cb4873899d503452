"""The open show: its slides, its file, and the draft that holds what is not saved yet."""

import asyncio
import hashlib
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import msgspec

from master.datasets.folders import DataFolders
from master.shows.drafts import Draft, Drafts
from master.shows.editing import SlideList, woven
from master.shows.file import load_show
from master.shows.model import StoredShow, StoredSlide
from master.shows.saving import write_show
from master.shows.threads import abandonable
from master.sources.sent import is_sent
from molwall.errors import InputError
from molwall.replacing import clear_leftovers


class Bookmark(msgspec.Struct, frozen=True, kw_only=True):
    """Where a master that takes over finds the open show."""

    file: str | None = None
    draft: str | None = None
    digest: str = ""
    """Of the file's text."""
    ids: tuple[int, ...] = ()
    """Of its slides, by which open pages know them. A draft holds its own."""


class Document:
    """All of its disk work runs in threads. The caller takes care that one change ends before the next."""

    def __init__(self, show: StoredShow, folders: DataFolders, notify: Callable[[str], None]) -> None:
        self.saved = show
        self.list = SlideList(show.slides)
        self.has_new_metrics = False
        """Python has sent numbers that the show's file does not name yet."""
        self.offers: list[Draft] = []
        """Work that was left unsaved, the latest first."""
        self.leftover: Draft | None = None
        """The first of them that is of this show."""
        self.bookmark = Bookmark()
        self.record_bookmark: Callable[[], Awaitable[None]] = lambda: asyncio.sleep(0)
        self._folders, self._notify = folders, notify
        self._drafts = Drafts(show)

    @property
    def show(self) -> StoredShow:
        return replace(self.saved, slides=self.list.slides)

    @property
    def dirty(self) -> bool:
        return self.list.slides != self.saved.slides or self.has_new_metrics

    async def switch(self, show: StoredShow, work: tuple[Draft, StoredShow] | None = None) -> None:
        """Put this show's unsaved work aside, and take up another, perhaps with a draft and what it holds."""
        if self.dirty:
            await self.check_closable(closing=True)
            self._notify(
                f"The unsaved slides of {name_of(self.saved)} were put aside. Restore them under Slides."
            )
        self.saved, self.list = show, SlideList(show.slides)
        self.has_new_metrics = bool(work and show.path and _sent_metrics(work[1]))
        self._drafts.begin(work and work[0])
        if work:
            self.list.become(work[1].slides, whatever_the_size=True)
        await self.keep_draft()
        await self.look_for_drafts()

    async def check_closable(self, *, closing: bool = False) -> None:
        if self.dirty and not await self.keep_draft(closing=closing):
            raise InputError("The unsaved slides would be lost, as no draft can be written. Save them first.")

    async def take_metric(self, name: str, file: Path) -> None:
        if self.saved.metrics.get(name) != file:
            inputs = replace(self.saved.inputs, metrics={**self.saved.metrics, name: file})
            self.saved, self.has_new_metrics = replace(self.saved, inputs=inputs), self.saved.path is not None
            await self.keep_draft()

    def weave_in(self, slide: StoredSlide, after: StoredSlide | None, *, given: bool) -> None:
        """Add a slide behind another, or at the end. One that is `given` is no edit: it was always there."""
        if given:
            self.saved = replace(self.saved, slides=woven(self.saved.slides, slide, after))
            self.list.rewrite(lambda slides: woven(slides, slide, after))
        else:
            self.list.become(woven(self.list.slides, slide, after))

    async def look_for_drafts(self) -> None:
        self.offers, self.leftover = await asyncio.to_thread(self._offers)

    def _offers(self) -> tuple[list[Draft], Draft | None]:
        def may_open(draft: Draft) -> bool:
            with suppress(InputError):
                return bool(self._folders.resolve(draft.label.path))
            return False

        if self.saved.path:
            clear_leftovers(self.saved.path)
        drafts = self._drafts.left_unsaved()
        own = [draft for draft in drafts if draft.is_of(self.saved)]
        offers = [
            draft for draft in drafts if draft in own or self._drafts.began_here(draft) or may_open(draft)
        ]
        return offers, next(iter(own), None)

    def offer(self, name: str | None) -> Draft:
        draft = next((draft for draft in self.offers if draft.name == name), None) if name else self.leftover
        if draft is None:
            raise InputError("There is no such unsaved work to recover.")
        return draft

    async def mend_crash(self) -> None:
        """After a crash this show's work comes back by itself. What was left on purpose is only offered."""
        if (draft := self.leftover) and draft.crashed and not self.dirty:
            try:
                show, drafted = await abandonable(self.read, draft)
                if show.text == self.saved.text:
                    await self.switch(show, (draft, drafted))
                    self._notify(
                        "The slides that were not saved when molwall stopped are back. Save them, or undo."
                    )
            except InputError as error:
                self._notify(f"The slides that were not saved when molwall stopped cannot be read. {error}")

    def read(self, draft: Draft) -> tuple[StoredShow, StoredShow]:
        """The show as saved, and as the draft has it. If its file has changed, saving there is refused."""
        drafted = draft.read()
        show = replace(drafted, slides=())
        if draft.is_of(self.saved):
            metrics = {**drafted.metrics, **self.saved.metrics, **_sent_metrics(drafted)}
            show = replace(self.saved, inputs=replace(self.saved.inputs, metrics=metrics))
        elif drafted.path:
            with suppress(InputError):
                show = replace(load_show(drafted.path), inputs=drafted.inputs)
        self._folders.allow([*drafted.files(), *filter(None, [drafted.path])])
        # They are the same after a crash just behind a save.
        return show if show.slides == drafted.slides else replace(show, text=drafted.text), drafted

    async def discard(self, draft: Draft) -> None:
        await asyncio.to_thread(draft.file.unlink, missing_ok=True)
        await self.look_for_drafts()

    async def return_to(self, bookmark: Bookmark) -> None:
        """Open what the master before had open. InputError changes nothing."""
        drafts = await asyncio.to_thread(self._drafts.left_unsaved)
        if draft := next((draft for draft in drafts if draft.name == bookmark.draft), None):
            show, drafted = await abandonable(self.read, draft)
            await self.switch(show, (draft, drafted))
        elif bookmark.file:
            show = self.saved
            if Path(bookmark.file) != show.path:
                show = await abandonable(load_show, Path(bookmark.file))
                self._folders.allow([bookmark.file, *await abandonable(show.files)])
            await self.switch(show.with_ids(bookmark.ids) if _digest(show) == bookmark.digest else show)
        else:
            await self.switch(StoredShow(inputs=self.saved.inputs))

    async def keep_draft(self, *, closing: bool = False) -> bool:
        """A draft goes only once the bookmark is past it, so a crash at any moment loses nothing."""
        saved, draft = self.saved, None
        try:
            if self.dirty:
                draft = await abandonable(lambda: self._drafts.keep(self.show, closing=closing))
            self.bookmark = Bookmark(
                file=str(saved.path) if saved.path else None,
                draft=draft.name if draft else None,
                digest="" if draft else await asyncio.to_thread(_digest, saved),
                ids=() if draft else tuple(slide.id for slide in self.list.slides),
            )
            await self.record_bookmark()
            await asyncio.to_thread(self._drafts.drop, but=draft)
        except OSError as error:
            self._notify(f"Unsaved slides would not survive a crash: {error.strerror}. Save the show now.")
            return False
        return True

    async def save(self, show: StoredShow, path: Path, text: str) -> None:
        """`text` is that of `show`, which is this one as it was a moment ago."""
        inputs, self.saved = self.saved.inputs, await asyncio.to_thread(write_show, show, path, text)
        self.has_new_metrics = inputs != show.inputs
        self.saved = replace(self.saved, inputs=inputs)
        self._folders.allow([path, *await abandonable(show.files)])
        await self.keep_draft()
        await self.look_for_drafts()


def _sent_metrics(show: StoredShow) -> dict[str, Path]:
    return {name: file for name, file in show.metrics.items() if is_sent(file)}


def name_of(show: StoredShow) -> str:
    return (show.path or Path(show.spec.topology)).name


def _digest(show: StoredShow) -> str:
    return hashlib.sha256((show.text or "").encode()).hexdigest()[:16]
