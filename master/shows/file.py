"""Reading a show file. It is somebody else's data: whatever is wrong with it is named by line."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal, TypeVar

import msgspec

from master.analysis.table_file import split_column, table_file
from master.shows.beside import fetch_groups
from master.shows.model import (
    DURATION,
    MOST_SLIDES,
    TRANSITION,
    Duration,
    Inputs,
    Notes,
    StoredShow,
    StoredSlide,
    Transition,
)
from master.shows.passages import Keys, Passage, cut
from master.shows.paths import fingerprint, located, with_paths
from master.shows.versions import VERSION
from master.sources.spec import source_spec
from molwall import safe_yaml
from molwall.errors import InputError
from molwall.scene.patching import SceneError, parse
from molwall.scene.setting import Index, Name, Section, Text, within
from molwall.scene.validation import convert
from molwall.text import unix_lines

SHOW_SUFFIXES = (".yaml", ".yml")
_LARGEST_BYTES = 2 * safe_yaml.LONGEST_LARGE_TEXT

S = TypeVar("S", bound=msgspec.Struct)


class _Head(Section, frozen=True, kw_only=True):
    version: Literal[1, 2]
    topology: Text
    trajectories: tuple[Text, ...] | Text = ()
    replicas: tuple[Annotated[tuple[Text, ...], msgspec.Meta(min_length=1)] | Text, ...] = ()
    parameters: tuple[Text, ...] | Text = ()
    assembly: Text | int = ""
    start: Index = 0
    stop: Index | None = None
    step: Annotated[int, within(1, 2**31 - 1)] = 1
    dt: Annotated[float, within(1e-9, 1e12)] | None = None
    metrics: dict[Name, Text] = msgspec.field(default_factory=dict)
    fingerprints: dict[Text, Text] = msgspec.field(default_factory=dict)
    slides: Annotated[list[Any], msgspec.Meta(max_length=MOST_SLIDES)] = msgspec.field(default_factory=list)


class _Entry(Section, frozen=True):
    title: Text = ""
    caption: Text = ""
    notes: Notes = ""
    duration: Duration = DURATION
    transition: Transition = TRANSITION
    scene: dict[str, Any] = msgspec.field(default_factory=dict)


def is_show(path: Path) -> bool:
    return path.suffix.lower() in SHOW_SUFFIXES


def load_show(path: Path, *, allowed: Callable[[str], Path] = Path) -> StoredShow:
    """`allowed` raises InputError for a file that the show must not name."""
    return parse_show(read_text(path), path.resolve(), name=str(path), allowed=allowed)


def read_text(path: Path) -> str:
    try:
        if not path.is_file():
            raise InputError(f"{path}: there is no such show file. Check the name.")
        with path.open("rb") as file:
            content = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Check the name and its permissions."
        ) from None
    if len(content) > _LARGEST_BYTES:
        raise InputError(f"{path} is too large for a show. Split it in two.")
    return safe_yaml.decode(content, str(path))


def parse_show(
    text: str, path: Path, *, name: str, allowed: Callable[[str], Path] = Path, whole: bool = True
) -> StoredShow:
    """The show that a file at `path` with this text is. `name` is what messages call it.

    Unless it must be `whole`, the files that its scenes name may be missing, and its tables too.
    """
    plain, notices = unix_lines(text), list[str]()
    data, line_of = safe_yaml.load(plain, name, notices, large=True)
    reader = _ShowReader(name, path.parent, line_of, allowed, whole)
    head = reader.head(data)
    inputs = reader.inputs(head)
    fetch_groups(plain, path.parent)
    entries = [reader.fitted(slide, _Entry, ("slides", index)) for index, slide in enumerate(head.slides)]
    top, passages = cut(plain, data)
    slides = tuple(map(reader.slide, entries, passages, range(len(entries))))
    show = StoredShow(inputs=inputs, slides=slides, path=path, head=top, text=text)
    return replace(show, notices=(*notices, *reader.changes(head, show.files())))


@dataclass(frozen=True)
class _ShowReader:
    name: str
    folder: Path
    line_of: Callable[[Keys], int]
    allowed: Callable[[str], Path]
    whole: bool

    def error(self, keys: Keys, message: str) -> InputError:
        return InputError(f"{self.name}, line {self.line_of(keys)}: {message}")

    def head(self, data: Any) -> _Head:
        if not isinstance(data, dict):
            raise self.error((), "this is no show. A show has `version: 1`, `topology` and `slides`.")
        version = data.get("version")
        if isinstance(version, int | float) and version > VERSION:
            raise self.error(
                ("version",),
                f"this show has version {version}, and this molwall reads up to {VERSION}. Upgrade molwall.",
            )
        if "topology" not in data and data.keys() & {"grid", "tiles"}:
            raise self.error((), "this is a wall file, not a show. Give it to --wall.")
        return self.fitted(data, _Head, ())

    def fitted(self, data: Any, shape: type[S], keys: Keys) -> S:
        """Data as a struct. A key with nothing after it counts as left out."""
        if isinstance(data, dict):
            data = {k: v for k, v in data.items() if v is not None or k not in shape.__struct_fields__}
        try:
            return convert(data, shape)
        except SceneError as error:
            subject = error.path[0] if error.path else "a slide" if keys else "the show"
            hint = " Put it in quotes." if error.problem.startswith("must be text") else ""
            raise self.error((*keys, *error.path), f"{subject}: {error.problem}{hint}") from None

    def file(self, text: str, keys: Keys, *, needed: bool = True) -> Path:
        path = located(text, self.folder)
        try:
            self.allowed(str(path))
        except InputError as error:
            raise self.error(keys, str(error)) from None
        if self.whole and needed and not os.path.isfile(path):  # noqa: PTH113 (it never raises)
            raise self.error(
                keys,
                f"the data file {text} is missing: there is no {path}. "
                "Copy it there, or correct the path, which starts from the show's folder.",
            )
        return path

    def table(self, text: str, keys: Keys) -> Path:
        _, column = split_column(path := located(text, self.folder))
        self.file(text.removesuffix(f":{column}") if column else text, keys)
        return path

    def inputs(self, head: _Head) -> Inputs:
        parts = (head.trajectories,) if isinstance(head.trajectories, str) else head.trajectories
        paths = [self.file(head.topology, ("topology",))]
        paths += [self.file(text, ("trajectories", index)) for index, text in enumerate(parts)]
        if head.replicas and parts:
            raise self.error(("replicas",), "a show has `trajectories` or `replicas`, not both. Remove one.")
        runs = [(run,) if isinstance(run, str) else run for run in head.replicas]
        # A run that is missing is named and left out when the set is opened.
        paths += [
            self.file(text, ("replicas", at), needed=False) for at, run in enumerate(runs) for text in run
        ]
        texts = (head.parameters,) if isinstance(head.parameters, str) else head.parameters
        parameters = [self.file(text, ("parameters", index)) for index, text in enumerate(texts)]
        metrics = {name: self.table(text, ("metrics", name)) for name, text in head.metrics.items()}
        try:
            spec = source_spec(
                paths,
                runs=list(map(len, runs)),
                assembly=str(head.assembly) or None,
                start=head.start,
                stop=head.stop,
                step=head.step,
                dt_ps=head.dt,
                parameters=parameters,
                allowed=self.allowed,
            )
        except InputError as error:
            raise self.error(("topology",), str(error)) from None
        return Inputs(spec, {name: file for name, file in metrics.items() if table_file(file).is_file()})

    def slide(self, entry: _Entry, passage: Passage, index: int) -> StoredSlide:
        keys = ("slides", index, "scene")
        written = with_paths(entry.scene, lambda text, inner: str(self.file(text, (*keys, *inner))))
        try:
            scene = parse(written)
        except SceneError as error:
            raise self.error((*keys, *error.path), str(error)) from None
        return StoredSlide(
            **{**msgspec.structs.asdict(entry), "scene": scene}, written=written, passage=passage
        )

    def changes(self, head: _Head, files: set[Path]) -> tuple[str, ...]:
        return tuple(
            f"{text} has changed since {self.name} was saved. "
            "Check the slides and their captions, then save again."
            for text, saved in head.fingerprints.items()
            if (path := located(text, self.folder)) in files and fingerprint(path) != saved
        )
