"""Shows on walls of other shapes: the same subjects, and no seams."""

import asyncio

import numpy as np
import pytest
from scipy import ndimage

from master.app.startup import Options, running
from master.export.capture import Capture, on_one_node
from master.shows.file import load_show
from master.shows.model import Inputs, StoredShow, StoredSlide
from master.shows.saving import save_show
from master.sources.spec import source_spec
from molwall.scene.patching import parse
from molwall.wall.file import load_wall
from molwall.wall.layouts import single_tile, split
from tests.support.running import grid_wall
from tests.support.shows import VERSION_1, write_helix


def session_for(show, wall):
    options = Options(headless=True, realtime=False, metrics=show.metrics)
    options.folders.allow(show.files())
    return running(show.spec, show.slides[0].scene, on_one_node(wall, wall.tiles), options)


async def picture_on(session, wall):
    session.set_wall(on_one_node(wall, wall.tiles))
    return (await Capture(session).picture())[..., :3].astype(int)


async def go(session, slide, seconds=0):
    await session.go(slide.scene, seconds=seconds, title=slide.title, caption=slide.caption)


@pytest.fixture(scope="module")
def version_1():
    """Each slide of the show, and the middle of the transition into it: whole, and in odd tiles."""
    show, whole = load_show(VERSION_1 / "talk.yaml"), single_tile((483, 271))

    async def draw():
        pictures = {}
        async with session_for(show, whole) as session:
            for slide in show.slides:
                await go(session, slide, seconds=1)
                for name, seconds in ((f"into {slide.title}", 0.4), (slide.title, 0.6)):
                    session.advance(seconds)
                    pictures[name] = [await picture_on(session, wall) for wall in (whole, split(whole, 170))]
        return pictures

    return asyncio.run(draw())


def test_a_show_of_version_1_still_reads_as_it_was_meant():
    show = load_show(VERSION_1 / "talk.yaml")
    assert not show.notices
    assert (show.spec.start, show.spec.stop, show.spec.dt_ps, list(show.metrics)) == (1, 8, 2.5, ["charge"])
    first, panes, *_ = show.slides
    assert (first.caption, first.notes, first.duration, first.transition) == (
        "An α-helix, 18 Å long",
        "Smile.\n",
        5,
        0,
    )
    assert (first.scene.camera.span, first.scene.playback.range, list(first.scene.layers)) == (
        24,
        (0, 5),
        ["main"],
    )
    assert panes.scene.sources["mutant"].topology == str(VERSION_1 / "mutant.pdb")


def test_panes_charts_and_transitions_have_no_seams(version_1):
    for name, (whole, tiled) in version_1.items():
        wrong = np.abs(whole - tiled).max(axis=2) > 2
        assert wrong.mean() <= 1e-4, name
        assert wrong[:, [169, 170, 339, 340]].sum() + wrong[[169, 170]].sum() <= 2, name


def test_every_slide_and_transition_of_it_is_a_picture_of_its_own(version_1):
    pictures = [whole for whole, _ in version_1.values()][1:]
    assert len(pictures) == 7
    for picture, following in zip(pictures, pictures[1:] + pictures[:1], strict=True):
        assert (np.abs(picture - picture[0, -1]).max(axis=2) > 20).mean() > 0.02
        assert (np.abs(picture - following).max(axis=2) > 20).mean() > 0.02


def test_a_show_made_at_1280_by_720_frames_the_same_subjects_on_a_6_by_2_wall(tmp_path):
    spec = source_spec([write_helix(tmp_path / "helix.pdb")])
    plain = {
        "playback": {"playing": False},
        "layers": {
            "main": {"color": "gray"},
            "subject": {"select": "resid 9", "color": "red", "radius_scale": 1.3},
        },
        "outline": {"enabled": False},
        "overlay": {"enabled": False},
        "antialias": 1,
    }
    scenes = [
        plain,
        {**plain, "camera": {"subject": "resid 7:10"}},
        {**plain, "panes": {"a": {}, "b": {"frame": 3}}},
    ]
    laptop, wall = single_tile((1280, 720)), load_wall(str(grid_wall(tmp_path, 6, 2, (320, 180))))

    async def make():
        slides, pictures = [], []
        async with session_for(
            StoredShow(inputs=Inputs(spec), slides=(StoredSlide(scene=parse(plain)),)), laptop
        ) as session:
            for scene in scenes:
                await session.go(parse(scene))
                slides.append(StoredSlide(scene=session.resolved()))
                pictures.append(await picture_on(session, laptop))
        return save_show(
            StoredShow(inputs=Inputs(spec), slides=tuple(slides)), tmp_path / "talk.yaml"
        ).path, pictures

    async def give(show):
        pictures = []
        async with session_for(show, wall) as session:
            for slide in show.slides:
                await go(session, slide)
                pictures.append(await picture_on(session, wall))
        return pictures

    def subject(pane):
        """Its place and size in the pane's heights, from the pane's centre."""
        red = pane[..., 0] > 2 * pane[..., 1] + 20
        assert red.sum() > 100
        centre = np.array(ndimage.center_of_mass(red)) + 0.5 - np.array(red.shape) / 2
        return np.array([*centre, np.sqrt(red.sum())]) / len(red)

    path, made = asyncio.run(make())
    for panes, small, large in zip((1, 1, 2), made, asyncio.run(give(load_show(path))), strict=True):
        for ours, theirs in zip(np.hsplit(small, panes), np.hsplit(large, panes), strict=True):
            assert subject(theirs) == pytest.approx(subject(ours), abs=0.004)
