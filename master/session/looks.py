"""Looks: small YAML files, each a scene patch that sets style and light and leaves the subject alone."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import platformdirs
from msgspec.structs import replace

from molwall import safe_yaml
from molwall.errors import InputError, suggest
from molwall.resources import data_folder
from molwall.scene.model import Scene
from molwall.scene.patching import SceneError, patched
from molwall.scene.validation import KeyPath

# A look starts from these sections' defaults, so that nothing of the look before it stays.
_STYLED = (
    "layers",
    "outline",
    "ao",
    "light",
    "material",
    "shadows",
    "fog",
    "contour",
    "interactions",
    "background",
)


def user_folder() -> Path:
    return platformdirs.user_config_path("molwall") / "looks"


def look_files() -> dict[str, Path]:
    """By name, `default` first. The user's take the place of built-in ones of the same name."""
    files = {
        path.stem: path
        for folder in (data_folder("looks"), user_folder())
        for path in sorted(folder.glob("*.yaml"))
    }
    return {"default": files.pop("default"), **files}


def look_file(name: str) -> Path:
    files = look_files()
    if name not in files:
        raise InputError(f"There is no look '{name}'. {suggest(name, files)} Your own go in {user_folder()}.")
    return files[name]


def in_each_look(scene: Scene) -> tuple[dict[str, Scene], list[str]]:
    """The scene by the name of each look, and what is wrong with those that are left out."""
    scenes, problems = {}, []
    for name, file in look_files().items():
        try:
            scenes[name] = with_look(scene, file)
        except InputError as error:
            problems.append(str(error))
    return scenes, problems


def restyled_like(scene: Scene, model: Scene) -> Scene:
    """For other data: the light and the room's settings stay, and what names atoms or frames does not."""
    kept = (*(name for name in _STYLED if name != "layers"), "antialias", "quality", "target_fps", "overlay")
    return replace(scene, **{name: getattr(model, name) for name in kept})


def with_look(scene: Scene, file: Path) -> Scene:
    return read_look(file)(scene)


def read_look(file: Path) -> Callable[[Scene], Scene]:
    """What gives a scene this look. Only this call reads the disk."""
    try:
        patch, line_of = safe_yaml.load(safe_yaml.decode(file.read_bytes(), str(file)), str(file))
    except OSError as error:
        raise InputError(f"{file} cannot be read: {error.strerror}.") from None
    return partial(_restyled, file, patch, line_of)


def _restyled(file: Path, patch: Any, line_of: Callable[[KeyPath], int], scene: Scene) -> Scene:
    defaults, scene = Scene(), replace(scene, camera=replace(scene.camera, subject=""))
    try:
        return patched(replace(scene, **{name: getattr(defaults, name) for name in _STYLED}), patch or {})
    except SceneError as error:
        raise InputError(f"{file}, line {line_of(error.path)}: {error}") from None
