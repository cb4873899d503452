"""The master's loop: shows a FRAME whenever the picture changes, refines it at rest, and otherwise sleeps."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from msgspec.structs import replace

from master.cluster.cluster import Cluster, Shown, Unavailable
from master.playback.director import Director
from master.playback.quality import DetailControl
from molwall.errors import InputError
from molwall.protocol.frame import Frame
from molwall.protocol.refinement import last_step

log = logging.getLogger(__name__)

# Above any 60 Hz display's rate, so that its refresh sets the pace and not this timer.
_SHORTEST_INTERVAL = 1 / 75
_FASTER = 1.02
"""Likewise, than a `target_fps` beyond that."""
_REST_AFTER = 0.15
_CHECK_INTERVAL = 0.5
_FPS_WINDOW = 2.0
_FETCHING_SHARE = 0.25
"""Of the loop's time, the most that goes into fetching frames between its turns."""
_LONGEST_LEAD = 0.25
"""Beside drawing that takes longer, composing takes no time that is worth hiding."""
MEASURING_PATIENCE = 10.0
"""A screenshot waits this long for numbers that are still being measured."""
LOADING_PATIENCE = 60.0
_PICK_PATIENCE = 20.0


@dataclass(frozen=True)
class _Capture:
    result: asyncio.Future[Shown]
    shot: object
    epoch: int
    asked: float


