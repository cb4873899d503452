"""Shaped text on a page of a PDF: its outlines to be seen, and beneath them its characters to be searched."""

import secrets
from pathlib import Path

import numpy as np
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.patches import PathPatch
from matplotlib.path import Path as Outline
from matplotlib.transforms import Affine2D
from PIL import Image

from master.assets.lettering.outlines import color_glyph, outline
from master.assets.lettering.shaping import TextRun, shaped

_UNITS = 1000
_IN_PARTS = str.maketrans({"\u0e33": "\u0e4d\u0e32", "\u0eb3": "\u0ecd\u0eb2"})
"""Matplotlib would split these Thai and Lao vowels itself, and give the whole for each part."""


def write_shaped(
    figure: Figure, text: str, start: tuple[float, float], size: float, color: str, bold: bool, fonts: Path
) -> None:
    """`start` is on the baseline, in points from the page's bottom left. `fonts` is a folder to write in."""
    line = shaped(text, bold)
    width, height = figure.get_size_inches() * 72
    on_page = Affine2D().scale(size, -size).translate(*start).scale(1 / width, 1 / height)
    polygons = [polygon + np.array([glyph.x, 0]) for glyph in line.glyphs for polygon in outline(glyph)]
    ink = Outline.make_compound_path(*(Outline([*each, each[0]], closed=True) for each in polygons))
    figure.add_artist(
        PathPatch(ink, facecolor=color, linewidth=0, transform=on_page + figure.transFigure, snap=False)
    )
    for glyph in line.glyphs:
        if picture := color_glyph(glyph.face, glyph.number):
            corners = np.reshape(picture.box, (2, 2)) + np.array([glyph.x, -glyph.y])
            (left, top), (right, bottom) = on_page.transform(corners)
            axes = figure.add_axes((left, bottom, right - left, top - bottom))
            image = Image.frombytes("RGBa", picture.rgba.shape[1::-1], picture.rgba.tobytes())
            axes.imshow(image.convert("RGBA"), interpolation="none", aspect="auto")
            axes.set_axis_off()
    for run in line.runs:
        # A reader expects them as they stand on the page, and turns what runs from right to left itself.
        characters = [
            each
            for each in run.text.translate(_IN_PARTS)[:: -1 if run.is_reversed else 1]
            if each.isprintable() or each.isspace()
        ]
        font = FontProperties(fname=_blank_font(fonts, run, characters), size=size) if characters else None
        for character, x in zip(
            characters, np.linspace(run.left, run.right, len(characters) + 1), strict=False
        ):
            across, up = on_page.transform((x, 0))
            figure.text(across, up, character, fontproperties=font, alpha=0)


def _blank_font(folder: Path, run: TextRun, characters: list[str]) -> Path:
    """Has these characters, without ink, and so wide that together they span the run."""
    names = {ord(each): f"u{ord(each):05X}" for each in characters}
    glyphs, name = [".notdef", *names.values()], f"Blank{secrets.token_hex(4)}"
    advance = round(_UNITS * max(run.right - run.left, 0) / len(characters))
    font = FontBuilder(_UNITS)
    font.setupGlyphOrder(glyphs)
    font.setupCharacterMap(names)
    font.setupGlyf({each: TTGlyphPen(None).glyph() for each in glyphs})
    font.setupHorizontalMetrics(dict.fromkeys(glyphs, (advance, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": name, "styleName": "Regular", "psName": name})
    font.setupOS2(sTypoAscender=800, sTypoDescender=-200)
    font.setupPost()
    # So that Matplotlib takes none for a mark, which would have no width.
    font.addOpenTypeFeatures(f"table GDEF {{ GlyphClassDef [{' '.join(names.values())}], , , ; }} GDEF;")
    font.save(path := folder / f"{name}.ttf")
    return path
