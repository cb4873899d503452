"""A show and its slides, as molwall holds them."""

import hashlib
import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any

import msgspec

from master.analysis.table_file import table_file
from master.shows.passages import Passage
from master.shows.paths import scene_files
from master.shows.versions import is_new_scene, lean_patch, metrics_of
from master.sources.spec import SourceSpec
from molwall.errors import InputError
from molwall.scene.model import Scene
from molwall.scene.patching import parse, to_data
from molwall.scene.setting import within

Notes = Annotated[str, msgspec.Meta(max_length=20_000)]
Duration = Annotated[float, within(0.1, 86_400)]
Transition = Annotated[float, within(0, 60)]
DURATION = 8.0
TRANSITION = 2.0
MOST_SLIDES = 1000


def new_id() -> int:
    """Unlike that of any slide which a page may remember from another run. JavaScript holds it exactly."""
    return secrets.randbits(52)


@dataclass(frozen=True, kw_only=True)
class StoredSlide:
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

    @cached_property
    def scene_data(self) -> dict[str, Any]:
        """What a file holds of the scene, but with absolute paths."""
        return lean_patch(self.scene) if self.written is None else self.written

    @cached_property
    def files(self) -> frozenset[Path]:
        return frozenset(scene_files(to_data(self.scene)) | scene_files(self.written or {}))

    @cached_property
    def needs(self) -> tuple[bool, set[str]]:
        """Whether its scene needs version 2, and the metrics that do unless they are the show's tables."""
        scene = self.scene if self.written is None else parse(self.written)
        return is_new_scene(scene, self.scene_data), metrics_of(scene)

    @cached_property
    def size(self) -> tuple[int, int]:
        """Its bytes as JSON, and no fewer than the values that a file holds of it."""
        scene = msgspec.json.encode(self.scene_data)
        words = msgspec.json.encode((self.title, self.caption, self.notes))
        return len(scene) + len(words), 16 + sum(map(scene.count, (b",", b":", b"{", b"[")))


def unshowable(index: int, slide: StoredSlide, error: InputError) -> InputError:
    return InputError(f"Slide {index + 1} ({slide.title or 'untitled'}) cannot be shown. {error}")


@dataclass(frozen=True)
class Inputs:
    """The data that a show is about."""

    spec: SourceSpec
    metrics: Mapping[str, Path] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class StoredShow:
    inputs: Inputs
    slides: tuple[StoredSlide, ...] = ()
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
        inputs = {
            *map(Path, self.spec.paths),
            *map(table_file, self.metrics.values()),
        }
        return inputs.union(*(slide.files for slide in self.slides))

    def with_ids(self, ids: Sequence[int]) -> "StoredShow":
        """With the ids that its slides had in an earlier run."""
        if len(set(ids)) != len(self.slides):
            return self
        return replace(
            self, slides=tuple(replace(s, id=id_) for s, id_ in zip(self.slides, ids, strict=False))
        )

    def restyled(self, change: Callable[[Scene], Scene]) -> "StoredShow":
        """The show with every slide's scene changed for this run. Saving keeps the scenes of the file."""
        return replace(self, slides=tuple(replace(slide, scene=change(slide.scene)) for slide in self.slides))
