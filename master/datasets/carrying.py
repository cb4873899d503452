"""Carries what a scene says of one source's atoms over to another source.

The scene's own keys speak of `main`, a pane's of its source, and a layer that names a source of that one.
"""

from collections.abc import Awaitable, Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from msgspec.structs import replace

from master.sources.counterparts import Renumbered, renumbered
from master.sources.spec import SourceSpec
from master.sources.words import BY_INDEX
from molwall.errors import InputError
from molwall.scene.analysis import Analysis
from molwall.scene.model import Scene
from molwall.scene.panes import MAIN_SOURCE, Pane
from molwall.scene.validation import KeyPath, texts_of_kind

MEASURED = ("measurements", "quantities")
_NO_MATCH = Renumbered("none", False)
# Each may depend on those before it.
_ANALYSIS_KEYS = ("ligand", "select", "fit", "reference", "window")


@dataclass(frozen=True, eq=False)
class Reading:
    """A scene, with a pane's keys laid over it, and the source that it is read for."""

    scene: Scene
    pane: Pane
    source: str
    specs: Mapping[str, SourceSpec]

    @property
    def spec(self) -> SourceSpec:
        return self.specs[self.source]

    def subject(self, path: KeyPath) -> str:
        """The source that a setting speaks of."""
        if path[0] == "layers" and (named := self.scene.layers[str(path[1])].source) != "auto":
            return named
        return self.pane.source if is_set_by(self.pane, path) else MAIN_SOURCE

    def reads(self, path: KeyPath) -> bool:
        """Whether a selection is ever made in this source. A pane's marks are on its own source alone."""
        if path[0] == "layers":
            named = self.scene.layers[str(path[1])].source
            return self.source == (self.pane.source if named == "auto" else named)
        if self.source == self.pane.source or path[0] == "analysis":
            return True
        has_layer = any(layer.source == self.source for layer in self.scene.layers.values())
        return (path[0] == "highlight" and has_layer) or (path[0] in MEASURED and self.source != MAIN_SOURCE)

    def foreign(self) -> Iterator[tuple[KeyPath, str, SourceSpec]]:
        """The selections that are made in this source and speak of another, with that one."""
        if self.source == self.pane.source == MAIN_SOURCE:
            return
        for path, text in texts_of_kind(self.scene, "selection"):
            if self.reads(path) and (spec := self.specs[self.subject(path)]) != self.spec:
                yield path, text, spec


class Carrier:
    """It learns while a scene is admitted, and then answers at once. Undo needs it never to forget."""

    def __init__(self) -> None:
        self._renumbered: dict[tuple[str, SourceSpec, SourceSpec], Renumbered] = {}
        self._unsuited: dict[tuple[SourceSpec, Analysis], tuple[str, ...]] = {}
        self._unmatched: set[tuple[SourceSpec, str, bool, str]] = set()

    async def renumber(self, reading: Reading, run: Callable[..., Awaitable[Renumbered]]) -> None:
        for _, text, spec in reading.foreign():
            if BY_INDEX.search(text) and (key := (text, spec, reading.spec)) not in self._renumbered:
                self._renumbered[key] = await run(renumbered, *key)

    async def suit_analysis(self, reading: Reading, check: Callable[[Analysis], Awaitable[None]]) -> None:
        """Another source's settings that do not suit this one give way to their defaults."""
        wanted = self._analysis(reading)
        foreign = [key for key in _ANALYSIS_KEYS if reading.subject(("analysis", key)) != reading.source]
        try:
            await check(wanted)
            self._unsuited.pop((reading.spec, wanted), None)
            return
        except InputError:
            if not foreign:
                raise
        suited, unsuited = _with_defaults(wanted, foreign), []
        for key in foreign:
            try:
                await check(tried := replace(suited, **{key: getattr(wanted, key)}))
                suited = tried
            except InputError:
                unsuited.append(key)
        await check(suited)
        self._unsuited[reading.spec, wanted] = tuple(unsuited)

    def text(self, reading: Reading, path: KeyPath, text: str, spec: SourceSpec) -> str:
        """A centre of some of the atoms would be another point, so a measurement needs them all."""
        if not BY_INDEX.search(text):
            return text
        found = self._renumbered.get((text, spec, reading.spec), _NO_MATCH)
        return found.text if found.is_whole or path[-1] != "between" else _NO_MATCH.text

    def note(self, reading: Reading, path: KeyPath, text: str, *, is_matched: bool) -> None:
        """Whether a selection, as `text` gave it, can be made in this source."""
        (self._unmatched.discard if is_matched else self._unmatched.add)(_trial(reading, path, text))

    def carried(self, reading: Reading) -> tuple[Scene, tuple[str, ...]]:
        """The scene in the terms of the source, and notices of what had to be left out."""
        scene, left_out = reading.scene, dict[KeyPath, None]()
        if reading.source == reading.pane.source == MAIN_SOURCE:
            return scene, ()
        for path, original, spec in reading.foreign():
            text = self.text(reading, path, original, spec)
            if path[0] != "analysis" and _trial(reading, path, text) in self._unmatched:
                text = _NO_MATCH.text
                left_out |= {path[:2]: None}
            if text != original:
                scene = _with_text(scene, path, original, text, reading.scene)
        for section in MEASURED:
            kept = {
                name: each
                for name, each in getattr(scene, section).items()
                if (section, name) not in left_out
            }
            scene = replace(scene, **{section: kept})
        unsuited = self._unsuited.get((reading.spec, scene.analysis), ())
        notices = [
            *(f"{'.'.join(map(str, path))} is left out, as no atoms here match it." for path in left_out),
            *(f"analysis.{key} does not suit it, so it has {getattr(Analysis(), key)}." for key in unsuited),
        ]
        scene = replace(scene, analysis=_with_defaults(scene.analysis, unsuited))
        return scene, tuple(f"{reading.source}: {notice}" for notice in notices)

    def _analysis(self, reading: Reading) -> Analysis:
        texts = {
            str(path[1]): self.text(reading, path, text, spec)
            for path, text, spec in reading.foreign()
            if path[0] == "analysis"
        }
        return replace(reading.scene.analysis, **texts)


def is_set_by(pane: Pane, path: KeyPath) -> bool:
    """Whether the pane lays a value of its own over this key of the scene."""
    own = getattr(pane, str(path[0]), None)
    for key in path[1:]:
        own = own.get(key) if isinstance(own, dict) else own
    return bool(own)


def _trial(reading: Reading, path: KeyPath, text: str) -> tuple[SourceSpec, str, bool, str]:
    return reading.spec, reading.scene.analysis.ligand, path[0] in MEASURED, text


def _with_defaults(analysis: Analysis, keys: list[str] | tuple[str, ...]) -> Analysis:
    return replace(analysis, **{key: getattr(Analysis(), key) for key in keys})


def _with_text(value: Any, path: KeyPath, old: str, new: str, original: Any) -> Any:
    """In a list of selections, the places are found in `original`: a new text may equal a later old one."""
    if not path:
        if isinstance(value, str):
            return new
        return tuple(new if before == old else now for before, now in zip(original, value, strict=True))
    key, rest = path[0], path[1:]
    if isinstance(value, dict):
        return {**value, key: _with_text(value[key], rest, old, new, original[key])}
    member = _with_text(getattr(value, str(key)), rest, old, new, getattr(original, str(key)))
    return replace(value, **{str(key): member})
