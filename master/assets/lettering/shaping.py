"""From a line of text to glyphs in their places: direction by Unicode's algorithm, shapes by HarfBuzz."""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, groupby
from operator import itemgetter
from typing import NamedTuple

from master.assets.lettering.fonts import UNITS, FontFace, covers, face_for, own_face

_AS_TEXT, _AS_EMOJI = "\ufe0e", "\ufe0f"
_SHARED = ("Zyyy", "Zinh", "Zzzz")
_EAST_ASIAN = {"Hani": "zh", "Bopo": "zh", "Hira": "ja", "Kana": "ja", "Hang": "ko"}
_UNJOINED = re.compile("[\0-\u02ff\u0370-\u052f\u1e00-\u2bff]*")
"""Latin, Greek, Cyrillic and symbols."""


class PlacedGlyph(NamedTuple):
    face: FontFace
    number: int
    x: float
    y: float
    """In ems from the line's start on its baseline, and upwards."""


class TextRun(NamedTuple):
    """Characters of one font, script and direction, in the order of writing, and the ems that they span."""

    text: str
    left: float
    right: float
    is_reversed: bool


@dataclass(frozen=True)
class ShapedLine:
    glyphs: tuple[PlacedGlyph, ...]
    runs: tuple[TextRun, ...]
    """From left to right."""
    width: float


class _Kind(NamedTuple):
    level: int
    script: str
    face: FontFace


@lru_cache(maxsize=8192)
def is_plain(text: str, bold: bool) -> bool:
    """Whether molwall's own font sets it letter by letter, from left to right."""
    if text.isascii():
        return True
    text = unicodedata.normalize("NFC", text)
    return (
        bool(_UNJOINED.fullmatch(text))
        and not any(unicodedata.category(each) in ("Mn", "Me", "Cf") or _is_emoji(each) for each in text)
        and covers(own_face(bold), _inked(text))
    )


def may_need_fonts(text: str) -> bool:
    """Told at once, without a look at any font."""
    return not _UNJOINED.fullmatch(text)


def is_right_to_left(paragraph: str) -> bool:
    """By its first letter that has a direction."""
    classes = (each for each in map(unicodedata.bidirectional, paragraph) if each in ("L", "R", "AL"))
    return next(classes, "L") != "L"


def pieces(paragraph: str) -> list[str]:
    """Cut wherever a line may end. ICU knows the words of Thai, and which marks may not begin a line."""
    from icu4py.breakers import LineBreaker

    return list(LineBreaker(paragraph, "und"))


def characters(text: str) -> list[str]:
    """As a reader counts them: a letter with its marks, a syllable, a flag."""
    from icu4py.breakers import CharacterBreaker

    return list(CharacterBreaker(text, "und"))


@lru_cache(maxsize=4096)
def missing_characters(text: str) -> str:
    """Those that no font has."""
    if is_plain(text, False):
        return ""
    return "".join(each for each in dict.fromkeys(_inked(text)) if not face_for(each, False))


@lru_cache(maxsize=4096)
def shaped(text: str, bold: bool) -> ShapedLine:
    import uharfbuzz as hb

    text = re.sub(r"[\t\n\r\x0b\x0c\x1c-\x1e\x85\u2028\u2029]", " ", unicodedata.normalize("NFC", text))
    glyphs, runs, pen = [], [], 0.0
    for kind, start, end in _in_visual_order(_spans(text, bold)):
        buffer = hb.Buffer()
        # The whole line goes in, so that letters join across a change of font.
        buffer.add_codepoints(list(map(ord, text)), start, end - start)
        buffer.direction, buffer.script = "rtl" if kind.level % 2 else "ltr", kind.script
        buffer.language = "und"
        hb.shape(kind.face.font, buffer)
        left = pen
        for info, place in zip(buffer.glyph_infos, buffer.glyph_positions, strict=True):
            x, y = pen + place.x_offset / UNITS, place.y_offset / UNITS
            glyphs.append(PlacedGlyph(kind.face, info.codepoint, x, y))
            pen += place.x_advance / UNITS
        runs.append(TextRun(text[start:end], left, pen, bool(kind.level % 2)))
    return ShapedLine(tuple(glyphs), tuple(runs), pen)


