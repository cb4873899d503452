"""Starts another program on a job, and reads back its times."""

import json
import math
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import numpy as np
from PIL import Image

from master.bench.specimens import FRAMES, MovingSpecimen
from molwall.errors import InputError
from molwall.scene.model import Camera

STYLES = {"PyMOL": ("spheres", "sticks", "cartoon"), "VTK": ("spheres",), "OVITO": ("spheres",)}
"""The rivals, and what each is asked to draw."""

_PATIENCE = 900.0
_FIELD_OF_VIEW = 30
_LEAST_SHARE = 0.01


@dataclass(frozen=True)
class RivalTimes:
    """Median seconds a frame by style: on the first pass through the trajectory, and on the second."""

    version: str
    gpu: str
    first: dict[str, float]
    cached: dict[str, float]
    share: float
    """Of the picture that its spheres cover."""


def time_rival(
    name: str, specimen: MovingSpecimen, camera: Camera, pixels: tuple[int, int], turn: float
) -> RivalTimes:
    """`camera` is resolved, and turns by `turn` degrees a frame. InputError says why it failed."""
    command = _command(name)
    with tempfile.TemporaryDirectory() as folder_name:
        folder = Path(folder_name)
        job, result = folder / "job.json", folder / "result.json"
        view = {"styles": STYLES[name], "pixels": pixels, "turn": turn, "result": str(result)}
        job.write_text(json.dumps(view | _staged(specimen, camera, folder)))
        _run(name, command, job, pixels)
        if not result.exists():
            raise InputError(f"{name} closed before it had drawn. It may need a display, or xvfb-run.")
        times = json.loads(result.read_text())
        if "error" in times:
            raise InputError(f"{name} could not be timed: {times['error']}")
        if tuple(times["pixels"]) != pixels:
            raise InputError(f"{name} drew {times['pixels']} pixels, not {list(pixels)}.")
        share = covered_share(name, folder / "spheres.png")
    first, cached = (
        {style: median(times[style][lap]) for style in STYLES[name]} for lap in ("first", "cached")
    )
    return RivalTimes(times["version"], times["gpu"], first, cached, share)


def covered_share(name: str, picture: Path) -> float:
    """Of a picture with a black background. An empty one is drawn very fast, and must not count."""
    with Image.open(picture) as image:
        share = float(np.asarray(image.convert("RGB")).any(axis=2).mean())
    if not _LEAST_SHARE < share < 1:
        raise InputError(f"{name} drew no molecule: it covers {share:.0%} of the picture.")
    return share


def _staged(specimen: MovingSpecimen, camera: Camera, folder: Path) -> dict[str, object]:
    """The atoms as an eye on the z axis sees them."""
    from scipy.spatial.transform import Rotation

    rotation, target = Rotation.from_quat(camera.rotation), np.array(camera.target)
    frames = np.array([rotation.apply(specimen.frame(index) - target) for index in range(FRAMES)], np.float32)
    radii = np.resize(specimen.radii, len(specimen.positions))
    np.save(folder / "positions.npy", frames)
    np.save(folder / "radii.npy", radii)
    return {
        "structure": specimen.spec.topology,
        "positions": str(folder / "positions.npy"),
        "radii": str(folder / "radii.npy"),
        "radius": float(np.linalg.norm(frames, axis=2).max() + radii.max()),
        "field_of_view": _FIELD_OF_VIEW,
        "distance": float(camera.span) / 2 / math.tan(math.radians(_FIELD_OF_VIEW / 2)),
    }


def _command(name: str) -> list[str]:
    if name != "PyMOL":
        if not find_spec(name.lower()):
            raise InputError(f"{name} is not installed (pip install {name.lower()}).")
        return [sys.executable, "-P", str(Path(__file__).with_name("spheres.py")), name]
    pymol = shutil.which("pymol")
    if pymol is None:
        raise InputError("PyMOL is not installed (on Debian or Ubuntu: apt install pymol).")
    return [pymol, "-q", "-k", "-x", "-i", str(Path(__file__).with_name("script.py"))]


def _run(name: str, command: list[str], job: Path, pixels: tuple[int, int]) -> None:
    # Debian's launcher of PyMOL takes the first python3 on the path, and needs the one beside it.
    path = os.pathsep.join([str(Path(command[0]).parent), os.environ.get("PATH", "")])
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")) and shutil.which("xvfb-run"):
        command = ["xvfb-run", "-a", "-s", f"-screen 0 {pixels[0] + 200}x{pixels[1] + 300}x24", *command]
    environment = {**os.environ, "PATH": path, "MOLWALL_BENCH_JOB": str(job)}
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(
        command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet, process_group=0
    )
    try:
        process.wait(_PATIENCE)
    except subprocess.TimeoutExpired:
        raise InputError(f"{name} did not finish within {_PATIENCE:.0f} s.") from None
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGTERM)
            process.wait()
