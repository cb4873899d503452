"""The deck: an open show on a running session. Page, clicker and Python all drive it by actions."""

import asyncio
import logging
import os
from collections.abc import Callable, Coroutine, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from master.shows import actions
from master.shows.document import Document
from master.shows.file import load_show
from master.shows.model import Inputs, Show, Slide
from master.shows.stage import Stage
from molwall.errors import InputError
from molwall.scene.model import Scene

if TYPE_CHECKING:
    from master.session.session import Session

log = logging.getLogger(__name__)


class Deck:
    def __init__(
        self, session: "Session", show: Show | None = None, *, metrics: Mapping[str, Path] | None = None
    ) -> None:
        self._session = session
        show = show or Show(inputs=Inputs(session.study().spec))
        # Slides may come to use a metric that was given beside the show, so it is saved with them.
        show = replace(show, inputs=Inputs(show.spec, {**show.metrics, **(metrics or {})}))
        self._document = Document(show, session.notify)
        self._stage = Stage(session, self._document, self._changed)
        self._listeners: list[Callable[[], None]] = []
        self._editing = asyncio.Lock()
        self._tour: asyncio.Task[None] | None = None

    @property
    def position(self) -> int | None:
        return self._document.list.position

    async def start(self, kiosk: bool = False, slide: int = 0) -> None:
        """Put up a slide, if there are any, and bring back work that a crash cut short."""
        if not kiosk:
            await self._document.look_for_leftover()
        if slides := self._document.list.slides:
            await self._stage.go(min(slide, len(slides) - 1), seconds=0)
            self._stage.check()
        if kiosk:
            self._stage.loop(actions.IDLE_SECONDS)

    async def close(self) -> None:
        self._stop_tour()
        self._stage.close()
        async with self._editing:
            await self._document.keep_draft(closing=True)

    async def next(self) -> None:
        await self._stage.step(1)

    async def back(self) -> None:
        await self._stage.step(-1)

    def subscribe(self, callback: Callable[[], None]) -> Callable[[], None]:
        self._listeners.append(callback)
        return lambda: self._listeners.remove(callback)

    def state(self) -> dict[str, Any]:
        document, slides, leftover = self._document, self._document.list, self._document.leftover
        return {
            "slides": [_listed(slide, self._stage.thumbnails.name(slide)) for slide in slides.slides],
            "current": slides.position,
            "left": self._stage.left,
            "kiosk": self._stage.is_looping,
            "file": str(document.saved.path) if document.saved.path else None,
            "dirty": document.dirty,
            "can_undo": bool(slides.past),
            "can_redo": bool(slides.future),
            "revision": slides.revision,
            "drafting": self._tour is not None and not self._tour.done(),
            "recoverable": leftover and {"slides": leftover.stored.slides, "time": leftover.stored.time},
        }

    def on_show(self) -> dict[str, str] | None:
        """The words on the wall, which the audience may follow."""
        slide = self._stage.worded
        return {"title": slide.title, "caption": slide.caption} if slide else None

    async def thumbnail(self, index: int, width: int, picture: str | None = None) -> bytes:
        slides = self._document.list
        named = (slide for slide in slides.slides if (picture or "").startswith(slide.picture))
        return await self._stage.picture(next(named, None) or slides.at(index), width)

    async def do(self, action: actions.Action) -> None:
        """InputError changes nothing."""
        self._stage.touch()
        try:
            if (presenting := self._present(action)) is not None:
                await presenting
                return
            async with self._editing:
                self._check_revision(action)
                before = self._document.list.current
                await self._edit(action)
                await self._document.keep_draft()
            await self._stage.follow(before)
        finally:
            self._changed()

    def _check_revision(self, action: actions.Action) -> None:
        if action.revision not in (None, self._document.list.revision):
            raise InputError("The slides were rearranged meanwhile. Look at them, and try again.")

    def _present(self, action: actions.Action) -> Coroutine[Any, Any, None] | None:
        """These never wait for an edit, which may be waiting for a disk."""
        match action:
            case actions.Go():
                self._check_revision(action)
                return self._stage.go(action.slide)
            case actions.Next():
                return self.next()
            case actions.Back():
                return self.back()
            case actions.Leave():
                return self._stage.leave()
            case actions.Return():
                return self._stage.go(self.position or 0)
        return None

    async def _edit(self, action: actions.Action) -> None:
        slides = self._document.list
        match action:
            case actions.Kiosk():
                self._stage.loop(action.idle if action.on else None)
            case actions.Add():
                scene = await self._stage.captured()
                index = len(slides.slides) if slides.position is None else slides.position + 1
                slides.insert(index, Slide(scene=scene, **action.given()))
                self._stage.adopt(index)
            case actions.Update():
                slides.edit(action.slide, scene=await self._stage.captured(), written=None)
                self._stage.adopt(action.slide)
            case actions.Edit():
                slides.edit(action.slide, **action.given())
            case actions.Move():
                slides.move(action.slide, action.to)
            case actions.Duplicate():
                slides.duplicate(action.slide)
            case actions.Delete():
                slides.delete(action.slide)
            case actions.Undo():
                slides.undo()
            case actions.Redo():
                slides.redo()
            case actions.Recover():
                await self._document.recover(keep=action.keep)
            case actions.Tour():
                self._stage.check_data()
                self._begin_tour()
            case actions.Save():
                await self._document.save(await asyncio.to_thread(self._save_path, action.file))
                saved = self._document.saved
                self._session.folders.allow([str(saved.path), *saved.metrics.values()])
            case actions.Open():
                show = await asyncio.to_thread(self._allowed_show, action.file)
                await self._stage.open(show.inputs, show.slides[0].scene if show.slides else None)
                await self._take_up(show)
            case actions.New():
                await self._take_up(Show(inputs=self._stage.inputs()))

    def _save_path(self, file: str | None) -> Path:
        path, folders = self._document.saved.path, self._session.folders
        if file is None:
            if path is None:
                raise InputError("This show has no file yet. Give it a name, such as talk.yaml.")
            return path
        name = file if Path(file).suffix else f"{file}.yaml"
        if Path(name).name != name:
            return folders.resolve(name)
        # A bare name needs no --data: it makes a new file where the operator would look for it.
        home = path.parent if path else next((r for r in folders.roots if os.access(r, os.W_OK)), Path.cwd())
        if "\0" in name or os.path.islink(home / name):  # noqa: PTH114 (it does not raise on odd names)
            raise InputError(f"{file!r} cannot be used as a name. Choose another.")
        return home / name

    def _allowed_show(self, file: str) -> Show:
        return load_show(self._session.folders.resolve(file), allowed=self._session.folders.resolve)

    async def _take_up(self, show: Show) -> None:
        self._stop_tour()
        await self._document.switch(show)
        for notice in show.notices:
            self._session.notify(notice)
        if self._document.list.slides:
            await self._stage.go(0, seconds=0)
            self._stage.check()

    def draft_tour(self) -> None:
        """Fill an empty deck with a tour that opens on the scene on show. It counts as no unsaved work."""
        if not self._document.list.slides:
            self._begin_tour(self._session.scene)

    def _begin_tour(self, opening: Scene | None = None) -> None:
        if self._tour is not None and not self._tour.done():
            raise InputError("A tour is being drafted already. Its slides appear as they are measured.")
        self._tour = asyncio.create_task(self._take_in_tour(opening))
        self._tour.add_done_callback(lambda _: self._changed())

    async def _take_in_tour(self, opening: Scene | None) -> None:
        from master.shows.tour.draft import draft

        study = self._session.study()
        slides = draft(self._session.workers, study.spec, study.analysis, quick=opening is not None)
        try:
            with self._session.working("Drafting a tour"):
                async for slide, after in slides:
                    async with self._editing:
                        if opening and after is None:
                            await self._open_with(replace(slide, scene=opening))
                        else:
                            self._document.weave_in(slide, after, given=opening is not None)
                        await self._document.keep_draft()
                    self._changed()
        except InputError as error:
            self._session.notify(f"The tour is not complete. {error}")
        except Exception as error:
            log.exception("Drafting the tour failed")
            self._session.notify(f"The tour is not complete: {error}")

    async def _open_with(self, slide: Slide) -> None:
        # Nothing is awaited between the two, or a client would see a first slide that is not on show.
        self._document.weave_in(slide, None, given=True)
        await self._stage.take_over(slide)

    def _stop_tour(self) -> None:
        if self._tour is not None:
            self._tour.cancel()

    def _changed(self) -> None:
        for callback in list(self._listeners):
            callback()


def _listed(slide: Slide, picture: str) -> dict[str, Any]:
    keys = ("id", "title", "caption", "notes", "duration", "transition")
    return {key: getattr(slide, key) for key in keys} | {"picture": picture}
