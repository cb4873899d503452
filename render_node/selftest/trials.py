"""Draws each specimen the way a node draws a tile, and judges it."""

import io
from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from molwall.protocol.canvas import Text
from molwall.protocol.frame import Frame
from molwall.protocol.selftest import Trial
from render_node.compositor import Compositor
from render_node.display.output import Output
from render_node.gl.faults import ContextLost, raise_faults
from render_node.selftest.raycast import Array
from render_node.selftest.specimens import HUES, WALL, Specimen, specimens
from render_node.selftest.staging import Assets

KNOWN = Path(__file__).with_name("known")
_MOST_WRONG = 0.01
"""Of the pixels. Drivers may round an edge either way."""
_NOTICEABLE = 10
"""Levels of 255, in a mean of 3 × 3 pixels."""
_LIT = 70


def run_trials(progress: Callable[[], None] = lambda: None) -> Iterator[Trial]:
    """In the current context. One that fails does not stop the others."""
    assets = Assets()
    with closing(Compositor(assets, progress)) as compositor:
        trials = [(each.name, _judge, each) for each in specimens(assets)]
        trials += [("picking", _judge_picks, trials[0][2]), ("text", _judge_text, _lettering(assets))]
        for name, judge, specimen in trials:
            try:
                yield judge(compositor, specimen._replace(name=name))
            except ContextLost:
                raise
            except Exception as error:
                yield Trial(name, False, f"{type(error).__name__}: {error}"[:1000])


def drawn(compositor: Compositor, specimen: Specimen) -> Array:
    """RGB, top row first."""
    output = Output(specimen.wall, specimen.wall.tiles[0], quad_buffer=False)
    try:
        for frame in specimen.frames:
            compositor.draw(frame, specimen.wall, output)
        return np.ascontiguousarray(output.pending[0].read()[::-1, :, :3])
    finally:
        output.delete()
        raise_faults()


def known_file(specimen: Specimen) -> Path:
    return KNOWN / f"{specimen.name.replace(' ', '-')}.png"


def _judge(compositor: Compositor, specimen: Specimen) -> Trial:
    picture = drawn(compositor, specimen)
    if specimen.cast:
        slots = specimen.cast()
        expected, source = HUES[slots % len(HUES)] * (slots >= 0)[..., None], "the ray caster's"
        wrong = ((picture > _LIT) != (expected > 0)).any(axis=2)
    else:
        expected, source = np.asarray(Image.open(known_file(specimen)).convert("RGB")), "the known picture"
        wrong = np.abs(_blurred(picture) - _blurred(expected)).max(axis=2) > _NOTICEABLE
    finding = f"{wrong.mean():.1%} of the pixels differ from {source}"
    return Trial(specimen.name, bool(wrong.mean() <= _MOST_WRONG), finding, _side_by_side(picture, expected))


def _judge_picks(compositor: Compositor, specimen: Specimen) -> Trial:
    assert specimen.cast
    slots, output = specimen.cast(), Output(WALL, WALL.tiles[0], quad_buffer=False)
    places = [(x, y) for x in range(15, 160, 22) for y in range(12, 120, 19)]
    hits = [compositor.pick(specimen.frames[0], WALL, output, place) for place in places]
    raise_faults()
    wrong = sum(
        (hit.slot if hit else -1) not in slots[y - 1 : y + 2, x - 1 : x + 2]
        for hit, (x, y) in zip(hits, places, strict=True)
    )
    return Trial(specimen.name, not wrong, f"{wrong} of {len(places)} picks differ from the ray caster's")


def _lettering(assets: Assets) -> Specimen:
    font = assets.add(file=np.frombuffer(_font(10).font_bytes, np.uint8))
    return Specimen("", (Frame(overlay=(Text("R", (360.0, 900.0), 900.0, (1.0, 1.0, 1.0, 1.0), font),)),))


def _judge_text(compositor: Compositor, specimen: Specimen) -> Trial:
    picture, expected = drawn(compositor, specimen), Image.new("RGB", WALL.tiles[0].pixels)
    ImageDraw.Draw(expected).text((40, 100), "R", "white", _font(100), "ls")
    share = (np.abs(_blurred(picture) - _blurred(np.asarray(expected))).max(axis=2) > 128).mean()
    finding = f"{share:.1%} of the pixels differ from Pillow's"
    return Trial(
        specimen.name, bool(share <= _MOST_WRONG), finding, _side_by_side(picture, np.asarray(expected))
    )


def _font(size: int) -> ImageFont.FreeTypeFont:
    font = ImageFont.load_default(size)
    assert isinstance(font, ImageFont.FreeTypeFont)
    return font


def _blurred(picture: Array) -> Array:
    return np.asarray(Image.fromarray(picture).filter(ImageFilter.BoxBlur(1))).astype(int)


def _side_by_side(picture: Array, expected: Array) -> bytes:
    file = io.BytesIO()
    Image.fromarray(np.hstack([picture, expected]).astype(np.uint8)).save(file, "PNG")
    return file.getvalue()
