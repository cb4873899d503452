"""Where in its pixel each sample is taken."""

# After the centre, one in every row and column of a 9 × 9 grid.
_FIRST_NINE = ((0, 0), (-3, 1), (3, -1), (1, 3), (-1, -3), (-2, 4), (2, -4), (4, 2), (-4, -2))
# Further ones follow the additive sequence of the plastic number, which is even at any length.
_STEPS = (0.7548776662466927, 0.5698402909980532)


def jitter(sample: int) -> tuple[float, float]:
    """From the pixel's centre, within ±0.5."""
    if sample < len(_FIRST_NINE):
        x, y = _FIRST_NINE[sample]
        return x / 9, y / 9
    return (0.5 + sample * _STEPS[0]) % 1 - 0.5, (0.5 + sample * _STEPS[1]) % 1 - 0.5
