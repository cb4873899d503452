"""The folders whose files a running show may open."""

from collections.abc import Iterable
from pathlib import Path

from master.sources.sent import is_sent
from molwall.errors import InputError
from molwall.scene.model import Scene
from molwall.scene.patching import pane_scene
from molwall.scene.validation import texts_of_kind


def named_files(scene: Scene) -> list[str]:
    views = [scene, *(pane_scene(scene, name) for name in scene.panes)]
    return [text for view in views for _, text in texts_of_kind(view, "path") if text not in ("", "mean")]


class DataFolders:
    """A scene from the network names files only within `roots`, those that the operator named, or
    those that Python has sent."""

    def __init__(self, roots: Iterable[Path] = ()) -> None:
        self.roots = tuple(root.resolve() for root in roots)
        self._named: set[Path] = set()
        for root in self.roots:
            if not root.is_dir():
                raise InputError(f"--data {root}: there is no such folder. Name one that holds simulations.")

    def allow(self, files: Iterable[Path | str]) -> None:
        self._named.update(Path(file).resolve() for file in files)

    def resolve(self, text: str) -> Path:
        """The real path, links followed. Whether a path outside exists is not given away."""
        try:
            candidates = [(base / text).resolve() for base in (*self.roots, Path.cwd())]
            allowed = [path for path in candidates if self._admits(path)]
            found = next((path for path in allowed if path.exists()), None)
        except (OSError, ValueError, RuntimeError):
            raise InputError(f"{text!r} is not a usable path.") from None
        if not allowed:
            raise InputError(
                f"{text} is outside the folders that molwall may open. Start it with --data and that folder."
            )
        return found or allowed[0]

    def _admits(self, path: Path) -> bool:
        return path in self._named or is_sent(path) or any(path.is_relative_to(root) for root in self.roots)
