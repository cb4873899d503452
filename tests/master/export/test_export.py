"""`molwall render`, as a user runs it."""

import asyncio
import shutil
import subprocess
from functools import partial

import av
import numpy as np
import pytest
from PIL import Image

from master.app.startup import Options, running
from master.export import capture
from master.export.export import Export, export
from master.sources.spec import source_spec
from molwall.errors import InputError
from molwall.scene.model import Scene
from molwall.scene.patching import parse
from molwall.wall.layouts import single_tile
from tests.support.running import molwall, rgb
from tests.support.shows import show_of, write_helix, write_show

TALK = """
- title: Übersicht
  caption: φ and ψ differ by $2 and $3 Å
  notes: Breathe.
  duration: 0.3
  scene: {playback: {playing: false}, background: "#c03020", antialias: 1}
- title: Second
  transition: 0.4
  duration: 0.2
  scene: {playback: {playing: false, frame: 3}, camera: {span: 15}, background: "#2040c0", antialias: 1}
"""


def render(*arguments):
    result = molwall("render", *arguments)
    assert result.returncode == 0, result.stderr
    return result


def decoded(path):
    with av.open(str(path)) as film:
        # Before version 17, PyAV heeds a film's colour space only when it is asked for another.
        frames = film.decode(video=0)
        return [frame.to_ndarray(format="rgb24", dst_colorspace="ITU601").astype(int) for frame in frames]


def error(first, second):
    return np.abs(first - second).mean()


def test_a_shows_film_is_its_stills_and_the_fades_between(tmp_path):
    show, path, size = write_show(tmp_path, TALK), tmp_path / "talk.mp4", ("--size", "321x181")
    assert "frame 9 of 9" in render(show, "-o", path, "--fps", 10, *size).stderr
    render(show, "-o", tmp_path / "second.png", "--slide", 1, *size)
    frames = [frame[:181, :321] for frame in decoded(path)]
    assert len(frames) == 9
    assert error(frames[-1], rgb(tmp_path / "second.png")) < 2.5
    corners = np.array([frame[90, 2] for frame in frames])
    assert corners[:4] == pytest.approx(np.tile((0xC0, 0x30, 0x20), (4, 1)), abs=3)
    assert corners[7:] == pytest.approx(np.tile((0x20, 0x40, 0xC0), (2, 1)), abs=3)
    assert (np.diff(corners[3:8, 2]) > 5).all()
    with av.open(str(path)) as film:
        stream = film.streams.video[0]
        assert (stream.codec.name, stream.pix_fmt, stream.average_rate) == ("h264", "yuv420p", 10)
    assert path.read_bytes().index(b"moov") < path.read_bytes().index(b"mdat")

    before, again = path.read_bytes(), molwall("render", show, "-o", path)
    assert (again.returncode, "--overwrite" in again.stderr, path.read_bytes()) == (2, True, before)


def test_a_trajectorys_film_leaves_no_frame_out(tmp_path):
    data = write_helix(tmp_path / "helix.pdb")
    common = (data, "--size", "160x90", "--set", "antialias=1")
    (tmp_path / "run.mp4").write_text("an old film")
    result = render(*common, "-o", tmp_path / "run.mp4", "--set", "playback.rate=500", "--overwrite")
    assert "leave none out" in result.stderr
    render(*common, "-o", tmp_path / "still.jpg", "--set", "playback.frame=2")
    errors = [error(frame, rgb(tmp_path / "still.jpg")) for frame in decoded(tmp_path / "run.mp4")]
    assert (len(errors), np.argmin(errors)) == (4, 2)
    assert errors[2] < 2.5


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler's pdftotext")
def test_a_handout_has_a_page_a_slide_with_its_words_as_text(tmp_path):
    path = tmp_path / "talk.pdf"
    render(write_show(tmp_path, TALK), "-o", path, "--size", "160x90", "--notes")
    first, second, _ = subprocess.check_output(["pdftotext", path, "-"], text=True).split("\f")
    assert all(words in first for words in ("Übersicht", "φ and ψ differ by $2 and $3 Å", "Breathe."))
    assert "Second" in second
    subprocess.run(["pdftoppm", "-png", "-r", "20", path, tmp_path / "page"], check=True)
    assert rgb(tmp_path / "page-2.png")[80, 20] == pytest.approx((0x20, 0x40, 0xC0), abs=3)


def exported(tmp_path, name, scene, **options):
    spec = source_spec([write_helix(tmp_path / "helix.pdb")])
    job = Export(tmp_path / name, single_tile((301, 171)), parse(scene), **options)
    asyncio.run(export(job, partial(running, spec, options=Options(headless=True, realtime=False))))
    return np.asarray(Image.open(job.output)).astype(int)


def test_a_still_drawn_tile_by_tile_equals_one_drawn_whole_and_can_be_transparent(tmp_path, monkeypatch):
    scene = {"background": "white", "antialias": 4}
    whole = exported(tmp_path, "whole.png", scene, transparent=True)
    monkeypatch.setattr(capture, "WHOLE_PIXELS", 0)
    monkeypatch.setattr(capture, "TILE_SIDE", 110)
    monkeypatch.setattr(capture, "BAND_ROWS", 37)
    tiled = exported(tmp_path, "tiled.png", scene, transparent=True)
    alpha = tiled[..., 3:] / 255
    assert (alpha[0, 0], alpha.max()) == (0, 1)
    assert ((alpha > 0) & (alpha < 1)).sum() > 100
    assert (np.abs(tiled - whole).max(axis=2) > 2).mean() <= 1e-4


def test_a_still_can_be_wider_than_any_gpu_draws(tmp_path):
    path = tmp_path / "wide.jpg"
    render(write_helix(tmp_path / "helix.pdb"), "-o", path, "--size", "30000x24", "--set", "antialias=1")
    picture = rgb(path)
    assert picture.shape == (24, 30_000, 3)
    assert picture[:, 14_980:15_020].max() > 100 > picture[:, 5_000:14_900].max()


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("a.gif", {}, ".png, .jpg, .mp4 or .pdf"),
        ("a.jpg", {"transparent": True}, "only PNG"),
        ("a.mp4", {"fps": float("nan")}, "--fps"),
        ("a.png", {"slide": 2}, "0, the first, to 1"),
        ("a.png", {"slide": 0, "show": None}, "needs a show"),
        ("a.png", {"wall": single_tile((30_001, 100))}, "30000"),
        ("helix.pdb/a.png", {}, "folder"),
    ],
)
def test_a_bad_request_is_refused_before_anything_starts(tmp_path, name, options, words):
    options = {"wall": single_tile((8, 8)), "show": show_of(tmp_path, TALK), **options}
    with pytest.raises(InputError, match=words):
        asyncio.run(export(Export(tmp_path / name, scene=Scene(), **options), launch=None))
    assert sorted(path.name for path in tmp_path.iterdir()) == ["helix.pdb", "talk.yaml"]
