"""Whether a file needs version 2, so that a molwall that knows only version 1 asks to be upgraded.

Nothing new is listed anywhere. `version1.json` records all that version 1 held, and whatever else is new.
"""

import json
import re
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import msgspec

from master.shows.passages import Keys
from master.sources.formats import format_of
from master.sources.groups import GROUP
from master.sources.words import WORDS, compared_names, tokens_of
from molwall.scene.model import COLOR_SCHEMES, Scene
from molwall.scene.patching import pane_scene, parse, to_patch
from molwall.scene.validation import texts_of_kind

VERSION = 2
_TYPES: dict[str, type | tuple[type, ...]] = {
    "boolean": bool,
    "integer": int,
    "number": (int, float),
    "string": str,
    "null": type(None),
    "array": (list, tuple),
    "object": dict,
}


@cache
def _record() -> dict[str, Any]:
    """Under `keys`, what each dotted path took, with * for any name or item. The rest are lists of names."""
    record: dict[str, Any] = json.loads(Path(__file__).with_name("version1.json").read_bytes())
    return record


def lean_patch(scene: Scene) -> dict[str, Any]:
    """Every setting of the scene, but for the newer ones that it leaves at their defaults."""

    def prune(value: Any, data: dict[str, Any], path: str) -> None:
        if isinstance(value, dict):
            for name, member in value.items():
                prune(member, data[name], f"{path}.*")
        elif isinstance(value, msgspec.Struct):
            for name, default in _defaults(type(value)).items():
                if name in data and f"{path}.{name}" in _record()["keys"]:
                    prune(getattr(value, name), data[name], f"{path}.{name}")
                elif getattr(value, name) == default:
                    data.pop(name, None)

    prune(scene, data := to_patch(scene), "scene")
    return data if parse(data) == scene else to_patch(scene)


@cache
def _defaults(section: type[msgspec.Struct]) -> dict[str, Any]:
    return {
        field.name: field.default if field.default_factory is msgspec.NODEFAULT else field.default_factory()
        for field in msgspec.structs.fields(section)
    }


def is_new_scene(scene: Scene, written: dict[str, Any]) -> bool:
    """`written` is the data that stand for it in a file."""
    views = [scene, *(pane_scene(scene, name) for name in scene.panes)]
    return any(_new_keys(written, "scene")) or any(map(_has_new_words, views))


def metrics_of(scene: Scene) -> set[str]:
    """Those of its metrics that version 1 knew only from a table."""
    names = {scene.metric.name, *(pane.metric.get("name") for pane in scene.panes.values())}
    return {name for name in names if name and name not in _record()["metrics"]}


def is_new_head(head: Mapping[str, Any]) -> bool:
    """Of all that is not a slide, as molwall writes it."""
    return (
        any(_new_keys({**head, "version": 1}, "show"))
        or is_new_source([head["topology"], *head.get("trajectories", ())])
        or any(_is_new_file(name, "tables") for name in head.get("metrics", {}).values())
    )


def is_new_slide(entry: Mapping[str, Any]) -> bool:
    """Of all but its scene."""
    return any(f"slide.{key}" not in _record()["keys"] for key in entry)


def _new_keys(value: Any, path: str, keys: Keys = ()) -> Iterator[Keys]:
    rows = _record()["keys"]
    # A pane's sections are declared as plain maps, and have the shape of the scene's.
    if path.startswith("scene.panes.*.") and rows.get(path) == [{"type": "object"}]:
        path = path.replace(".panes.*", "")
    if path not in rows or (value is not None and not any(_takes(kind, value) for kind in rows[path])):
        yield keys
    elif isinstance(value, dict | list | tuple):
        for key, member in value.items() if isinstance(value, dict) else enumerate(value):
            below = f"{path}.*" if f"{path}.*" in rows else f"{path}.{key}"
            yield from _new_keys(member, below, (*keys, key))


def _takes(kind: dict[str, Any], value: Any) -> bool:
    if "is" in kind:
        return bool(value == kind["is"])
    if not isinstance(value, _TYPES[kind["type"]]) or isinstance(value, bool) != (kind["type"] == "boolean"):
        return False
    size = len(value) if isinstance(value, str | list | tuple | dict) else value
    texts = [value] if isinstance(value, str) else value if isinstance(value, dict) else ()
    return (
        all(size >= limit for name, limit in kind.items() if name.startswith("min"))
        and all(size <= limit for name, limit in kind.items() if name.startswith("max"))
        and all(re.search(kind.get("pattern", ""), text) for text in texts)
    )


def _has_new_words(scene: Scene) -> bool:
    """What a text may say, which its type does not tell."""
    record = _record()
    schemes, words = set(COLOR_SCHEMES) - set(record["colors"]), set(WORDS) - set(record["words"])
    selections = [text for _, text in texts_of_kind(scene, "selection")]
    reference = scene.analysis.reference
    return (
        scene.metric.palette not in record["palettes"]
        or any(layer.color in schemes for layer in scene.layers.values())
        or any(words.intersection(tokens_of(text)) or GROUP.search(text) for text in selections)
        or any(name not in record["properties"] for text in selections for name in compared_names(text))
        or any(is_new_source([files.topology, *files.trajectories]) for files in scene.sources.values())
        or (isinstance(reference, str) and reference != "mean" and is_new_source([reference]))
        or any(_is_new_file(settings.file, "maps") for settings in scene.maps.values())
    )


def is_new_source(files: list[str]) -> bool:
    return any(
        format_of(name) not in _record()["formats"] and _is_new_file(name, "formats") for name in files
    )


def _is_new_file(name: str, kind: str) -> bool:
    plain = Path(re.sub(r"\.(gz|bz2|xz)$", "", name, flags=re.IGNORECASE))
    return (plain.suffix[1:] or plain.name).upper() not in _record()[kind]
