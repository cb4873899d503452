"""What the camera of a pane was before a hand moved it."""

from typing import Any

from msgspec.structs import replace

from molwall.scene.model import Scene

_MOST_KEPT = 4096
_POSE = ("target", "rotation", "span")


class PaneCameras:
    def __init__(self) -> None:
        self._origins: dict[tuple[str, str], dict[str, Any]] = {}

    def moved(self, scene: Scene, name: str, **keys: object) -> Scene:
        pane = scene.panes[name]
        camera = {**pane.camera, **keys}
        self._origins[_mark(name, camera)] = self._origins.get(_mark(name, pane.camera), pane.camera)
        if len(self._origins) > _MOST_KEPT:
            del self._origins[next(iter(self._origins))]
        return replace(scene, panes={**scene.panes, name: replace(pane, camera=camera)})

    def reset(self, scene: Scene) -> Scene:
        """A pose whose origin is not known, as after a restart, goes back to `auto`."""

        def origin(name: str, camera: dict[str, Any]) -> dict[str, Any]:
            is_posed = all(key in camera for key in _POSE)
            pose = self._origins.get(
                _mark(name, camera), dict.fromkeys(_POSE, "auto") if is_posed else camera
            )
            others = {key: value for key, value in camera.items() if key not in _POSE}
            return others | {key: pose[key] for key in _POSE if key in pose}

        panes = {name: replace(pane, camera=origin(name, pane.camera)) for name, pane in scene.panes.items()}
        return replace(scene, panes=panes)


def _mark(name: str, camera: dict[str, Any]) -> tuple[str, str]:
    pose = [list(value) if isinstance(value, tuple) else value for value in map(camera.get, _POSE)]
    return name, repr(pose)
