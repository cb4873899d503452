"""A session whose time moves only when told, as in a film: what lies between frames and between slides."""

import asyncio

import numpy as np
import pytest
from msgspec.structs import replace

from master.analysis.measure import Measurer
from master.analysis.quantities.deviations import RESIDUE_RMSF
from master.app.startup import Options, running
from master.assets.atoms import slot_atoms
from master.compose.canvas import Captions
from master.playback.shot import Shot
from master.sources.spec import source_spec
from molwall.errors import InputError
from molwall.protocol.canvas import Text
from molwall.scene.patching import parse
from molwall.wall.layouts import single_tile
from tests.support import demo_oracle as oracle
from tests.support.running import DEMO, until

SIZE = (320, 180)


@pytest.fixture(scope="module")
def studio():
    with asyncio.Runner() as runner:
        opening = running(
            source_spec(DEMO), parse({}), single_tile(SIZE), Options(headless=True, realtime=False)
        )
        session = runner.run(opening.__aenter__())
        yield session, runner.run
        runner.run(opening.__aexit__(None, None, None))


def frame_after(studio, scene, passed=0.0, **going):
    session, run = studio
    run(session.go(parse(scene), **going))
    session.advance(passed)
    return run(session.finished_frame())


def pixels(studio, frame):
    session, run = studio
    return run(session.cluster.show(replace(frame, capture=True))).pixels["main"].astype(int)


def texts(frame):
    return [item.text for item in frame.overlay if isinstance(item, Text)]


def test_atoms_lie_between_their_stored_places(studio):
    session, run = studio
    layers = {"main": {"select": "all", "hydrogens": "all"}, "ligand": None}
    playback = {"frame": 7, "rate": 1, "interpolate": True}
    frame = frame_after(
        studio,
        {"layers": layers, "playback": playback, "camera": oracle.camera(), "clip": {"cutaway": False}},
        0.3,
    )
    pixels(studio, frame)
    (atom_set,) = session.director.shot.shown.contents[0].atom_sets.values()
    between = 0.7 * oracle.positions()[7] + 0.3 * oracle.positions()[8]
    for column, row, atom in oracle.clear_pixels(between, oracle.camera(), SIZE, 15):
        hit = run(session.cluster.pick(frame, (column + 0.5) / SIZE[0], (row + 0.5) / SIZE[1]))
        assert slot_atoms(atom_set)[hit.slot] == atom


def test_the_legend_names_metric_unit_fit_reference_and_limits(studio):
    written = texts(frame_after(studio, {"playback": {"frame": 12}, "metric": {"bounds": [0, 5]}}))
    assert written == [
        "Residue RMSF (Å)",
        "Fit on Cα · reference: frame 0 · about the mean",
        "1.00",
        "2.00",
        "3.00",
        "4.00",
        "Frame 12 / 249",
    ]


def test_a_measurement_shows_the_stored_frames_number_under_smoothing(studio):
    scene = {
        "playback": {"frame": 40, "smooth": 5},
        "measurements": {"d": {"between": ["index 10", "index 900"]}},
    }
    *_, tag = frame_after(studio, scene).panes[0].views[0].tags
    assert (
        tag.text.text == f"{np.linalg.norm(oracle.positions()[40, 10] - oracle.positions()[40, 900]):.2f} Å"
    )


def test_a_measurements_line_shows_through_the_spheres_that_bury_it(studio):
    scene = {"measurements": {"d": {"between": ["index 10", "index 2900"], "color": "#00ff00"}}}
    frame = frame_after(studio, scene)
    (pane,), (view,) = frame.panes, frame.panes[0].views
    dots = np.array([tag.anchor_mm for tag in view.tags[:-1]])
    matrix = np.reshape(view.room_from_scene, (4, 4))
    ends = oracle.positions()[0, [10, 2900]] @ matrix[:3, :3].T + matrix[:3, 3]
    assert np.allclose(dots, np.linspace(*ends, len(dots)), atol=0.02 * view.mm_per_angstrom)
    unnumbered = replace(frame, panes=(replace(pane, views=(replace(view, tags=view.tags[:-1]),)),))
    red, green, _, _ = pixels(studio, unnumbered).transpose(2, 0, 1)
    assert (green > red + 40).sum() >= len(dots) > 8


