"""The camera's flight: van Wijk and Nuij's shortest path through pan and zoom, with an even turn."""

import math

import numpy as np
from msgspec.structs import replace
from numpy.typing import NDArray

from molwall.scene.model import SPAN_RANGE, Camera

_RHO = math.sqrt(2)
"""How readily the path trades panning for zooming. Their users liked about this value best."""
_SAME_PLACE = 1e-6


def fly(start: Camera, end: Camera, t: float) -> Camera:
    """The camera after the share `t` of a flight's time. It leaves and lands gently. Neither holds `auto`."""
    if t >= 1:
        return end
    along = ease(t)
    origin, goal = np.array(start.target, float), np.array(end.target, float)
    share, span = _pan_and_zoom(
        float(np.linalg.norm(goal - origin)), float(start.span), float(end.span), along
    )
    rotation = _slerp(np.array(start.rotation, float), np.array(end.rotation, float), along)
    return replace(
        end,
        target=tuple((origin + share * (goal - origin)).tolist()),
        rotation=tuple(rotation.tolist()),
        span=min(max(span, SPAN_RANGE[0]), SPAN_RANGE[1]),
    )


def ease(t: float) -> float:
    """From 0 to 1, with no speed at either end."""
    t = min(max(t, 0.0), 1.0)
    return t * t * (3 - 2 * t)


def _pan_and_zoom(distance: float, first: float, last: float, along: float) -> tuple[float, float]:
    """The share of the distance that is covered, and the span, at a share of the path's length."""
    if distance < _SAME_PLACE * max(first, last):
        return along, first * (last / first) ** along
    reach = _RHO**2 * distance
    r0 = -math.asinh((last**2 - first**2 + reach**2) / (2 * first * reach))
    r1 = -math.asinh((last**2 - first**2 - reach**2) / (2 * last * reach))
    r = r0 + along * (r1 - r0)
    # The published cosh(r0) tanh(r) − sinh(r0), in a form that does not cancel in a steep zoom.
    covered = first / reach * math.sinh(r - r0) / math.cosh(r)
    return covered, first * math.cosh(r0) / math.cosh(r)


def _slerp(first: NDArray[np.float64], last: NDArray[np.float64], along: float) -> NDArray[np.float64]:
    first, last = first / np.linalg.norm(first), last / np.linalg.norm(last)
    if first @ last < 0:
        last = -last
    half_turns = math.acos(min(float(first @ last), 1.0)) / math.pi
    # With sinc, the weights hold for equal rotations too.
    mixed = (1 - along) * np.sinc((1 - along) * half_turns) * first + along * np.sinc(
        along * half_turns
    ) * last
    return mixed / np.linalg.norm(mixed)
