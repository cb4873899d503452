"""What the wall says beside an atom that the mouse or the wand points at."""

from collections.abc import Callable
from functools import partial

from master.overlay.popups import popup_items
from master.overlay.sheet import Sheet
from master.session.picking import Picked
from molwall.protocol.canvas import Item
from molwall.wall.canvas import canvas_points
from molwall.wall.model import Wall

_GAP_POINTS = 24.0


def atom_popup(wall: Wall, picked: Picked, at: tuple[float, float]) -> Callable[[Sheet], list[Item]] | None:
    if not (atom := picked.answer["atom"]):
        return None
    rows = [("Atom", f"{atom['name']} ({atom['element']}), index {atom['index']}")]
    rows += [
        (label, f"{value:.2f} Å" if unit == "Å" else f"{value:.4g} {unit}".strip())
        for label, value, unit in atom["readings"]
    ]
    width, height = canvas_points(wall)
    place, clearance = (at[0] * width, at[1] * height), picked.width + _GAP_POINTS
    return partial(popup_items, heading=atom["residue_label"], rows=rows, at=place, clearance=clearance)
