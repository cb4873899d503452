"""Colours as users write them."""

from functools import lru_cache

from PIL import ImageColor

from molwall.errors import InputError

Color = tuple[float, float, float, float]
"""sRGB and opacity, each 0..1."""


@lru_cache(maxsize=512)
def rgba(text: str) -> Color:
    """sRGB and opacity in 0..1, from a CSS name, #rgb, #rrggbb, #rrggbbaa or `transparent`."""
    if text == "transparent":
        return (0.0, 0.0, 0.0, 0.0)
    try:
        red, green, blue, alpha = (min(part, 255) / 255 for part in (*ImageColor.getrgb(text), 255)[:4])
    except ValueError:
        raise InputError(f"'{text}' is not a colour. Write a name such as white, or \"#rrggbb\".") from None
    return (red, green, blue, alpha)


def hex_code(color: Color) -> str:
    return "#" + "".join(f"{round(part * 255):02x}" for part in color[:3])


def premultiplied(color: Color) -> Color:
    red, green, blue, alpha = color
    return red * alpha, green * alpha, blue * alpha, alpha


def lightness(color: Color) -> float:
    """How light it looks, 0..1."""
    return 0.299 * color[0] + 0.587 * color[1] + 0.114 * color[2]


def is_light(background: Color) -> bool:
    """A transparent one is taken for paper."""
    return lightness(background) > 0.5 or background[3] == 0


def ink_on(background: Color, opacity: float = 1.0) -> Color:
    """A colour for text on this background."""
    return (0.09, 0.1, 0.12, opacity) if is_light(background) else (0.93, 0.95, 0.97, opacity)
