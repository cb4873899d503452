"""Mesa forgives much. The reference compiler stands in for strict drivers."""

import re
import shutil
import subprocess

import pytest

from molwall.resources import data_folder
from render_node.gl.program import Program, ShaderError
from render_node.gl.source import shader_source
from tests.support.scenes import studio

ROOT = data_folder("shaders")
SHADERS = sorted(
    str(path.relative_to(ROOT)) for path in ROOT.rglob("*") if path.suffix in (".vert", ".frag", ".geom")
)
NEEDS = dict.fromkeys(("IMAGE", "INK", "LABELS", "WIREFRAME"), ("DECORATED", "PAINTS"))
# Each stage may use only so many texture units in OpenGL 4.1.
FEWEST_UNITS = 16


def variants(path):
    """With no switch, and with each one that the text asks about. Names that it only reads get a number."""
    text = shader_source(path)[0]
    conditions = " ".join(re.findall(r"^#(?:el)?if.*", text, re.MULTILINE))
    own = set(re.findall(r"(?:#define|const \w+) (\w+)", text))
    switches = set(re.findall(r"\b(?!GL_)[A-Z][A-Z_]+\b", conditions)) - own
    numbers = [f"{name} 4" for name in set(re.findall(r"\b(?!GL_)[A-Z][A-Z_]+\b", text)) - own - switches]
    return [numbers, *([*numbers, *NEEDS.get(switch, ()), switch] for switch in sorted(switches))]


@pytest.mark.skipif(not shutil.which("glslangValidator"), reason="needs glslangValidator")
def test_every_shader_is_valid_glsl_410(tmp_path):
    for path in SHADERS:
        for defines in variants(path):
            name = "-".join([*defines[-1:], path.replace("/", "-")])
            (tmp_path / name).write_text(shader_source(path, defines)[0], encoding="ascii")
    files = sorted(path.name for path in tmp_path.iterdir())
    assert len(files) > len(SHADERS) > 20
    result = subprocess.run(["glslangValidator", *files], cwd=tmp_path, capture_output=True, text=True)
    lines = result.stdout.splitlines()
    faults = [
        f"{before}: {line}" for before, line in zip(["", *lines], lines, strict=False) if "ERROR" in line
    ]
    assert result.returncode == 0, "\n".join(faults)


def test_no_shader_declares_more_samplers_than_every_gpu_has():
    for path in SHADERS:
        assert (
            len(re.findall(r"^uniform \w*sampler", shader_source(path)[0], re.MULTILINE)) <= FEWEST_UNITS
        ), path


def test_every_include_is_used():
    used = {name for path in SHADERS for name in shader_source(path)[1]}
    assert {str(path.relative_to(ROOT)) for path in ROOT.rglob("*.glsl")} <= used


def test_a_refused_shader_names_its_files():
    studio()
    with pytest.raises(ShaderError, match=r"passes/occlusion\.frag.*include/camera\.glsl.*PAIRS"):
        Program("screen.vert", "passes/occlusion.frag")
