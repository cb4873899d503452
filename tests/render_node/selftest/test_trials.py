"""The self-test passes on a sound driver, and names what a broken one gets wrong."""

import os

from render_node import pipeline
from render_node.gl import source
from render_node.gl.context import gpu_name
from render_node.selftest import trials
from tests.support.scenes import studio

OF_A_PASS = {
    *("occlusion by lines", "occlusion by hemisphere", "occlusion by directions"),
    *("shadows", "outlines", "contours", "highlight", "translucency"),
}


def failed():
    studio()
    return {trial.name: trial.finding for trial in trials.run_trials() if not trial.passed}


def test_every_trial_passes():
    assert failed() == {}
    assert os.environ.get("GALLIUM_DRIVER", "") in gpu_name()


def test_a_pass_that_draws_nothing_and_a_shader_that_is_refused_are_named(monkeypatch):
    passes, lines, specimens = pipeline.passes, source._lines, trials.specimens
    monkeypatch.setattr(
        pipeline,
        "passes",
        lambda **more: [step for step in passes(**more) if step.name in ("geometry", "shade")],
    )
    monkeypatch.setattr(source, "_lines", lambda path: ["junk"] if "cylinder" in path else lines(path))
    tried = {*OF_A_PASS, "spheres", "sticks", "light and fog"}
    monkeypatch.setattr(trials, "specimens", lambda assets: [s for s in specimens(assets) if s.name in tried])
    found = failed()
    assert found.keys() == {*OF_A_PASS, "sticks"}
    assert "ShaderError: cylinders/cylinder.vert" in found["sticks"]
