"""Pictures and labels that are mapped onto each residue. Runs in workers."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from master.assets.atoms import structure_of
from master.assets.cartoon.folds import backbone_of
from master.assets.lettering.fonts import font_file
from master.assets.pictures import read_picture
from master.sources.spec import File, SourceSpec
from molwall.protocol.assets import Asset
from molwall.protocol.meshes import GLYPH_GRID, LABEL_COLUMNS
from molwall.scene.analysis import Analysis

LARGEST_IMAGE = 1024
_PATTERN_SIZE = 512
_PATTERN_DARKNESS = 0.6
_GLYPH_CELL = (64, 80)


def pattern_image(name: str) -> Asset:
    """Darkens the residue's own colour. It repeats along the chain, which runs from left to right."""
    across, along = (np.indices((_PATTERN_SIZE, _PATTERN_SIZE)) + 0.5) / _PATTERN_SIZE
    covered = {
        "stripes": (3 * along + across) % 1 < 0.5,
        "checks": (4 * along // 1 + 2 * across // 1) % 2 == 0,
        "dots": np.hypot(3 * along % 1 - 0.5, 2 * across % 1 - 0.5) < 0.3,
    }[name]
    rgba = np.zeros((*covered.shape, 4), np.uint8)
    rgba[covered, 3] = round(255 * _PATTERN_DARKNESS)
    return {"rgba": rgba}


def file_image(picture: File) -> Asset:
    return {"rgba": np.asarray(read_picture(picture, LARGEST_IMAGE).convert("RGBa"))}


def glyph_atlas() -> Asset:
    (columns, rows), (width, height) = GLYPH_GRID, _GLYPH_CELL
    font = ImageFont.truetype(font_file(True), 68)
    coverage = Image.new("L", (columns * width, rows * height))
    for index in range(columns * rows - 1):
        # The widest letters are narrowed to their cell.
        letter = chr(32 + index)
        cell = Image.new("L", (max(width, round(font.getlength(letter)) + 6), height))
        ImageDraw.Draw(cell).text((cell.width / 2, 0.81 * height), letter, 255, font, "ms")
        coverage.paste(cell.resize(_GLYPH_CELL), (index % columns * width, index // columns * height))
    rgba = np.zeros((coverage.height, coverage.width, 4), np.uint8)
    rgba[..., 3] = np.asarray(coverage)
    return {"rgba": rgba}


def residue_labels(spec: SourceSpec, analysis: Analysis) -> Asset:
    structure, residues = structure_of(spec), backbone_of(spec, analysis).residues
    numbers = np.char.add(structure.resids[residues].astype(str), structure.icodes[residues])
    rows = np.char.encode(np.stack([structure.resnames[residues], numbers], axis=1), "ascii", "replace")
    return {"text": rows.astype(f"S{LABEL_COLUMNS}").view(np.uint8).reshape(-1, 2, LABEL_COLUMNS)}
