"""Puts slides on the wall, and knows whether the wall still shows one."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import msgspec

from master.cluster.cluster import Unavailable
from master.session.commands import carry_out
from master.session.session import Session
from master.shows.document import Document
from master.shows.kiosk import Kiosk
from master.shows.model import Inputs, StoredSlide, unshowable
from master.shows.paths import with_paths
from master.shows.thumbnails import Thumbnails
from molwall.errors import InputError
from molwall.scene.commands import Blank, Point
from molwall.scene.model import Scene
from molwall.scene.patching import parse, to_patch


class SlidePlayer:
    def __init__(self, session: Session, document: Document, changed: Callable[[], None]) -> None:
        self._session, self._document, self._changed = session, document, changed
        self.left = False
        """The wall shows something else than the current slide."""
        self.worded: StoredSlide | None = None
        """The slide whose title and caption are on the wall."""
        self._kiosk: Kiosk | None = None
        self.thumbnails = Thumbnails(session, changed)
        self._checking: asyncio.Task[None] | None = None
        self._turns = 0
        self._unsubscribe = session.subscribe(self._heard)

    @property
    def is_looping(self) -> bool:
        return self._kiosk is not None

    def close(self) -> None:
        self.loop(None)
        self._stop_checking()
        self._unsubscribe()

    async def go(self, index: int, seconds: float | None = None) -> None:
        slides = self._document.list
        slide = slides.at(index)
        # At once, so that three quick clicks go three slides on, and a broken slide can be passed.
        slides.position, self.left = index, False
        self._changed()
        try:
            if not self._has_data():
                await self.open(self._document.saved.inputs, slide.scene)
            await self._put_up(slide.scene, slide, slide.transition if seconds is None else seconds)
        except InputError as error:
            self.left |= slides.position == index
            raise unshowable(index, slide, error) from None
        finally:
            self._changed()
        self._prefetch()

    def check(self) -> None:
        """Name the slides that cannot be shown, and warm up the rest: before the talk reaches them."""

        async def check_each() -> None:
            await self._session.frame_loop.loaded()
            if not self._has_data():
                return
            for index, slide in enumerate(self._document.list.slides):
                await asyncio.sleep(0)  # A check that has nothing to read lets nothing else run.
                try:
                    await self._session.check(slide.scene)
                except InputError as error:
                    self._session.notify(str(unshowable(index, slide, error)))
            if self._session.realtime:
                await self._warm_up()

        self._stop_checking()
        self._checking = asyncio.create_task(check_each())

    async def _warm_up(self) -> None:
        with self._session.working("Preparing the slides"):
            for slide in self._document.list.slides:
                with suppress(InputError, Unavailable):  # It is named when the slide is gone to.
                    await self._session.warm_up(slide.scene, title=slide.title, caption=slide.caption)

    def _stop_checking(self) -> None:
        if self._checking:
            self._checking.cancel()

    async def step(self, by: int) -> None:
        """At either end there is only the way back to the current slide."""
        self.touch()
        slides = self._document.list
        if slides.slides:
            index = (
                0 if slides.position is None else min(max(slides.position + by, 0), len(slides.slides) - 1)
            )
            if index != slides.position or self.left:
                await self.attempt(index)

    async def leave(self) -> None:
        self.left = self._document.list.current is not None
        await self._put_up(self._session.scene, None, 0)

    def adopt(self, index: int) -> None:
        """This slide was just made of what is on show."""
        self._document.list.position, self.left = index, False

    def stand_at(self, index: int | None) -> None:
        """After a resume the wall is as it was, which need not be as the slide has it."""
        slides, captions = self._document.list, self._session.captions
        if slides.slides:
            slides.position = min(index or 0, len(slides.slides) - 1)
            slide = slides.slides[slides.position]
            self.worded = slide if _words(slide) == (captions.title, captions.caption) else None
            self.left = not self._shows(slide)
            self._prefetch()

    async def take_over(self, slide: StoredSlide) -> None:
        """Make a slide the current one, where it only adds its words to what is on show."""
        slides = self._document.list
        if slides.position is None:
            slides.position = slides.slides.index(slide)
            self.left = not self._shows(slide)
            await self._put_up(self._session.scene, None if self.left else slide, 0)
            self._prefetch()

    async def follow(self, before: StoredSlide | None) -> None:
        """After an edit, the wall takes on the current slide's new words. Its picture stays."""
        slide = self._document.list.current
        if slide != before:
            self.left = slide is not None and not self._shows(slide)
            is_same = slide is not None and self.worded is not None and slide.id == self.worded.id
            worded = slide if is_same or not self.left else None
            if _words(worded) != _words(self.worded):
                await self._put_up(self._session.scene, worded, 0)
            self.worded = worded
        self._prefetch()

    async def captured(self) -> Scene:
        """What is on show, for a slide to keep."""
        await self._session.frame_loop.loaded()
        self.check_data()
        seen, resolve = self._session.resolved(), self._session.folders.resolve
        scene = parse(with_paths(to_patch(seen), lambda text, _: str(resolve(text))))
        if scene != seen:
            # The wall takes the absolute paths too, or it would seem to have left the slide.
            await self._put_up(scene, self.worded, 0)
        return scene

    def check_data(self) -> None:
        if not self._document.list.slides and self._document.saved.path is None:
            self._document.saved = replace(self._document.saved, inputs=self.inputs())
        elif not self._has_data():
            raise InputError(
                "This show is about other data than are on the wall. Return to a slide, or begin a new show."
            )

    def inputs(self) -> Inputs:
        return Inputs(self._session.view().dataset.spec, dict(self._session.metric_files))

    async def open(self, inputs: Inputs, scene: Scene | None) -> None:
        await self._session.open(inputs.spec, scene, metrics=inputs.metrics)

    async def picture(self, slide: StoredSlide, width: int) -> bytes:
        if not self._has_data():
            raise InputError("The show's data are not open. Return to a slide.")
        return await self.thumbnails.jpeg(slide, width)

    def loop(self, idle: float | None) -> None:
        if self._kiosk:
            self._kiosk.stop()
        self._kiosk = None if idle is None else Kiosk(self._loop_on, idle)

    def touch(self) -> None:
        if self._kiosk:
            self._kiosk.touch()

    async def _loop_on(self, advance: bool) -> float:
        slides, kiosk = self._document.list, self._kiosk
        if not slides.slides:
            return 1.0
        if not advance and kiosk:
            with kiosk.deaf():
                await carry_out(self._session, Blank(on=False))
                await carry_out(self._session, Point())
        index = 0 if slides.position is None else (slides.position + advance) % len(slides.slides)
        slide = slides.slides[index]
        if advance or slides.position is None or self.left:
            await self.attempt(index)
        return slide.transition + slide.duration

    async def attempt(self, index: int, seconds: float | None = None) -> None:
        """A slide that cannot be shown gives a notice."""
        try:
            await self.go(index, seconds)
        except InputError as error:
            self._session.notify(str(error))

    async def _put_up(self, scene: Scene, worded: StoredSlide | None, seconds: float) -> None:
        title, caption = _words(worded)
        self._turns = turn = self._turns + 1
        await self._session.go(scene, seconds=seconds, title=title, caption=caption)
        if turn == self._turns:  # Else a later click overtook it, and it never reached the wall.
            self.worded = worded

    def _prefetch(self) -> None:
        slides = self._document.list
        if slides.position is not None and self._has_data():
            coming = slides.slides[(slides.position + 1) % len(slides.slides)]
            self._session.prefetch(coming.scene, title=coming.title, caption=coming.caption)

    def _has_data(self) -> bool:
        return bool(self._session.view().dataset.spec == self._document.saved.spec)

    def _shows(self, slide: StoredSlide) -> bool:
        """Whether the scene on show is the slide's, but for what moves by itself."""
        return self._has_data() and any(
            _unmoved(scene, slide.scene) == slide.scene
            for scene in (self._session.scene, self._session.resolved())
        )

    def _heard(self, topic: str) -> None:
        if topic == "touched":
            self.touch()
        elif topic == "analysis":
            self.thumbnails.numbers_came()
        slide = self._document.list.current
        if topic in ("touched", "source") and slide and self.left == self._shows(slide):
            self.left = not self.left
            self._changed()


def _words(slide: StoredSlide | None) -> tuple[str, str]:
    return (slide.title, slide.caption) if slide else ("", "")


def _unmoved(scene: Scene, like: Scene) -> Scene:
    change = msgspec.structs.replace
    playback, camera = scene.playback, scene.camera
    if like.playback.playing:
        playback = change(playback, frame=like.playback.frame)
        if like.playback.mode != "loop":
            playback = change(playback, playing=True, rate=like.playback.rate)
    if any(like.camera.spin):
        camera = change(camera, rotation=like.camera.rotation)
    return change(scene, playback=playback, camera=camera)
