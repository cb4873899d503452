"""What Python has sent is saved beside a show, in NAME.data, so that the show opens without the notebook."""

import os
import shutil
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import msgspec

from master.shows.model import StoredShow, StoredSlide
from master.shows.paths import with_paths
from master.sources.groups import group_files
from master.sources.sent import is_sent
from master.sources.streamed import as_finished, is_streamed, renumbered
from molwall.errors import InputError
from molwall.replacing import clear_leftovers
from molwall.scene.patching import patched

_SUFFIX = ".data"


def groups_of(show: StoredShow) -> set[Path]:
    return group_files(msgspec.json.encode([slide.scene_data for slide in show.slides]).decode())


def to_carry(show: StoredShow) -> set[Path]:
    """What was sent, in this run or before the show was saved under its present name."""
    own = show.path and show.path.with_suffix(_SUFFIX)
    return {file for file in show.files() if is_sent(file) or file.parent == own} | groups_of(show)


def carried_beside(show: StoredShow, path: Path) -> StoredShow:
    """Copies those files, and gives the show as one that names the copies."""
    show = _with_streamed_frames(show) if is_streamed(show.spec) else show
    places = {file: path.with_suffix(_SUFFIX) / _name_beside(file) for file in to_carry(show)}
    for file, place in places.items():
        try:
            _copy(file, place)
        except OSError as error:
            raise InputError(
                f"Nothing was saved: {file} cannot be copied to {place.parent} ({error.strerror}). "
                + ("Save the show in another folder." if file.exists() else "Send it again.")
            ) from None

    def moved(file: Path | str) -> str:
        return str(places.get(Path(file), file))

    def slide_moved(slide: StoredSlide) -> StoredSlide:
        if not slide.files & places.keys():
            return slide
        written = with_paths(slide.scene_data, lambda text, _: moved(text))
        scene = with_paths(msgspec.to_builtins(slide.scene), lambda text, _: moved(text))
        return replace(slide, written=written, scene=msgspec.convert(scene, type(slide.scene)))

    spec = replace(
        show.spec, topology=moved(show.spec.topology), trajectories=tuple(map(moved, show.spec.trajectories))
    )
    metrics = {name: Path(moved(file)) if file in places else file for name, file in show.metrics.items()}
    inputs = replace(show.inputs, spec=spec, metrics=metrics)
    return replace(show, inputs=inputs, slides=tuple(map(slide_moved, show.slides)))


def _with_streamed_frames(show: StoredShow) -> StoredShow:
    """Those that are kept now. They count from 0, and so each slide's frame moves with them."""
    spec, frames = as_finished(show.spec)

    def moved(slide: StoredSlide) -> StoredSlide:
        changes = renumbered(slide.scene.playback, frames)
        written = {**slide.scene_data, "playback": {**slide.scene_data.get("playback", {}), **changes}}
        return replace(slide, written=written, scene=patched(slide.scene, {"playback": changes}))

    return replace(show, inputs=replace(show.inputs, spec=spec), slides=tuple(map(moved, show.slides)))


def fetch_groups(text: str, folder: Path) -> None:
    """Put the groups of atoms that a show's text names where selections look for them."""
    for file in group_files(text):
        with suppress(OSError, StopIteration):  # The slide that needs it says so.
            _copy(next(folder.glob(f"*{_SUFFIX}/{_name_beside(file)}")), file)


def _name_beside(file: Path) -> str:
    return f"{file.stem}-{file.parent.name}{file.suffix}" if is_sent(file) else file.name


def _copy(file: Path, place: Path) -> None:
    """The name stands for the content, so one of the same size is the same."""
    if place.is_file() and (not file.exists() or place.stat().st_size == file.stat().st_size):
        return
    partial = place.with_name(f".{place.name}.{os.getpid()}-{threading.get_native_id()}")
    file.stat()
    clear_leftovers(place)
    place.parent.mkdir(parents=True, exist_ok=True)
    try:
        shutil.copyfile(file, partial)
        with partial.open("r+b") as copy:
            os.fsync(copy.fileno())
        partial.replace(place)
    finally:
        partial.unlink(missing_ok=True)
