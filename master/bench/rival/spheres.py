"""Runs as a process of its own: times VTK's or OVITO's spheres on the job in $MOLWALL_BENCH_JOB."""

import json
import math
import os
import sys
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

Job = dict[str, Any]


class Peer(NamedTuple):
    version: str
    gpu: str
    draw: Callable[[NDArray[np.float32], tuple[float, float, float]], None]
    """Of the positions and the eye. It returns once the picture is done."""
    picture: Callable[[], NDArray[np.uint8]]


def _vtk(job: Job, radii: NDArray[np.float32]) -> Peer:
    import vtk
    from vtk.util.numpy_support import numpy_to_vtk, vtk_to_numpy

    atoms, points, sizes = vtk.vtkPolyData(), vtk.vtkPoints(), numpy_to_vtk(radii, deep=True)
    sizes.SetName("radii")
    atoms.SetPoints(points)
    atoms.GetPointData().AddArray(sizes)
    # With no cells, this mapper draws nothing.
    atoms.SetVerts(cells := vtk.vtkCellArray())
    cells.InsertNextCell(len(radii), range(len(radii)))
    mapper, actor = vtk.vtkOpenGLSphereMapper(), vtk.vtkActor()
    mapper.SetInputData(atoms)
    mapper.SetScaleArray("radii")
    actor.SetMapper(mapper)
    renderer, window = vtk.vtkRenderer(), vtk.vtkRenderWindow()
    renderer.AddActor(actor)
    window.AddRenderer(renderer)
    window.SetOffScreenRendering(True)
    window.SetMultiSamples(0)
    window.SetSize(*job["pixels"])
    camera = renderer.GetActiveCamera()
    camera.SetViewAngle(job["field_of_view"])
    window.Render()

    def draw(positions: NDArray[np.float32], eye: tuple[float, float, float]) -> None:
        points.SetData(numpy_to_vtk(positions))
        atoms.Modified()
        camera.SetPosition(eye)
        camera.SetClippingRange(job["distance"] - job["radius"], job["distance"] + job["radius"])
        window.Render()
        window.WaitForCompletion()

    def picture() -> NDArray[np.uint8]:
        (width, height), pixels = window.GetSize(), vtk.vtkUnsignedCharArray()
        window.GetPixelData(0, 0, width - 1, height - 1, 0, pixels, 0)
        return np.array(vtk_to_numpy(pixels)).reshape(height, width, 3)[::-1]

    gpu = window.ReportCapabilities().partition("renderer string:")[2].partition("\n")[0].strip()
    return Peer(vtk.vtkVersion.GetVTKVersion(), gpu, draw, picture)


def _ovito(job: Job, radii: NDArray[np.float32]) -> Peer:
    import ovito
    from ovito.data import DataCollection
    from ovito.pipeline import Pipeline, StaticSource
    from ovito.vis import OpenGLRenderer, ParticlesVis, Viewport

    pipeline, look = Pipeline(source=StaticSource(data=DataCollection())), ParticlesVis()
    pipeline.add_to_scene()
    viewport = Viewport(type=Viewport.Type.Perspective, fov=math.radians(job["field_of_view"]))
    viewport.camera_up = (0, 1, 0)
    renderer = OpenGLRenderer(antialiasing_level=1)
    images: list[Any] = []

    def draw(positions: NDArray[np.float32], eye: tuple[float, float, float]) -> None:
        data = DataCollection()
        particles = data.create_particles(count=len(radii))
        particles.create_property("Position", data=positions)
        particles.create_property("Radius", data=radii)
        particles.vis = look
        pipeline.source.data = data
        viewport.camera_pos, viewport.camera_dir = eye, tuple(-each for each in eye)
        images[:] = [
            viewport.render_image(size=tuple(job["pixels"]), background=(0, 0, 0), renderer=renderer)
        ]

    def picture() -> NDArray[np.uint8]:
        image = images[0].convertToFormat(images[0].Format.Format_RGBX8888)
        return np.array(image.constBits()).reshape(image.height(), image.width(), 4)[..., :3]

    return Peer(ovito.version_string, "the time includes reading the picture back", draw, picture)


def measure(name: str, job: Job) -> dict[str, Any]:
    peer, frames = {"VTK": _vtk, "OVITO": _ovito}[name](job, np.load(job["radii"])), np.load(job["positions"])

    def play() -> list[float]:
        seconds = []
        for index, positions in enumerate(frames, 1):
            angle, start = math.radians(-job["turn"] * index), time.perf_counter()
            peer.draw(positions, (job["distance"] * math.sin(angle), 0.0, job["distance"] * math.cos(angle)))
            seconds.append(time.perf_counter() - start)
        return seconds

    times, picture = {"first": play(), "cached": play()}, peer.picture()
    Image.fromarray(picture).save(Path(job["result"]).with_name("spheres.png"))
    return {"version": peer.version, "gpu": peer.gpu, "pixels": picture.shape[1::-1], "spheres": times}


def main() -> None:
    job = json.loads(Path(os.environ["MOLWALL_BENCH_JOB"]).read_text())
    try:
        result = measure(sys.argv[1], job)
    except Exception:
        result = {"error": traceback.format_exc().splitlines()[-1]}
    Path(job["result"]).write_text(json.dumps(result))


if __name__ == "__main__":
    main()
