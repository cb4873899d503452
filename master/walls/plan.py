"""A drawing of a wall: the room from above, and the canvas that its tiles unfold to."""

from pathlib import Path

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon, Rectangle

from molwall.scene.colors import Color
from molwall.wall.geometry import face_of
from molwall.wall.model import Wall

_INK = "#22303c"
_MM_PER_M = 1000


def save_plan(wall: Wall, title: str, path: Path) -> None:
    """In the format that the suffix names. Tiles of one node share a colour."""
    palette = colormaps["tab10"]
    colors = {tile: palette(index % 10) for index, node in enumerate(wall.nodes) for tile in node.tiles}
    figure = Figure(figsize=(14, 6.5), dpi=130, layout="constrained")
    figure.suptitle(title, parse_math=False, fontsize=14, color=_INK)
    room, canvas = figure.subplots(1, 2, width_ratios=(2, 3))
    _draw_room(room, wall, colors)
    _draw_canvas(canvas, wall, colors)
    for axes in (room, canvas):
        axes.set_aspect("equal")
        axes.autoscale_view()
        axes.invert_yaxis()
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside lower left", ncols=2, frameon=False)
    figure.savefig(path, bbox_inches="tight", pad_inches=0.2)


def _draw_room(axes: Axes, wall: Wall, colors: dict[str, Color]) -> None:
    axes.set(title="From above", xlabel="x (m)", ylabel="z (m)")
    axes.grid(color="#e6e9ec")
    axes.set_axisbelow(True)
    eye = np.array(wall.viewer_mm)[::2] / _MM_PER_M
    for tile in wall.tiles:
        face, color = face_of(tile), colors[tile.name]
        corners = face.corners[:, ::2] / _MM_PER_M
        axes.add_patch(
            Polygon(
                corners, facecolor=(*color[:3], 0.15), edgecolor=color, linewidth=1 if face.is_level else 4
            )
        )
        if not face.is_level:
            axes.add_patch(
                Polygon([eye, *corners[2:]], facecolor=(*color[:3], 0.06), edgecolor="#c9cfd4", zorder=0)
            )
            center = face.center[::2] / _MM_PER_M
            tip = center + face.normal[::2] * min(face.size) / _MM_PER_M / 4
            axes.annotate("", tuple(tip), tuple(center), arrowprops={"arrowstyle": "->", "color": color})
    viewer = f"viewer, y = {wall.viewer_mm[1] / _MM_PER_M:.2f} m"
    axes.plot(*eye, "o", color=_INK, label=viewer)
    axes.plot(0, 0, "+", color=_INK, markersize=12, label="origin: the molecule's centre")
    axes.margins(0.08)


def _draw_canvas(axes: Axes, wall: Wall, colors: dict[str, Color]) -> None:
    axes.set(title="The canvas", xlabel="from the left (m)", ylabel="from the top (m)")
    axes.margins(0.02)
    nodes = {tile: node for node in wall.nodes for tile in node.tiles}
    for tile in wall.tiles:
        left, top, width, height = (value / _MM_PER_M for value in tile.canvas_rect_mm)
        color, node = colors[tile.name], nodes[tile.name]
        axes.add_patch(Rectangle((left, top), width, height, facecolor=(*color[:3], 0.2), edgecolor=color))
        drawn_by = node.host or (node.name if node.name != tile.name else None)
        label = "\n".join(filter(None, (tile.name, drawn_by, "{} × {}".format(*tile.pixels))))
        down = {None: 0.5, "left": 0.3, "right": 0.7}[tile.eye]
        size = min(
            11.0,
            70 * tile.canvas_rect_mm[2] / wall.canvas_mm[0],
            70 * tile.canvas_rect_mm[3] / wall.canvas_mm[1],
        )
        axes.text(
            left + width / 2, top + down * height, label, ha="center", va="center", color=_INK, fontsize=size
        )
