"""Starts PyMOL on a job, and reads back its times."""

import json
import os
import shutil
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import numpy as np
from PIL import Image

from master.bench.specimens import FRAMES, Specimen
from molwall.errors import InputError
from molwall.scene.model import Camera

_PATIENCE = 900.0
_LARGEST_ATOM = 3.0


@dataclass(frozen=True)
class RivalTimes:
    """Median seconds a frame by style: on the first pass through the trajectory, and on the second."""

    version: str
    gpu: str
    first: dict[str, float]
    cached: dict[str, float]
    share: float
    """Of the picture that the first style covers."""


def time_pymol(
    specimen: Specimen, camera: Camera, styles: tuple[str, ...], pixels: tuple[int, int], turn: float
) -> RivalTimes:
    """`camera` is resolved, and turns by `turn` degrees a frame. InputError says why it failed."""
    from scipy.spatial.transform import Rotation

    folder = Path(specimen.spec.topology).parent
    job, result, positions = folder / "job.json", folder / "result.json", folder / "positions.npy"
    rotation, target = Rotation.from_quat(camera.rotation), np.array(camera.target)
    frames = np.array([rotation.apply(specimen.frame(index) - target) for index in range(FRAMES)], np.float32)
    np.save(positions, frames)
    files = {"structure": specimen.spec.topology, "positions": str(positions), "result": str(result)}
    radius = np.linalg.norm(frames, axis=2).max().item() + _LARGEST_ATOM
    view = {"styles": styles, "pixels": pixels, "span": camera.span, "turn": turn, "radius": radius}
    job.write_text(json.dumps({**files, **view}))
    _run(job, pixels)
    if not result.exists():
        raise InputError("PyMOL closed before it had drawn. It needs a display, or xvfb-run.")
    times = json.loads(result.read_text())
    if "error" in times:
        raise InputError(f"PyMOL could not be timed: {times['error']}")
    if tuple(times["pixels"]) != pixels:
        raise InputError(f"PyMOL drew {times['pixels']} pixels, not {list(pixels)}.")
    first, cached = ({style: median(times[style][lap]) for style in styles} for lap in ("first", "cached"))
    picture = np.asarray(Image.open(folder / f"pymol-{styles[0]}.png").convert("RGB"))
    return RivalTimes(times["version"], times["gpu"], first, cached, float(picture.any(axis=2).mean()))


def _run(job: Path, pixels: tuple[int, int]) -> None:
    pymol = shutil.which("pymol")
    if pymol is None:
        raise InputError("PyMOL is not installed (on Debian or Ubuntu: apt install pymol).")
    command = [pymol, "-q", "-k", "-x", "-i", str(Path(__file__).with_name("script.py"))]
    if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")) and shutil.which("xvfb-run"):
        command = ["xvfb-run", "-a", "-s", f"-screen 0 {pixels[0] + 200}x{pixels[1] + 300}x24", *command]
    # Debian's launcher takes the first python3 on the path, and needs the one beside it.
    path = os.pathsep.join([str(Path(pymol).parent), os.environ.get("PATH", "")])
    environment = {**os.environ, "PATH": path, "MOLWALL_BENCH_JOB": str(job)}
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(
        command, env=environment, stdin=quiet, stdout=quiet, stderr=quiet, process_group=0
    )
    try:
        process.wait(_PATIENCE)
    except subprocess.TimeoutExpired:
        raise InputError(f"PyMOL did not finish within {_PATIENCE:.0f} s.") from None
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGTERM)
            process.wait()
