"""What llvmpipe lets pass and OpenGL leaves undefined, checked at every draw of every style and effect."""

import numpy as np
import pytest
from MDAnalysisTests.datafiles import DCD, PSF
from msgspec.structs import replace

from molwall.protocol.frame import Ball, Shading
from molwall.scene.shading import Contour, Occlusion, Shadows
from molwall.wall.layouts import single_tile
from render_node.gl import source
from render_node.gl.api import GL
from render_node.gl.program import Program
from render_node.gl.texture import FORMATS, Texture
from render_node.gl.vertices import VertexArray
from render_node.pipeline import Renderer
from tests.support.gbuffer import probed
from tests.support.scenes import frame_of, studio, view_of
from tests.support.styled import Molecule

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore::DeprecationWarning")
WALL = single_tile((201, 131))
SAMPLERS = {
    getattr(GL, f"GL_{prefix}SAMPLER_{shape}"): (getattr(GL, f"GL_TEXTURE_BINDING_{shape}"), ending)
    for prefix, ending in (("", ""), ("INT_", "i"), ("UNSIGNED_INT_", "ui"))
    for shape in ("2D", "BUFFER")
}
"""Where each kind is bound, and how the names of its formats end."""


@pytest.fixture(scope="module")
def frames():
    assets = studio().assets
    kinase = Molecule(assets, PSF, DCD)

    def view(*layers, **more):
        made = kinase.layers(*layers, blend=0.4, metric=lambda _: assets.metric(1 + np.arange(214) % 4))
        made[0] = replace(made[0], glow=assets.add(glow=(kinase.atoms < 200).astype(np.uint8)))
        return view_of(made, WALL, span=36, target=kinase.center(), radius=45, **more)

    lit = Shading(
        ao=Occlusion(method="directions"), shadows=Shadows(enabled=True), contour=Contour(enabled=True)
    )
    atoms = view({"style": "spheres", "select": "resid 1-150"}, {"style": "sticks"})
    shapes = view(
        {"style": "cartoon", "cartoon": {"decoration": "labels"}},
        {"style": "surface", "select": "resid 13-30", "opacity": 0.5},
        {"style": "sticks", "select": "resid 20-40", "opacity": 0.7},
        shading=lit,
        cutaway=Ball((0.0, 0.0, 0.0), 100.0),
    )
    return [frame_of(atoms, WALL), frame_of(atoms, WALL, detail=0.6), frame_of(shapes, WALL, refinement=1)]


def pictures(frames, software):
    renderer = Renderer(studio().assets, software=software)
    made = np.array([studio().picture(frame, WALL, renderer) for frame in frames], int)
    renderer.close()
    return made


def attached():
    places = (GL.GL_DEPTH_ATTACHMENT, GL.GL_COLOR_ATTACHMENT0, GL.GL_COLOR_ATTACHMENT1)
    ask = GL.glGetFramebufferAttachmentParameteriv
    return {int(ask(GL.GL_DRAW_FRAMEBUFFER, at, GL.GL_FRAMEBUFFER_ATTACHMENT_OBJECT_NAME)) for at in places}


def check_samplers(given):
    program = GL.glGetIntegerv(GL.GL_CURRENT_PROGRAM)
    for index in range(GL.glGetProgramiv(program, GL.GL_ACTIVE_UNIFORMS)):
        raw, _, kind = GL.glGetActiveUniform(program, index)
        name = bytes(raw).partition(b"\0")[0].decode()
        if kind not in SAMPLERS:
            continue
        assert name in given, f"{name} reads whatever its unit holds"
        (binding, ending), texture, unit = SAMPLERS[kind], given[name], np.zeros(1, np.int32)
        GL.glGetUniformiv(program, GL.glGetUniformLocation(program, name), unit)
        GL.glActiveTexture(GL.GL_TEXTURE0 + int(unit[0]))
        assert GL.glGetIntegerv(binding) == texture.name, f"{name} is not bound"
        assert texture.format.lstrip("depthrgba0123456789f") == ending, f"{name} is {texture.format}"
        assert texture.name not in attached(), f"{name} is read while it is drawn to"
        if ending and isinstance(texture, Texture):
            assert GL.glGetTexParameteriv(GL.GL_TEXTURE_2D, GL.GL_TEXTURE_MIN_FILTER) == GL.GL_NEAREST


def test_the_paths_for_gpus_rely_on_nothing_undefined(frames, monkeypatch):
    expected = pictures(frames, software=True)
    assert (expected[..., :3].std(axis=(1, 2, 3)) > 20).all()
    given, draws = {}, []

    def before(owner, name, action):
        original = getattr(owner, name)
        monkeypatch.setattr(
            owner, name, lambda *args, **more: (action(*args, **more), original(*args, **more))[1]
        )

    def remember(program, *shared, **own):
        given.clear()
        for uniforms in (*shared, own):
            given.update(uniforms)

    def dirty(texture, size, format, data=None, **more):
        """New memory on a GPU is not zero."""
        make(texture, size, format, data, **more)
        if data is None:
            kind = FORMATS[format]
            junk = 0.001 if format == "depth32f" else np.nan if kind.dtype is np.float32 else 77
            texture.write(np.full((size[1], size[0], kind.channels), junk, kind.dtype))

    make = Texture.__init__
    monkeypatch.setattr(Texture, "__init__", dirty)
    before(Program, "use", remember)
    for name in ("draw", "draw_runs"):
        before(VertexArray, name, lambda *_, **__: draws.append(check_samplers(given)))
    differences = np.abs(pictures(frames, software=False) - expected).max(axis=3)
    assert GL.glGetError() == GL.GL_NO_ERROR
    assert len(draws) > 50
    assert (differences > 2).mean() < 1e-3


@pytest.mark.parametrize(("span", "tightness"), [(60, 0.9), (3, 0.0)], ids=["from afar", "from within"])
def test_triangles_are_rasterised_before_the_depth_that_they_write(monkeypatch, span, tightness):
    """As they promise, for a GPU's early depth test. And the eye cuts them where it does in software."""
    kinase = Molecule(studio().assets, PSF, DCD)
    layers = kinase.layers({"style": "cartoon"}, {"style": "surface", "select": "resid 13-20"})
    frame = frame_of(view_of(layers, WALL, span=span, target=kinase.center(), radius=45), WALL)

    def depths(software):
        renderer, probe = probed(studio().assets, software=software)
        studio().picture(frame, WALL, renderer)
        renderer.close()
        return np.where(probe.surface[..., 0] > 0, probe.depth, np.nan)

    written = depths(software=False)
    assert (~np.isclose(written, depths(software=True), atol=0.01, equal_nan=True)).mean() < 1e-3
    lines = source._lines

    def keeping_the_rasterisers(path):
        return [line.replace("-point.z * depth_range.y;", "gl_FragCoord.z;") for line in lines(path)]

    monkeypatch.setattr(source, "_lines", keeping_the_rasterisers)
    shares = depths(software=False) / written
    assert np.isfinite(shares).sum() > 1000
    assert tightness < np.nanmedian(shares) <= np.nanmax(shares) < 1