class FrameLoop:
    def __init__(self, director: Director, cluster: Cluster, on_turn: Callable[[bool], None]) -> None:
        """`on_turn` hears of every turn of the loop, and whether it swapped."""
        self._director, self._cluster, self._on_turn = director, cluster, on_turn
        self.frame = self.sent = Frame()
        """`frame` is the last one composed, and so agrees with the director. It may be one ahead."""
        self._is_early = False
        """Whether `frame` was composed while the nodes drew, and can be sent as it is."""
        self._woken, self._stirred = asyncio.Event(), asyncio.Event()
        self._turned = asyncio.Event()
        self._detail = DetailControl()
        self._captures: list[_Capture] = []
        self._tasks: set[asyncio.Task[Shown]] = set()
        self._swaps: deque[float] = deque(maxlen=256)
        self._changed_at = self._advanced_at = time.monotonic()
        self._draw_seconds = 0.0
        self._finished = False

    def wake(self) -> None:
        """What has happened must be in the next FRAME."""
        self._is_early = False
        self.stir()

    def stir(self) -> None:
        """Something has arrived that a coming FRAME may use."""
        self._woken.set()
        self._stirred.set()

    def catch_up(self, lead: float = 0.0) -> None:
        """Bring the clocks to now, so that a change does not act on the time spent asleep before it."""
        now = max(time.monotonic() + lead, self._advanced_at)
        self._director.advance(now - self._advanced_at)
        self._advanced_at = now

    @property
    def fps(self) -> float:
        now = time.monotonic()
        recent = [moment for moment in self._swaps if now - moment < _FPS_WINDOW]
        if len(recent) < 2:
            return len(recent) / _FPS_WINDOW
        return (len(recent) - 1) / (recent[-1] - recent[0])

    @property
    def busy(self) -> bool:
        """Loading, measuring, or not yet at the finished picture."""
        director = self._director
        if not self._is_loaded(director.shot.epoch) or self._director.shot.is_measuring:
            return True
        return not (director.moving or director.extras.identify or self._finished)

    @property
    def _interval(self) -> float:
        return min(_SHORTEST_INTERVAL, 1 / (_FASTER * self._director.shot.composer.scene.target_fps))

    def touch(self) -> None:
        """Something was changed."""
        self._finished = False
        self.wake()

    async def run(self) -> None:
        due = 0.0
        while True:
            began = time.monotonic()
            self._woken.clear()
            try:
                pause = await self._turn(began)
            except Exception as error:
                # The last picture stays, and the next change may well be drawable.
                log.exception("Could not compose a frame")
                self._refuse_captures(Unavailable(f"The picture could not be composed: {error!r}."))
                pause = 1.0
            turned, self._turned = self._turned, asyncio.Event()
            turned.set()
            interval = self._interval
            # A timer wakes a little late, and the next one makes that up.
            due = (due if began - due < interval / 2 else began) + interval
            await asyncio.sleep(due - time.monotonic())
            if pause is None or pause > 0:
                with suppress(TimeoutError):
                    async with asyncio.timeout(None if pause is None else began + pause - time.monotonic()):
                        await self._woken.wait()

    async def next_turn(self) -> None:
        await self._turned.wait()

    async def loaded(self) -> None:
        """Wait until every change so far is on show, or it is clear that it will not be soon."""
        shot = self._director.shot
        epoch = shot.epoch
        with suppress(TimeoutError):
            async with asyncio.timeout(_PICK_PATIENCE):
                while not self._is_loaded(epoch if self._director.shot is shot else 0):
                    await self.next_turn()

    async def capture(self) -> Shown:
        """The pixels of one FRAME that holds every change so far; at rest, the finished picture."""
        shot = self._director.shot
        shot.insist_on_newest()
        wish = _Capture(asyncio.get_running_loop().create_future(), shot, shot.epoch, time.monotonic())
        self._captures.append(wish)
        self.wake()
        return await wish.result

    async def finished_frame(self) -> Frame:
        """Without the loop, for stills and films: waits for all that the scene needs, however long."""
        director = self._director
        while True:
            self._woken.clear()
            frame = director.compose()
            for shot in (director.shot, *(shot for shot, _ in director.mix)):
                if shot.problem:
                    raise shot.problem
                for job in shot.shown.order.lacking if shot.shown else ():
                    if job.error:
                        raise job.error
            self._on_turn(False)
            complete = all(shot.is_current for shot, _ in director.mix) and director.shot.is_current
            if complete and not self._director.shot.is_measuring:
                return replace(frame, refinement=last_step(frame))
            with suppress(TimeoutError):
                await asyncio.wait_for(self._woken.wait(), _CHECK_INTERVAL)

    def close(self) -> None:
        self._refuse_captures(InputError("molwall is closing."))

    def _refuse_captures(self, error: Exception) -> None:
        captures, self._captures = self._captures, []
        for wish in captures:
            if not wish.result.done():
                wish.result.set_exception(error)

    async def _turn(self, now: float) -> float | None:
        """Shows a frame if one is due, and says how long to sleep unless woken."""
        director = self._director
        is_early, self._is_early = self._is_early, False
        if not is_early:
            self.catch_up()
        frame = self.frame if is_early else director.compose(self._draw_seconds)
        if _views(frame) != _views(self.sent):
            self._changed_at = now
        due = self._due_captures(now)
        resting = not director.moving and (bool(due) or now - self._changed_at >= _REST_AFTER)
        scene = director.shot.composer.scene
        if resting:
            step = last_step(frame) if due else min(self.sent.refinement + 1, last_step(frame))
            frame = replace(frame, refinement=step)
        elif scene.quality == "auto":
            frame = replace(frame, detail=self._detail.detail)
        swapped = bool(due) or frame != self.sent or self._cluster.needs_frame
        self.frame = frame
        self._finished = self._finished and not swapped
        epoch = (director.shot, director.shot.epoch)
        if swapped:
            self.sent = frame
            meanwhile = asyncio.create_task(
                self._fetch_newest() if director.shot.clock.at_head else self._compose_early()
            )
            try:
                seconds = await self._show(frame, due)
            finally:
                meanwhile.cancel()
            self._swaps.append(time.monotonic())
            if not resting and not due:
                self._draw_seconds = (self._draw_seconds + time.monotonic() - now) / 2
                if scene.quality == "auto":
                    self._detail.observe(seconds, scene.target_fps)
        at_its_best = resting and frame.refinement == last_step(frame)
        self._finished = at_its_best and epoch == (director.shot, director.shot.epoch)
        self._on_turn(swapped)
        waits = [director.seconds_to_change()]
        if not director.moving and not at_its_best:
            waits.append(self._changed_at + _REST_AFTER - now)
        if self._captures or not director.shot.is_current:
            waits.append(_CHECK_INTERVAL)
        return min((wait for wait in waits if wait is not None), default=None)

    async def _compose_early(self) -> None:
        """In steady motion the next FRAME is composed while the nodes draw, for the time when they will end.

        A gesture voids it, and so loses no time. Where drawing is quick, the loop's sleep hides composing.
        """
        director = self._director
        is_steady = director.moving and director.seconds_to_change() == 0 and not director.extras.identify
        if is_steady and not self._captures and self._interval < self._draw_seconds < _LONGEST_LEAD:
            with suppress(Exception):  # The loop's next turn meets the same fault, and names it.
                self.catch_up(self._draw_seconds)
                self.frame = director.compose(self._draw_seconds)
                self._is_early = director.moving and director.shot.is_current and director.extras_shown
                self.stir()

    async def _fetch_newest(self) -> None:
        """A frame that arrives while the nodes draw is made and sent meanwhile, for the next FRAME."""
        with suppress(Exception):  # The loop's next turn meets the same fault, and names it.
            while await self._stirred.wait():
                self._stirred.clear()
                began = time.thread_time()
                self._director.compose(self._draw_seconds)
                await asyncio.sleep((time.thread_time() - began) * (1 / _FETCHING_SHARE - 1))

    async def _show(self, frame: Frame, captures: list[_Capture]) -> float:
        if not captures:
            return (await self._cluster.show(frame)).seconds
        # The pixels follow the swap, and the wall does not wait for them.
        swaps = self._cluster.swaps
        task = asyncio.create_task(self._cluster.show(replace(frame, capture=True)))
        self._tasks.add(task)
        task.add_done_callback(lambda _: self._deliver(task, captures))
        while self._cluster.swaps == swaps and not task.done():
            await asyncio.wait([task], timeout=_SHORTEST_INTERVAL)
        return 0.0

    def _deliver(self, task: asyncio.Task[Shown], captures: list[_Capture]) -> None:
        self._tasks.discard(task)
        for wish in captures:
            if task.cancelled() or wish.result.done():
                wish.result.cancel()
            elif error := task.exception():
                wish.result.set_exception(error)
            else:
                wish.result.set_result(task.result())

    def _due_captures(self, now: float) -> list[_Capture]:
        shot = self._director.shot

        def is_due(wish: _Capture) -> bool:
            waited = now - wish.asked
            if not self._is_loaded(wish.epoch if wish.shot is shot else 0):
                return waited > LOADING_PATIENCE
            return not self._director.shot.is_measuring or waited > MEASURING_PATIENCE

        due = [wish for wish in self._captures if is_due(wish)]
        self._captures = [wish for wish in self._captures if wish not in due]
        return due

    def _is_loaded(self, epoch: int) -> bool:
        """Whether the changes up to `epoch` are on show, or never will be."""
        director, shot = self._director, self._director.shot
        if shot.problem:
            return True
        arrived = (
            shot.shown_request is not None and shot.shown_request.epoch >= epoch and not director.transition
        )
        return arrived and (shot.is_current or shot.running or shot.epoch > epoch) and director.extras_shown


def _views(frame: Frame) -> tuple[object, ...]:
    """What refinement works on. The pointer and pop-ups may move above it."""
    return (
        frame.antialias,
        frame.half_eyes_mm,
        *((pane.rect, pane.eye_mm, pane.views) for pane in frame.panes),
    )
