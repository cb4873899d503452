"""Every style, by the name that the scene gives it."""

from master.assets.cartoon.style import CARTOON, RIBBON, TUBE
from master.assets.context import Style
from master.assets.spheres import SPHERES
from master.assets.sticks import BALL_AND_STICK, STICKS
from master.assets.surface.style import SURFACE

STYLES: dict[str, Style] = {
    "spheres": SPHERES,
    "sticks": STICKS,
    "ball_and_stick": BALL_AND_STICK,
    "cartoon": CARTOON,
    "tube": TUBE,
    "ribbon": RIBBON,
    "surface": SURFACE,
}
