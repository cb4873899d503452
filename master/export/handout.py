"""A PDF with a slide on each page: its picture, and its words as text that can be searched and copied."""

import logging
from collections.abc import AsyncIterator, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from matplotlib import rc_context
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure

from master.assets.lettering.shaping import is_plain, is_right_to_left
from master.assets.text import Typeface, font_notices
from master.export.page_text import write_shaped
from master.shows.model import StoredSlide
from molwall.wall.picture import Pixels

log = logging.getLogger("molwall")

_WIDTH, _HEIGHT, _MARGIN = 842.0, 595.0, 40.0
"""A4 on its side, in points of 1/72 inch."""
_LEADING = 1.4
_GAP = 12.0
_LEAST_PICTURE = 240.0

_Line = tuple[str, float, str, bool]
"""Text, size, colour and whether it is bold."""


async def write_handout(path: Path, pages: AsyncIterator[tuple[StoredSlide, Pixels]], *, notes: bool) -> None:
    style: Any = {
        "pdf.fonttype": 42,
        "font.family": "DejaVu Sans",
        "text.parse_math": False,
        "text.usetex": False,
    }
    # The fonts in the folder are embedded when the file is closed.
    with (
        rc_context(style),
        TemporaryDirectory(ignore_cleanup_errors=True) as fonts,
        PdfPages(path, metadata={"Creator": "molwall"}) as pdf,
    ):
        async for slide, pixels in pages:
            for notice in font_notices((slide.title, slide.caption, slide.notes if notes else "")):
                log.warning(notice)
            pdf.savefig(_page(slide, pixels, pdf.get_pagecount() + 1, notes, Path(fonts)))


def _page(slide: StoredSlide, pixels: Pixels, number: int, notes: bool, fonts: Path) -> Figure:
    """The picture takes the room that the words leave. Very long notes lengthen the page."""
    above = list(_lines(slide.title, 20, "#111111", bold=True))
    below = [_lines(slide.caption, 12, "#222222"), _lines(slide.notes if notes else "", 10, "#555555")]
    blocks = [above, *map(list, below)]
    words = sum(sum(size * _LEADING for _, size, _, _ in block) + _GAP for block in blocks if block)
    room = max(_HEIGHT - 2 * _MARGIN - words, _LEAST_PICTURE)
    rows, columns = pixels.shape[:2]
    scale = min((_WIDTH - 2 * _MARGIN) / columns, room / rows)
    height = max(_HEIGHT, 2 * _MARGIN + words + rows * scale)
    figure = Figure(figsize=(_WIDTH / 72, height / 72), facecolor="white")
    y = _MARGIN
    for block in blocks:
        for text, size, color, bold in block:
            y += size * _LEADING
            baseline = height - y + 0.4 * size
            if is_plain(text, bold):
                weight = "bold" if bold else "normal"
                figure.text(_MARGIN / _WIDTH, baseline / height, text, size=size, color=color, weight=weight)
            else:
                at_right = _WIDTH - _MARGIN - Typeface.width(text, size, bold=bold)
                start = (at_right if is_right_to_left(text) else _MARGIN, baseline)
                write_shaped(figure, text, start, size, color, bold, fonts)
        y += _GAP if block else 0
        if block is above:
            y += rows * scale
            axes = figure.add_axes(
                (_MARGIN / _WIDTH, 1 - y / height, columns * scale / _WIDTH, rows * scale / height)
            )
            axes.imshow(pixels[..., :3], interpolation="none", aspect="auto")
            axes.set_axis_off()
            y += _GAP
    figure.text(1 - _MARGIN / _WIDTH, _MARGIN / 2 / height, str(number), size=9, color="#777777", ha="right")
    return figure


def _lines(text: str, size: float, color: str, *, bold: bool = False) -> Iterator[_Line]:
    return ((line, size, color, bold) for line in Typeface.wrap(text, size, _WIDTH - 2 * _MARGIN, bold=bold))
