"""A show and its slides, as molwall holds them."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import msgspec

from master.shows.passages import Passage
from master.shows.paths import scene_files
from master.sources.spec import SourceSpec
from molwall.errors import InputError
from molwall.scene.model import Scene
from molwall.scene.patching import to_data
from molwall.scene.setting import within

Notes = Annotated[str, msgspec.Meta(max_length=20_000)]
Duration = Annotated[float, within(0.1, 86_400)]
Transition = Annotated[float, within(0, 60)]
DURATION = 8.0
TRANSITION = 2.0
MOST_SLIDES = 1000
new_id = count().__next__


@dataclass(frozen=True, kw_only=True)
class Slide:
    """A scene and what is said about it. Times are seconds; `duration` follows the transition into it."""

    scene: Scene
    title: str = ""
    caption: str = ""
    notes: str = ""
    duration: float = DURATION
    transition: float = TRANSITION
    id: int = field(default_factory=new_id, compare=False)
    """Stays with the slide while it is edited and moved. It is not saved."""
    written: dict[str, Any] | None = field(default=None, compare=False)
    """The scene as its file gives it, but with absolute paths. Without it the whole scene is saved."""
    passage: Passage | None = field(default=None, compare=False)

    @cached_property
    def picture(self) -> str:
        """Differs between slides that look different."""
        return hashlib.sha256(msgspec.json.encode((self.scene, self.title, self.caption))).hexdigest()[:16]


def unshowable(index: int, slide: Slide, error: InputError) -> InputError:
    return InputError(f"Slide {index} ({slide.title or 'untitled'}) cannot be shown. {error}")


@dataclass(frozen=True)
class Inputs:
    """The data that a show is about."""

    spec: SourceSpec
    metrics: Mapping[str, Path] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Show:
    inputs: Inputs
    slides: tuple[Slide, ...] = ()
    path: Path | None = None
    head: Passage | None = None
    text: str | None = None
    """What the file held when molwall last read or wrote it."""
    notices: tuple[str, ...] = ()

    @property
    def spec(self) -> SourceSpec:
        return self.inputs.spec

    @property
    def metrics(self) -> Mapping[str, Path]:
        return self.inputs.metrics

    def files(self) -> set[Path]:
        """Every data file that it names."""
        inputs = {*map(Path, (self.spec.topology, *self.spec.trajectories)), *self.metrics.values()}
        return inputs.union(*(scene_files(to_data(slide.scene)) for slide in self.slides))

    def restyled(self, change: Callable[[Scene], Scene]) -> "Show":
        """The show with every slide's scene changed for this run. Saving keeps the scenes of the file."""
        return replace(self, slides=tuple(replace(slide, scene=change(slide.scene)) for slide in self.slides))