def _spans(text: str, bold: bool) -> list[tuple[_Kind, int, int]]:
    clusters, levels = characters(text), _levels(text)
    starts = [0, *accumulate(map(len, clusters))]
    scripts = _scripts(clusters)
    faces = _faces(clusters, scripts, bold)
    spans, first = [], 0
    for kind, members in groupby(map(_Kind, (levels[start] for start in starts[:-1]), scripts, faces)):
        last = first + len(list(members))
        spans.append((kind, starts[first], starts[last]))
        first = last
    return spans


def _levels(text: str) -> list[int]:
    """Of each character: odd where it runs from right to left."""
    if not any(unicodedata.bidirectional(each) in ("R", "AL", "AN", "RLE", "RLO", "RLI") for each in text):
        return [0] * len(text)
    from bidi import get_display

    # The library tells the levels, one a byte, only in this report.
    report = str(get_display(text, debug=True))
    levels = re.findall(r"\d+", report[report.rindex("levels: [") : report.rindex("paragraphs: [")])
    return [int(levels[end - 1]) for end in accumulate(len(each.encode()) for each in text)]


def _in_visual_order(spans: list[tuple[_Kind, int, int]]) -> list[tuple[_Kind, int, int]]:
    for level in range(max((kind.level for kind, *_ in spans), default=0), 0, -1):
        turned, spans = spans, []
        for is_within, group in groupby(((span[0].level >= level, span) for span in turned), itemgetter(0)):
            spans += [span for _, span in group][:: -1 if is_within else 1]
    return spans


def _scripts(clusters: list[str]) -> list[str]:
    """Spaces, digits and punctuation go with the letters before them."""
    from fontTools.unicodedata import script

    own = [script(cluster[0]) for cluster in clusters]
    first = next((each for each in own if each not in _SHARED), "Latn")
    return list(accumulate(own, lambda before, each: before if each in _SHARED else each, initial=first))[1:]


def _faces(clusters: list[str], scripts: list[str], bold: bool) -> list[FontFace]:
    """One font serves all of a script in the line if it can, so that its letters look alike."""
    languages = {_EAST_ASIAN.get(script) for script in scripts}
    language = next((each for each in ("ja", "ko") if each in languages), "zh")
    groups = ["Hani" if script in _EAST_ASIAN else script for script in scripts]
    letters = defaultdict[str, set[str]](set)
    for cluster, group in zip(clusters, groups, strict=True):
        letters[group].update(_inked(cluster) if cluster[0].isalpha() else "")
    common = {
        group: face_for("".join(sorted(each)), bold, language=language) for group, each in letters.items()
    }

    def face(cluster: str, group: str) -> FontFace:
        inked, own, shared = _inked(cluster), own_face(bold), common[group]
        if _is_emoji(cluster):
            return face_for(inked, bold, emoji=True) or own
        if shared and covers(shared, inked) and (cluster[0].isalpha() or not covers(own, inked)):
            return shared
        return face_for(inked, bold, language=language) or face_for(inked[:1], bold) or own

    return list(map(face, clusters, groups))


def _is_emoji(cluster: str) -> bool:
    first = cluster[0]
    is_symbol = unicodedata.east_asian_width(first) == "W" and "\u231a" <= first <= "\u2b55"
    return _AS_TEXT not in cluster and (
        _AS_EMOJI in cluster or is_symbol or "\U0001f000" <= first <= "\U0001faff"
    )


def _inked(text: str) -> str:
    """Without the spaces, joiners, marks of direction and selectors, which a font need not have."""
    return "".join(
        each
        for each in text
        if unicodedata.category(each) not in ("Cf", "Cc", "Zs", "Zl", "Zp")
        and "VARIATION SELECTOR" not in unicodedata.name(each, "")
    )
