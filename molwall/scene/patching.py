"""Scenes from plain data, and changes to them. Every result is valid; a fault raises SceneError."""

import math
from typing import Any

import msgspec

from molwall import safe_yaml
from molwall.errors import InputError, suggest
from molwall.scene.analysis import TRAIL_COLORS
from molwall.scene.colors import rgba
from molwall.scene.model import COLOR_SCHEMES, Scene
from molwall.scene.palettes import PALETTES
from molwall.scene.panes import MAIN_SOURCE, Pane
from molwall.scene.validation import KeyPath, SceneError, convert, texts_of_kind

__all__ = ["SceneError", "assigned", "pane_scene", "parse", "patched", "to_data", "to_patch"]


def to_data(value: msgspec.Struct) -> dict[str, Any]:
    """A scene or a section as JSON-like data."""
    data: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(value))
    return data


_DEFAULTS = to_data(Scene())
_PANE_OVERRIDES = tuple(name for name in Pane.__struct_fields__ if name in _DEFAULTS)


def to_patch(scene: Scene) -> dict[str, Any]:
    """Data from which `parse` makes this very scene: default layers that it lacks are null."""
    data = to_data(scene)
    data["layers"] |= {name: None for name in _DEFAULTS["layers"] if name not in scene.layers}
    return data


def parse(data: Any) -> Scene:
    """Data laid over the defaults."""
    return patched(Scene(), {} if data is None else data)


def patched(scene: Scene, patch: Any) -> Scene:
    """The scene after a JSON merge patch, in which null removes a layer or restores a default."""
    if not isinstance(patch, dict):
        raise SceneError((), "must be a map of keys to values.")
    return _checked(_merge(to_data(scene), patch, ()))


def assigned(scene: Scene, assignment: str) -> Scene:
    """The scene after `KEY=VALUE`: KEY is a dotted path, and VALUE is YAML that replaces what is there."""
    dotted, equals, text = assignment.partition("=")
    if not equals or not dotted.strip():
        raise InputError(f"--set {assignment}: write KEY=VALUE, as in ao.radius=12.")
    *parents, last = path = tuple(dotted.strip().split("."))
    # YAML would take a bare #rrggbb for a comment.
    value = text.strip() if text.strip().startswith("#") else safe_yaml.load(text, f"--set {dotted}")[0]
    data = holder = to_data(scene)
    for depth, key in enumerate(parents):
        holder = holder.setdefault(key, {})
        if not isinstance(holder, dict):
            raise SceneError(path[: depth + 1], "has no keys of its own. Set the whole value.")
    if isinstance(value, dict):
        holder[last] = {}
    holder.update(merged := _merge(holder, {last: value}, tuple(parents)))
    if last not in merged:
        holder.pop(last, None)
    return _checked(data)


def pane_scene(scene: Scene, name: str) -> Scene:
    """The scene as one pane shows it: with the pane's keys laid over it."""
    pane = scene.panes[name]
    overrides = {key: getattr(pane, key) for key in _PANE_OVERRIDES if getattr(pane, key)}
    if pane.replica != "linked":
        overrides["playback"] = {**pane.playback, "replica": pane.replica}
        if pane.metric.get("replica", scene.metric.replica) == "auto":
            overrides["metric"] = {**pane.metric, "replica": "current"}
    # Shapes may hold thousands of points, too many to be checked again for each pane.
    touched = {key: shape for key, shape in scene.shapes.items() if key in pane.shapes}
    try:
        own = patched(msgspec.structs.replace(scene, panes={}, shapes=touched), overrides)
    except SceneError as error:
        raise SceneError(("panes", name, *error.path), error.problem) from None
    kept = {key: shape for key, shape in scene.shapes.items() if key not in touched or key in own.shapes}
    return msgspec.structs.replace(own, shapes=kept | own.shapes)


