"""What a film holds, and for how many of its frames."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import msgspec

from master.shows.model import StoredSlide
from molwall.errors import InputError
from molwall.scene.model import Scene


@dataclass(frozen=True)
class TimedSlide:
    slide: StoredSlide
    frames: int


def show_shots(slides: Sequence[StoredSlide], fps: float) -> list[TimedSlide]:
    """Each slide's transition, then its duration. The first begins with a cut."""
    slides = [replace(slides[0], transition=0), *slides[1:]]
    return [TimedSlide(slide, max(1, round((slide.transition + slide.duration) * fps))) for slide in slides]


def trajectory_shot(scene: Scene, frame_count: int, fps: float, notify: Callable[[str], None]) -> TimedSlide:
    """The range once through, with no stored frame left out; or one turn of a structure that spins."""
    playback, turning = scene.playback, math.hypot(*scene.camera.spin)
    first, last = (0, frame_count - 1) if playback.range == "all" else playback.range
    last = min(last, frame_count - 1)
    if last <= first or not playback.playing or not playback.rate:
        if not turning:
            raise InputError(
                "Nothing moves, so there is no film to make. "
                "Give a trajectory and let it play, or add --set 'camera.spin=[0, 30]'."
            )
        return TimedSlide(StoredSlide(scene=scene, transition=0), max(1, round(360 / turning * fps)))
    speed = min(abs(playback.rate), fps)
    if speed < abs(playback.rate):
        notify(
            f"The film plays {fps:g} stored frames a second, to leave none out. Raise --fps, or use --step."
        )
    there_and_back = playback.mode == "bounce"
    playback = msgspec.structs.replace(
        playback,
        frame=first if playback.rate > 0 else last,
        rate=math.copysign(speed, playback.rate),
        mode="bounce" if there_and_back else "once",
    )
    steps = 2 * (last - first) if there_and_back else last - first + 1
    slide = StoredSlide(scene=msgspec.structs.replace(scene, playback=playback), transition=0)
    return TimedSlide(slide, math.ceil(steps * fps / speed - 1e-9))
