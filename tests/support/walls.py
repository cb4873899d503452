"""Small walls for tests."""

import yaml

from molwall.wall.file import parse_wall


def wall_from(**keys):
    return parse_wall(yaml.safe_dump(keys, sort_keys=False), "wall.yaml").wall


def grid_keys(columns=1, rows=1, pixels=(160, 90), gap=(0, 0), **keys):
    """Its pixels are 1 mm square."""
    panel = {"pixels": list(pixels), "size_mm": list(pixels), "gap_mm": list(gap)}
    return {"grid": {"columns": columns, "rows": rows}, "panel": panel, **keys}


def grid_wall(*arguments, **keys):
    return wall_from(**grid_keys(*arguments, **keys))


def tile_keys(lower_left, lower_right, upper_left, pixels=(100, 100), **keys):
    corners = {"lower_left_mm": lower_left, "lower_right_mm": lower_right, "upper_left_mm": upper_left}
    return {"pixels": list(pixels), **{key: list(map(float, at)) for key, at in corners.items()}, **keys}


def mosaic_wall(size, rects, **keys):
    """A flat wall of `size` 1 mm pixels, cut into tiles of left, top, width and height."""
    tiles = {}
    for index, (left, top, width, height) in enumerate(rects):
        x, y = left - size[0] / 2, size[1] / 2 - top
        tiles[f"t{index}"] = tile_keys(
            (x, y - height, 0), (x + width, y - height, 0), (x, y, 0), (width, height)
        )
    return wall_from(tiles=tiles, **keys)
