"""The ways to show a replica set that take one tap. Each is a change to the scene."""

from collections.abc import Iterable
from typing import Any

from msgspec.structs import replace

from master.analysis.quantities.exits import EXITS
from master.datasets.view import DatasetView
from molwall.errors import InputError
from molwall.scene.commands import ArrangeRuns, ShowRun
from molwall.scene.model import Camera, Scene
from molwall.scene.panes import MOST_PANES
from molwall.scene.patching import patched

GRID_RUNS = 24
"""A grid holds so many, or one for each tile of a larger wall."""
_PLAIN = "#9aa7b8"


def with_run(scene: Scene, view: DatasetView, command: ShowRun) -> Scene:
    """A grid gives way to the run."""
    summary = view.summary
    _check_run(view, "run", command.run)
    playback = replace(scene.playback, replica=command.run)
    if command.at is not None:
        frame = summary.of_run(command.run).frames_with(summary.of_run(summary.longest_run), command.at)
        playback = replace(playback, frame=int(frame), playing=False)
    return replace(_without_grid(scene), playback=playback)


def arranged(scene: Scene, view: DatasetView, command: ArrangeRuns, tiles: int) -> Scene:
    """Each undoes the others. With several runs in sight, the clock is that of the longest."""
    summary, how = view.summary, command.show
    if how in ("overlay", "paths") and (lack := view.lack(EXITS)):
        raise InputError(lack)
    scene = _without_overlays(_without_grid(scene))
    if how == "one":
        return scene
    patch: dict[str, Any] = {"playback": {"replica": summary.longest_run}}
    if how != "paths":
        _check_run(view, "first", command.first)
    if how == "grid":
        assert summary.runs
        runs = range(command.first, summary.run_count)[: min(max(tiles, GRID_RUNS), MOST_PANES)]
        framed = replace(scene, panes={}, camera=_reframed(scene.camera))
        return patched(framed, patch | {"panes": grid_panes(summary.runs.names, runs)})
    ligand = {"select": "ligand", "style": "sticks", "radius_scale": 1.5, "visible": True}
    if how == "overlay":
        patch["layers"] = {"ligand": {**ligand, "replica": "all", "color": "replica"}}
    else:
        patch["layers"] = {"ligand": ligand}
        patch["trail"] = {"enabled": True, "replica": "all", "color": "route"}
        patch["camera"] = {"rotation": "auto"}
    if "main" in scene.layers and summary.structure.is_polymer.any():
        # Spheres would bury all that is to be seen.
        patch["layers"]["main"] = {"style": "cartoon", "color": _PLAIN, "outline": False}
    return patched(replace(scene, camera=_reframed(scene.camera)), patch)


def grid_panes(names: tuple[str, ...], runs: Iterable[int]) -> dict[str, Any]:
    return {f"run{run}": {"replica": run, "title": f"{run}: {names[run]}"} for run in runs}


def _reframed(camera: Camera) -> Camera:
    return replace(camera, target="auto", span="auto", subject="")


def _check_run(view: DatasetView, key: str, run: int) -> None:
    if not view.summary.runs:
        raise InputError("What is open is no replica set. Open the trajectories with --replicas.")
    if run >= view.summary.run_count:
        raise InputError(f"{key}: there is no run {run}; the last is {view.summary.run_count - 1}.")


def _without_grid(scene: Scene) -> Scene:
    return replace(
        scene, panes={name: pane for name, pane in scene.panes.items() if pane.replica == "linked"}
    )


def _without_overlays(scene: Scene) -> Scene:
    has_paths = scene.trail.enabled and scene.trail.replica == "all"
    if not (has_paths or any(layer.replica == "all" for layer in scene.layers.values())):
        return scene
    usual = Scene()
    layers = {name: replace(layer, replica="current") for name, layer in scene.layers.items()}
    if "ligand" in layers:
        layers["ligand"] = usual.layers["ligand"]
    if (main := layers.get("main")) and main.color == _PLAIN:
        layers["main"] = replace(usual.layers["main"], select=main.select)
    return replace(scene, layers=layers, trail=usual.trail if has_paths else scene.trail)
