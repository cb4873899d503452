"""A shape's arrays as the scene takes them: written out if they are few, else sent as a file."""

from typing import Any

import numpy as np

from molwall.client.errors import Refused
from molwall.client.http import Http
from molwall.client.inputs.model import numbers
from molwall.client.inputs.universes import is_group
from molwall.client.npz import Bundle
from molwall.errors import InputError
from molwall.scene.colors import rgba

_MOST_WRITTEN = 500


def shape_patch(http: Http, name: str, settings: dict[str, Any]) -> dict[str, Any]:
    """New points take the place of all that went with the old ones."""
    if (colors := settings.get("colors")) is not None and len(colors) and not isinstance(colors[0], str):
        settings = settings | {"colors": [f"#{row.tobytes().hex()}" for row in _rgb(colors)]}
    if (points := settings.get("points")) is None:
        return settings
    if is_group(points):
        raise Refused("points is a list. Give [group] to follow its centre, or group.positions.")
    anew = dict.fromkeys(("points", "triangles", "colors", "file"))
    is_few = max(len(points), len(settings["triangles"]) if "triangles" in settings else 0) <= _MOST_WRITTEN
    if is_few or any(isinstance(each, str) or is_group(each) for each in points):
        return anew | settings
    arrays = {"points": numbers(points, "points")}
    if "triangles" in settings:
        arrays["triangles"] = np.asarray(settings["triangles"])
    if colors is not None and len(colors):
        arrays["colors"] = _rgb(colors)
    return settings | anew | http.upload("/api/sent/shape", Bundle.of(name, arrays), True)


def _rgb(colors: Any) -> Any:
    """From names, or rows of red, green and blue: fractions, or whole numbers to 255."""
    try:
        rows = (
            np.array([rgba(each) for each in colors])
            if isinstance(colors[0], str)
            else numbers(colors, "colors")
        )
    except InputError as error:
        raise Refused(f"colors: {error}") from None
    top = 1 if rows.dtype.kind == "f" else 255
    if rows.ndim != 2 or rows.shape[1] not in (3, 4) or not 0 <= rows.min() <= rows.max() <= top:
        raise Refused("colors are names, or rows of red, green and blue: fractions, or whole numbers to 255.")
    return np.rint(rows[:, :3] * (255 / top)).astype(np.uint8)