def _merge(target: dict[str, Any], patch: dict[Any, Any], path: KeyPath) -> dict[str, Any]:
    if len(path) > safe_yaml.DEEPEST:
        raise SceneError(path[:3], "is nested too deep.")
    merged = dict(target)
    for key, value in patch.items():
        if isinstance(value, dict):
            below = merged.get(key)
            merged[key] = _merge(below if isinstance(below, dict) else {}, value, (*path, key))
        elif value is not None:
            merged[key] = value
        elif path != ("layers",) and key in (defaults := _defaults_at(path)):
            merged[key] = defaults[key]
        elif path == ("layers",) or not _defaults_at(path):
            merged.pop(key, None)
        else:
            raise SceneError((*path, key), f"there is no such key. {suggest(str(key), _defaults_at(path))}")
    return merged


def _defaults_at(path: KeyPath) -> dict[str, Any]:
    defaults: Any = _DEFAULTS
    for key in path:
        defaults = defaults.get(key) if isinstance(defaults, dict) else None
    return defaults if isinstance(defaults, dict) else {}


def _checked(data: dict[str, Any]) -> Scene:
    """What types and ranges alone cannot say."""
    scene = convert(data, Scene)
    _check_colors(scene)
    scene.box.check()
    for name, shape in scene.shapes.items():
        shape.check(name)
    if scene.metric.palette not in PALETTES:
        problem = f"there is no palette '{scene.metric.palette}'. {suggest(scene.metric.palette, PALETTES)}"
        raise SceneError(("metric", "palette"), problem)
    if not isinstance(scene.metric.bounds, str) and scene.metric.bounds[0] >= scene.metric.bounds[1]:
        raise SceneError(("metric", "bounds"), "the low bound must be below the high one.")
    if scene.playback.range != "all" and scene.playback.range[0] > scene.playback.range[1]:
        raise SceneError(("playback", "range"), "the first frame must not come after the last.")
    if isinstance(scene.analysis.window, tuple) and scene.analysis.window[0] > scene.analysis.window[1]:
        raise SceneError(("analysis", "window"), "the first frame must not come after the last.")
    if scene.camera.rotation != "auto" and math.hypot(*scene.camera.rotation) < 1e-6:
        raise SceneError(("camera", "rotation"), "is all zeros. No rotation is [0, 0, 0, 1].")
    if math.hypot(*scene.light.direction) < 1e-6:
        raise SceneError(("light", "direction"), "is all zeros. From the audience is [0, 0, 1].")
    if MAIN_SOURCE in scene.sources:
        raise SceneError(
            ("sources", MAIN_SOURCE), "that is the name of the simulation opened. Choose another."
        )
    sources = [MAIN_SOURCE, *scene.sources]
    for path, source in texts_of_kind(scene, "source"):
        if source not in sources and (path[0], source) != ("layers", "auto"):
            raise SceneError(path, f"there is no source '{source}'. {suggest(source, sources)}")
    for name, entry in scene.quantities.items():
        if entry.compare and entry.compare not in scene.sources:
            problem = f"there is no further source '{entry.compare}'. {suggest(entry.compare, scene.sources)}"
            raise SceneError(("quantities", name, "compare"), problem)
    for name, pane in scene.panes.items():
        pane_scene(scene, name)
        if pane.rect != "auto":
            left, top, width, height = pane.rect
            if min(width, height) < 0.01 or max(left + width, top + height) > 1.001:
                raise SceneError(("panes", name, "rect"), "must have a size, and lie within the wall.")
    return scene


def _check_colors(scene: Scene) -> None:
    for path, text in texts_of_kind(scene, "color"):
        is_scheme = path[0] == "layers" and path[2:] == ("color",)
        others = dict.fromkeys(("layers", "labels", "box", "drawings"), ("auto",)) | {
            "panes": ("",),
            "trail": TRAIL_COLORS,
        }
        words = COLOR_SCHEMES if is_scheme else others.get(str(path[0]), ())
        try:
            if text not in words:
                rgba(text)
        except InputError as error:
            raise SceneError(path, f"{error} {suggest(text, words) if is_scheme else ''}".strip()) from None
