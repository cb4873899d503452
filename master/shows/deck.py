"""The deck: an open show on a running session. Page, clicker and Python all drive it by actions."""

import asyncio
import logging
import os
from collections.abc import Awaitable, Callable, Coroutine, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from master.session.session import Session
from master.shows import actions
from master.shows.document import Bookmark, Document
from master.shows.drafts import Draft
from master.shows.file import is_show, load_show
from master.shows.model import Inputs, StoredShow, StoredSlide
from master.shows.player import SlidePlayer
from master.shows.saving import checked_text
from master.shows.threads import abandonable
from master.sources.spec import SourceSpec
from molwall.errors import InputError
from molwall.scene.model import Scene
from molwall.scene.patching import SceneError

log = logging.getLogger(__name__)

_RECORDING_PATIENCE = 0.25


class Deck:
    def __init__(
        self, session: Session, show: StoredShow | None = None, *, metrics: Mapping[str, Path] | None = None
    ) -> None:
        self._session = session
        show = show or StoredShow(inputs=Inputs(session.view().dataset.spec))
        # Slides may come to use a metric that was given beside the show, so it is saved with them.
        show = replace(show, inputs=Inputs(show.spec, {**show.metrics, **(metrics or {})}))
        self._document = Document(show, session.folders, session.notify)
        self._player = SlidePlayer(session, self._document, self._changed)
        self._listeners: list[Callable[[], None]] = []
        self._editing = asyncio.Lock()
        self._filing = asyncio.Lock()
        """Held while a show is read or written, which takes seconds if it is large. Edits go on meanwhile."""
        self._tour: asyncio.Task[None] | None = None

    @property
    def position(self) -> int | None:
        return self._document.list.position

    @property
    def show(self) -> StoredShow:
        return self._document.show

    async def take_metric(self, name: str, file: Path) -> None:
        """Numbers that were sent for the data on the wall are saved with a show about those."""
        async with self._editing:
            if self.is_on_wall:
                await self._document.take_metric(name, file)
        self._changed()

    async def take_source(self, before: SourceSpec, after: SourceSpec) -> None:
        """A show about the atoms that Python streams goes on with their frames."""
        async with self._editing:
            if (saved := self._document.saved).spec == before:
                self._document.saved = replace(saved, inputs=replace(saved.inputs, spec=after))
                await self._document.keep_draft()
        self._changed()

    @property
    def bookmark(self) -> Bookmark:
        return self._document.bookmark

    def record_with(self, record: Callable[[], Awaitable[None]]) -> None:
        """`record` puts the bookmark on disk. No change is answered before that."""
        self._document.record_bookmark = record

    async def start(self, kiosk: bool = False) -> None:
        """Put up the first slide, if there are any, and bring back work that a crash cut short."""
        await self._document.keep_draft()
        if not kiosk:
            await self._document.look_for_drafts()
            await self._document.mend_crash()
        await self._begin_at(0)
        if kiosk:
            self._player.loop(actions.IDLE_SECONDS)

    async def resume(
        self, bookmark: Bookmark | None, slide: int | None, *, on_wall: bool, kiosk: bool
    ) -> None:
        """Go on with the show of a master that died. The wall stays, and has the show's data if `on_wall`."""
        document = self._document
        try:
            await (document.return_to(bookmark) if bookmark else document.switch(document.saved))
            if bookmark is None:
                await document.mend_crash()
            if on_wall:  # Its files may be spelt otherwise, or have grown a moment later.
                inputs = replace(document.saved.inputs, spec=self._player.inputs().spec)
                document.saved = replace(document.saved, inputs=inputs)
        except InputError as error:
            self._session.notify(f"The show that was open cannot be opened again. {error}")
            await document.switch(document.saved)
        self._player.stand_at(slide)
        self._player.check()
        if kiosk:
            self._player.loop(actions.IDLE_SECONDS)

    @property
    def is_on_wall(self) -> bool:
        """Whether the wall has the show's data."""
        return self._document.saved.spec == self._session.view().dataset.spec

    async def close(self) -> None:
        self._stop_tour()
        self._player.close()
        async with self._editing:
            await self._document.keep_draft(closing=True)

    async def next(self) -> None:
        await self._player.step(1)

    async def back(self) -> None:
        await self._player.step(-1)

    def subscribe(self, callback: Callable[[], None]) -> Callable[[], None]:
        self._listeners.append(callback)
        return lambda: self._listeners.remove(callback)

    def state(self) -> dict[str, Any]:
        document, slides, leftover = self._document, self._document.list, self._document.leftover
        return {
            "slides": [_listed(slide, self._player.thumbnails.name(slide)) for slide in slides.slides],
            "current": slides.position,
            "left": self._player.left,
            "kiosk": self._player.is_looping,
            "file": str(document.saved.path) if document.saved.path else None,
            "dirty": document.dirty,
            "can_undo": bool(slides.past),
            "can_redo": bool(slides.future),
            "revision": slides.revision,
            "drafting": self._tour is not None and not self._tour.done(),
            "recoverable": leftover and {"slides": leftover.label.slides, "time": leftover.label.time},
            "unsaved": [_offered(draft) for draft in document.offers],
        }

    def on_show(self) -> dict[str, str] | None:
        """The words on the wall, which the audience may follow."""
        slide = self._player.worded
        return {"title": slide.title, "caption": slide.caption} if slide else None

    async def thumbnail(self, index: int, width: int, picture: str | None = None) -> bytes:
        slides = self._document.list
        named = (slide for slide in slides.slides if (picture or "").startswith(slide.picture))
        return await self._player.picture(next(named, None) or slides.at(index), width)

    async def do(self, action: actions.Action) -> int | None:
        """InputError changes nothing. Gives the id of its change to the slides, if it made one."""
        self._player.touch()
        try:
            if (presenting := self._present(action)) is not None:
                await presenting
                with suppress(TimeoutError):
                    await asyncio.wait_for(
                        asyncio.shield(self._document.record_bookmark()), _RECORDING_PATIENCE
                    )
            elif isinstance(action, actions.Save | actions.Open | actions.New | actions.Recover):
                async with self._filing:
                    self._check_revision(action)
                    await self._file(action)
            else:
                async with self._editing:
                    self._check_revision(action)
                    slides = self._document.list
                    before, known = slides.current, set(slides.changes)
                    await self._edit(action)
                    change = next(iter(slides.changes.keys() - known), None)
                    await self._document.keep_draft()
                await self._player.follow(before)
                return change
            return None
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
                return self._player.go(action.slide)
            case actions.Next():
                return self.next()
            case actions.Back():
                return self.back()
            case actions.Leave():
                return self._player.leave()
            case actions.Return():
                return self._player.go(self.position or 0)
        return None

    async def _edit(self, action: actions.Action) -> None:
        slides = self._document.list
        match action:
            case actions.SetKiosk():
                self._player.loop(action.idle if action.on else None)
            case actions.Add():
                scene = await self._player.captured()
                index = len(slides.slides) if slides.position is None else slides.position + 1
                slides.insert(index, StoredSlide(scene=scene, **action.given()))
                self._player.adopt(index)
            case actions.Update():
                slides.edit(action.slide, scene=await self._player.captured(), written=None)
                self._player.adopt(action.slide)
            case actions.Edit():
                slides.edit(action.slide, **action.given())
            case actions.Reorder():
                slides.move(action.slide, action.to)
            case actions.Duplicate():
                slides.duplicate(action.slide)
            case actions.Delete():
                slides.delete(action.slide)
            case actions.UndoEdit(change=int(change)):
                slides.take_back(change)
            case actions.UndoEdit():
                slides.undo()
            case actions.RedoEdit():
                slides.redo()
            case actions.Tour():
                self._player.check_data()
                self._begin_tour()

    async def _file(self, action: actions.Action) -> None:
        document = self._document
        match action:
            case actions.Save():
                path = await asyncio.to_thread(lambda: self._save_path(action.file).resolve())
                async with self._editing:
                    show = document.show
                with self._session.working(f"Saving {path.name}"):
                    text = await abandonable(checked_text, show, path)
                async with self._editing:
                    await document.save(show, path, text)
            case actions.Open():
                with self._session.working(f"Opening {Path(action.file).name}"):
                    show = await abandonable(self._allowed_show, action.file)
                await self._take_up(show)
            case actions.New():
                async with self._editing:
                    await document.switch(StoredShow(inputs=self._player.inputs()))
                    self._stop_tour()
                    self._player.left = False
            case actions.Recover(keep=False):
                await document.discard(document.offer(action.draft))
            case actions.Recover():
                draft = document.offer(action.draft)
                show, drafted = await abandonable(document.read, draft)
                await self._take_up(show, (draft, drafted))

    def _save_path(self, file: str | None) -> Path:
        path, folders = self._document.saved.path, self._session.folders
        if file is None:
            if path is None:
                raise InputError("This show has no file yet. Give it a name, such as talk.yaml.")
            return path
        if not Path(file).name.strip(". "):
            raise InputError("Give the show a name, such as talk.yaml.")
        name = file if is_show(Path(file)) else f"{file}.yaml"
        if Path(name).name != name:
            return folders.resolve(name)
        # A bare name needs no --data: it makes a new file where the operator would look for it.
        home = path.parent if path else next((r for r in folders.roots if os.access(r, os.W_OK)), Path.cwd())
        if "\0" in name or os.path.islink(home / name):  # noqa: PTH114 (it does not raise on odd names)
            raise InputError(f"{file!r} cannot be used as a name. Choose another.")
        if name != file and os.path.isfile(home / file):  # noqa: PTH113
            raise InputError(f"{home / file} is there already, and is no show. Save under another name.")
        return home / name

    def _allowed_show(self, file: str) -> StoredShow:
        return load_show(self._session.folders.resolve(file), allowed=self._session.folders.resolve)

    async def _take_up(self, show: StoredShow, work: tuple[Draft, StoredShow] | None = None) -> None:
        document, slides = self._document, (work[1] if work else show).slides
        show = replace(show, inputs=replace(show.inputs, spec=self._session.steering.running_as(show.spec)))
        place = (self.position or 0) if work and work[0].is_of(document.saved) else 0
        async with self._editing:
            await document.check_closable()
        try:
            await self._player.open(
                show.inputs, slides[min(place, len(slides) - 1)].scene if slides else None
            )
        except SceneError:  # One slide must not keep the others shut. It is named in a moment.
            await self._player.open(show.inputs, None)
        async with self._editing:
            self._stop_tour()
            await document.switch(show, work)
            await document.mend_crash()
            for notice in show.notices:
                self._session.notify(notice)
            await self._begin_at(place)
            await document.record_bookmark()

    async def _begin_at(self, index: int) -> None:
        self._player.left = False
        if slides := self._document.list.slides:
            await self._player.attempt(min(index, len(slides) - 1), seconds=0)
            self._player.check()

    def draft_tour(self) -> None:
        """Fill an empty deck with a tour that opens on the scene on show. It counts as no unsaved work."""
        if not self._document.list.slides:
            self._begin_tour(self._session.scene)

    def _begin_tour(self, opening: Scene | None = None) -> None:
        if self._tour is not None and not self._tour.done():
            raise InputError("A tour is being drafted already. Its slides appear as they are measured.")
        if self._session.view().dataset.spec.spool:
            raise InputError("A tour needs a finished run. Record this one with --record, and open that.")
        self._tour = asyncio.create_task(self._take_in_tour(opening))
        self._tour.add_done_callback(lambda _: self._changed())

    async def _take_in_tour(self, opening: Scene | None) -> None:
        from master.shows.tour.draft import draft

        dataset = self._session.view().dataset
        slides = draft(dataset.measurer, dataset.spec, dataset.analysis, quick=opening is not None)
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

    async def _open_with(self, slide: StoredSlide) -> None:
        # Nothing is awaited between the two, or a client would see a first slide that is not on show.
        self._document.weave_in(slide, None, given=True)
        await self._player.take_over(slide)

    def _stop_tour(self) -> None:
        if self._tour is not None:
            self._tour.cancel()

    def _changed(self) -> None:
        for callback in list(self._listeners):
            callback()


def _listed(slide: StoredSlide, picture: str) -> dict[str, Any]:
    keys = ("id", "title", "caption", "notes", "duration", "transition")
    return {key: getattr(slide, key) for key in keys} | {"picture": picture}


def _offered(draft: Draft) -> dict[str, Any]:
    label = draft.label
    return {"draft": draft.name, "of": Path(label.path).name, "slides": label.slides, "time": label.time}
