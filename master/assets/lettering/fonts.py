"""molwall's own font, and the master's installed ones for the characters that it lacks."""

import os
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import platformdirs

UNITS = 2048
"""To the em, in every font as it is used here."""
_SUFFIXES = (".ttf", ".otf", ".ttc", ".otc")
_DRAWABLE = {"glyf", "CFF ", "CFF2", "CBDT", "sbix"}
_PLACEHOLDERS = re.compile(r"Last ?Resort|Blank|NotDef|GlyphLess", re.IGNORECASE)
"""These claim every character, and draw none."""
_UNLIKE_OURS = re.compile(r"Serif|Mono|Math|Condensed|Nastaliq|Unifont|Song|Ming|Mincho|Kai", re.IGNORECASE)
_REGIONS = {
    "zh": r"\b(SC|GB|CN)\b|YaHei",
    "ja": r"\bJP\b|Hiragino Sans$|Yu Gothic",
    "ko": r"\bKR\b|Neo|Malgun",
}
_THICKENING = 0.025


@dataclass(frozen=True, eq=False)
class FontFace:
    family: str
    font: Any
    """HarfBuzz's."""
    weight: float
    is_italic: bool
    has_color: bool


@cache
def font_file(bold: bool) -> Path:
    """DejaVu Sans, which has Greek and Å, from matplotlib's data. Importing matplotlib would be slow."""
    package = find_spec("matplotlib")
    assert package and package.origin
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / name


@cache
def own_face(bold: bool) -> FontFace:
    return next(_faces_in(font_file(bold)))


def covers(face: FontFace, characters: str) -> bool:
    return all(face.font.get_nominal_glyph(ord(character)) for character in characters)


@lru_cache(maxsize=8192)
def face_for(characters: str, bold: bool, *, emoji: bool = False, language: str = "zh") -> FontFace | None:
    """The font most like molwall's own that has all these characters. `language` chooses Han forms."""
    if not emoji and covers(own_face(bold), characters):
        return own_face(bold)

    def rank(face: FontFace) -> tuple[object, ...]:
        return (
            face.has_color != emoji,
            face.is_italic,
            bool(_UNLIKE_OURS.search(face.family)),
            not re.search(_REGIONS[language], face.family),
            abs(face.weight - (700 if bold else 400)),
            "Sans" not in face.family,
            face.family,
        )

    faces = (face for face in (own_face(bold), *_installed()) if covers(face, characters))
    best = min(faces, key=rank, default=None)
    return _made_bold(best) if best and bold and best.weight < 600 and not best.has_color else best


def _folders() -> list[Path]:
    if sys.platform == "darwin":
        return [Path.home() / "Library/Fonts", Path("/Library/Fonts"), Path("/System/Library/Fonts")]
    if sys.platform == "win32":
        own = platformdirs.user_data_path() / "Microsoft/Windows/Fonts"
        return [own, Path(os.environ.get("WINDIR", "C:/Windows")) / "Fonts"]
    shared = (os.environ.get("XDG_DATA_DIRS") or "/usr/local/share:/usr/share").split(os.pathsep)
    return [
        Path.home() / ".fonts",
        *(Path(each) / "fonts" for each in (platformdirs.user_data_dir(), *shared)),
    ]


@cache
def _installed() -> tuple[FontFace, ...]:
    paths = {path for folder in _folders() for path in folder.rglob("*") if path.suffix.lower() in _SUFFIXES}
    faces = (face for path in sorted(paths) if path.is_file() for face in _faces_in(path))
    return tuple(face for face in faces if not _PLACEHOLDERS.search(face.family))


def _faces_in(path: Path) -> Iterator[FontFace]:
    """None of a file that is damaged or cannot be read."""
    import uharfbuzz as hb

    try:
        blob = hb.Blob.from_file_path(path)
    except (hb.HarfBuzzError, OSError, ValueError):
        return
    for index in range(hb.Face(blob).count):
        face = hb.Face(blob, index)
        if _DRAWABLE & set(face.table_tags):
            font = hb.Font(face)
            font.scale = (UNITS, UNITS)
            yield FontFace(
                face.get_name(hb.OTNameIdPredefined.FONT_FAMILY) or path.stem,
                font,
                font.get_style_value(hb.StyleTag.WEIGHT),
                bool(
                    font.get_style_value(hb.StyleTag.ITALIC) or font.get_style_value(hb.StyleTag.SLANT_ANGLE)
                ),
                face.has_color_png or face.has_color_paint or face.has_color_layers,
            )


@cache
def _made_bold(face: FontFace) -> FontFace:
    import uharfbuzz as hb

    font = hb.Font(face.font.face)
    font.scale = (UNITS, UNITS)
    if any(axis.tag == "wght" for axis in font.face.axis_infos):
        font.set_variation("wght", 700)
    else:
        font.synthetic_bold = _THICKENING
    return FontFace(face.family, font, 700, face.is_italic, face.has_color)
