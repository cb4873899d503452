"""The colours of curves and of kinds, the same in charts and on the molecule."""

from molwall.scene.colors import Color, ink_on, lightness, rgba

# Okabe and Ito's hues, which colour-blind eyes tell apart, in a shade for each kind of background.
_ON_DARK = ("#56b4e9", "#f0a830", "#2ec4a0", "#e08fc0", "#f0e442", "#ee7040", "#8f9cf4", "#b0b6bd")
_ON_LIGHT = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b08d00", "#8c3b00", "#5a4fcf", "#666c73")


def series_color(number: int, background: Color) -> Color:
    hues = _ON_LIGHT if lightness(ink_on(background)) < 0.5 else _ON_DARK
    return rgba(hues[number % len(hues)])


def kind_color(color: str, background: Color) -> Color:
    """Of a kind of interaction, on the molecule and in charts: darker on a light background."""
    red, green, blue, _ = rgba(color)
    shade = 0.72 if lightness(background) > 0.5 else 1.0
    return (red * shade, green * shade, blue * shade, 1.0)
