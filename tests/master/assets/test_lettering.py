"""Text in other scripts, on the wall and in the handout. The oracle is Pillow with Raqm."""

import io
import shutil
import subprocess

import numpy as np
import pytest
import yaml
from PIL import Image, ImageDraw, ImageFont, features

from master.assets.lettering import fonts, shaping
from master.assets.lettering.outlines import line_asset
from master.assets.text import Typeface
from render_node.overlay.outlines import OutlinedLine
from tests.support.running import molwall, rgb
from tests.support.shows import write_show

SIZE = 60
LINES = {
    "Chinese": "蛋白质的柔性",
    "Korean": "단백질의유연성",
    "Hindi": "प्रोटीनक्षिति",
    "Thai": "ความยืดหยุ่นที่",
    "Arabic": "مرونة البروتين (لا) 12",
    "Hebrew": "גמישות RMSF החלבון",
}


def needs_a_font(text):
    if shaping.missing_characters(text):
        pytest.skip("needs the fonts that scripts/setup installs")


def as_a_node_draws(text):
    line, canvas = OutlinedLine(line_asset(text, False)), np.zeros((3 * SIZE, 14 * SIZE), np.uint8)
    for letter, start in line.letters(text)[0]:
        pixels, left, top = line.coverage(letter, SIZE, 0, 0)
        place = canvas[2 * SIZE + top :, SIZE + round(start * SIZE) + left :][
            : len(pixels), : pixels.shape[1]
        ]
        np.maximum(place, pixels, out=place)
    return canvas


@pytest.mark.skipif(not features.check("raqm"), reason="needs Pillow with Raqm, and libfribidi")
@pytest.mark.parametrize("text", LINES.values(), ids=LINES)
def test_letters_join_and_run_as_another_engine_sets_them(text):
    needs_a_font(text)
    face = fonts.face_for(text.split()[0], False).font.face
    font = ImageFont.truetype(
        io.BytesIO(face.blob.data), SIZE, face.index, layout_engine=ImageFont.Layout.RAQM
    )
    ours, theirs = as_a_node_draws(text), Image.new("L", (14 * SIZE, 3 * SIZE))
    ImageDraw.Draw(theirs).text((SIZE, 2 * SIZE), text, 255, font, anchor="ls")
    assert np.corrcoef(ours.ravel(), np.ravel(theirs))[0, 1] > 0.85


def test_lines_without_spaces_are_wrapped_whole():
    for text in (LINES["Chinese"] * 9, LINES["Thai"] * 6):
        needs_a_font(text)
        lines = Typeface.wrap(text, 20, 200)
        assert "".join(lines) == text and len(lines) > 2
        assert all(Typeface.width(line, 20) <= 200 for line in lines)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs poppler")
def test_a_handout_holds_them_and_names_what_no_font_has(tmp_path):
    needs_a_font("".join(LINES.values()) + "🧬")
    scene = {"background": "white", "layers": {"main": {"visible": False}}, "antialias": 1}
    slide = {"title": "🧬 \U0010fffd", "caption": "\n".join(LINES.values()), "scene": scene}
    show = write_show(tmp_path, yaml.safe_dump([slide]))
    result = molwall("render", show, "-o", tmp_path / "talk.pdf", "--size", "960x540")
    assert "No font on the master has U+10FFFD, so" in result.stderr
    found = subprocess.check_output(["pdftotext", tmp_path / "talk.pdf", "-"], text=True)
    assert [word for text in LINES.values() if (word := text.split()[0]) not in found] == []
    subprocess.run(["pdftoppm", "-png", "-singlefile", tmp_path / "talk.pdf", tmp_path / "page"], check=True)
    assert (np.ptp(rgb(tmp_path / "page.png")[:150, :150], axis=2) > 80).sum() > 100  # The emoji's colours.