def test_a_scene_that_cannot_be_composed_is_named_and_stops_no_other(studio, monkeypatch):
    session, _ = studio
    with monkeypatch.context() as broken, pytest.raises(InputError, match="could not be composed"):
        broken.setattr("master.compose.composer.canvas_items", lambda *_: 1 / 0)
        frame_after(studio, {"background": "navy"})
    session.director.aside.append(
        Shot(session.director.shot.context, source_spec(DEMO), parse({}), Captions())
    )
    session.director.aside[0].composer.composition = lambda *_: 1 / 0
    assert frame_after(studio, {}).panes
    assert session.director.aside.pop().problem


def test_a_still_waits_for_the_measurements_only_if_it_shows_them(studio, monkeypatch):
    session, run = studio
    faults, measure = [InputError("The last frame is damaged.")], Measurer.measure

    async def failing(*arguments):
        if faults:
            raise faults[0]
        return await measure(*arguments)

    monkeypatch.setattr(Measurer, "measure", failing)
    scene = {"analysis": {"reference": 3}}
    assert frame_after(studio, {**scene, "outline": {"enabled": False}}).panes
    with pytest.raises(InputError, match="last frame is damaged"):
        frame_after(studio, scene)
    faults.clear()

    async def measured():
        await asyncio.sleep(0.1)
        return session.view().values(RESIDUE_RMSF)

    until(lambda: run(measured()), "the next try")
    assert "Residue RMSF (Å)" in texts(frame_after(studio, scene))


def test_the_background_stays_even_while_unlike_layouts_cross_fade(studio):
    bare = {"playback": {"playing": False}, "overlay": {"enabled": False}, "camera": {"span": 2000}}
    frame_after(studio, {**bare, "background": "white", "panes": {"a": {"rect": [0, 0, 0.5, 1]}}})
    halfway = pixels(studio, frame_after(studio, {**bare, "background": "black"}, 1, seconds=2))
    assert np.abs(halfway[2, :, :3] - 128).max() <= 2


def test_interactions_are_drawn_with_their_legend(studio):
    scene = {
        "layers": {"main": {"visible": False}, "ligand": {"style": "sticks"}},
        "overlay": {"counter": False},
        "camera": {"span": 22},
    }
    plain = frame_after(studio, scene)
    without = pixels(studio, replace(plain, overlay=()))
    dashed = frame_after(studio, {**scene, "interactions": {"enabled": True}})
    assert {"Interactions", "Hydrogen bond", "Hydrophobic"} <= set(texts(dashed))
    assert (pixels(studio, replace(dashed, overlay=())) != without).any(axis=2).sum() > 100


def test_a_transition_can_be_interrupted_and_ends_the_same_from_anywhere(studio):
    paused = {"playback": {"playing": False}, "antialias": 1}
    red, blue = (
        {**paused, "layers": {"main": {"color": color}}, "camera": {"span": span}}
        for color, span in (("red", 60), ("blue", 120))
    )
    goal = {"playback": {"frame": 30}, "antialias": 1, "camera": {"spin": [0, 20]}}
    frame_after(studio, red)
    direct = pixels(studio, frame_after(studio, goal, 2.5, seconds=2))
    frame_after(studio, red)
    halfway = frame_after(studio, blue, 1, seconds=2)
    assert [view.weight for view in halfway.panes[0].views] == [0.5, 0.5]
    mixed = pixels(studio, halfway)
    assert np.abs(pixels(studio, frame_after(studio, goal, 0, seconds=2)) - mixed).max() <= 2
    studio[0].advance(2.5)
    assert np.array_equal(pixels(studio, studio[1](studio[0].finished_frame())), direct)
