"""`molwall render`: a still, a film or a handout, chosen by the output's suffix."""

from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AbstractAsyncContextManager
from dataclasses import dataclass
from pathlib import Path

from master.export.capture import Capture, first_part, on_one_node
from master.export.destination import check_free, writing
from master.export.progress import ProgressBar, reporting
from master.export.timeline import show_shots, trajectory_shot
from master.session.session import Session
from master.shows.editing import SlideList
from master.shows.model import StoredShow, StoredSlide, unshowable
from molwall.errors import InputError
from molwall.scene.model import Scene
from molwall.wall.layouts import rehearsal
from molwall.wall.model import Wall
from molwall.wall.picture import Pixels, picture_size

Launch = Callable[[Scene, Wall], AbstractAsyncContextManager[Session]]

LARGEST_SIDE = 30_000
_LARGEST_FILM = (4096, 2304)
"""What common hardware decoders, and so browsers and PowerPoint, can play."""
_LARGEST_PAGE = (4096, 2304)
_KINDS = {".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg", ".mp4": "film", ".pdf": "handout"}


@dataclass(frozen=True)
class Export:
    output: Path
    wall: Wall
    scene: Scene
    """What is drawn where there is no show, or one without slides."""
    show: StoredShow | None = None
    slide: int | None = None
    transparent: bool = False
    fps: float = 30.0
    notes: bool = False
    overwrite: bool = False


async def export(job: Export, launch: Launch) -> list[Path]:
    """Everything that can be refused is refused before `launch` starts any process."""
    kind = _checked_kind(job)
    slides = _chosen_slides(job)
    check_free(job.output, overwrite=job.overwrite)
    with reporting(job.output.name) as report, writing(job.output, overwrite=job.overwrite) as path:
        wall = _wall_for(kind, job.wall, report)
        async with launch(slides[0].scene, first_part(wall)) as session:
            session.set_wall(wall)
            if kind == "film":
                await _film(job, slides, session, path, report)
            elif kind == "handout":
                await _handout(job, slides, session, path, report)
            else:
                if len(slides) > 1:
                    report.notify(f"This is the first of {len(slides)} slides. --slide 1 gives the second.")
                await _still(job, slides[0], session, path, report)
    return [job.output]


def _checked_kind(job: Export) -> str:
    kind = _KINDS.get(job.output.suffix.lower())
    if kind is None:
        raise InputError(f"-o {job.output}: the name must end in .png, .jpg, .mp4 or .pdf.")
    if job.transparent and kind != "png":
        raise InputError(f"-o {job.output}: only PNG has a transparent background. End the name in .png.")
    if job.notes and kind != "handout":
        raise InputError(f"-o {job.output}: --notes is for a handout. End the name in .pdf.")
    if not 1 <= job.fps <= 120:
        raise InputError(f"--fps must be from 1 to 120; it is {job.fps:g}.")
    width, height = picture_size(job.wall)
    if kind in ("png", "jpeg") and max(width, height) > LARGEST_SIDE:
        raise InputError(
            f"The picture would be {width} × {height}. Choose a --size up to {LARGEST_SIDE} a side."
        )
    return kind


def _chosen_slides(job: Export) -> Sequence[StoredSlide]:
    if job.slide is None:
        return job.show.slides if job.show and job.show.slides else [StoredSlide(scene=job.scene)]
    if job.show is None:
        raise InputError("--slide needs a show. Give a SHOW.yaml as the input.")
    return [SlideList(job.show.slides).at(job.slide)]


def _wall_for(kind: str, wall: Wall, report: ProgressBar) -> Wall:
    largest = {"film": _LARGEST_FILM, "handout": _LARGEST_PAGE}.get(kind)
    if largest and any(side > most for side, most in zip(picture_size(wall), largest, strict=True)):
        wall = rehearsal(wall, largest)
        report.notify("The {}'s pictures are scaled down to {} × {}.".format(kind, *picture_size(wall)))
    return on_one_node(wall, wall.tiles)


async def _put_up(session: Session, slide: StoredSlide, *, seconds: float = 0, worded: bool = True) -> None:
    title, caption = (slide.title, slide.caption) if worded else ("", "")
    await session.go(slide.scene, seconds=seconds, title=title, caption=caption)


async def _check(session: Session, slides: Sequence[StoredSlide]) -> None:
    """A fault in the last slide must not cost an hour's drawing."""
    for index, slide in enumerate(slides):
        try:
            await session.check(slide.scene)
        except InputError as error:
            raise unshowable(index, slide, error) from None


async def _still(job: Export, slide: StoredSlide, session: Session, path: Path, report: ProgressBar) -> None:
    from master.export.stills import write_jpeg, write_png

    await _put_up(session, slide)
    size, bands = picture_size(session.wall), Capture(session, transparent=job.transparent).bands(report.done)
    if job.output.suffix.lower() == ".png":
        await write_png(path, size, bands, alpha=job.transparent)
    else:
        await write_jpeg(path, size, bands)


async def _film(
    job: Export, slides: Sequence[StoredSlide], session: Session, path: Path, report: ProgressBar
) -> None:
    from master.export.film import write_film

    if job.show and job.show.slides:
        await _check(session, slides)
        shots = show_shots(slides, job.fps)
    else:
        shots = [trajectory_shot(job.scene, session.view().run.frame_count, job.fps, report.notify)]
    capture, total = Capture(session), sum(shot.frames for shot in shots)

    async def frames() -> AsyncIterator[Pixels]:
        done = 0
        for shot in shots:
            await _put_up(session, shot.slide, seconds=shot.slide.transition)
            for _ in range(shot.frames):
                yield await capture.picture()
                session.advance(1 / job.fps)
                done += 1
                report.done(done / total, f"frame {done} of {total}")

    await write_film(path, picture_size(session.wall), frames(), job.fps)


async def _handout(
    job: Export, slides: Sequence[StoredSlide], session: Session, path: Path, report: ProgressBar
) -> None:
    from master.export.handout import write_handout

    async def pages() -> AsyncIterator[tuple[StoredSlide, Pixels]]:
        for number, slide in enumerate(slides, 1):
            await _put_up(session, slide, worded=False)
            yield slide, await Capture(session).picture()
            report.done(number / len(slides), f"page {number} of {len(slides)}")

    await _check(session, slides)
    await write_handout(path, pages(), notes=job.notes)
