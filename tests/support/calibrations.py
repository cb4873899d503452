"""Calibration files in each format, written from a function."""

import io
import zipfile

import numpy as np
from PIL import Image


def bulge(x, y):
    """From places on the projector to places in the picture, from the bottom left. It has no symmetry."""
    return 0.05 + 0.8 * x + 0.1 * x * y, 0.1 + 0.7 * y + 0.15 * x * x


def lattice(columns=33, rows=25):
    return np.meshgrid(np.linspace(0, 1, columns), np.linspace(0, 1, rows))


def bourke(aspect, warp=bulge, intensity=lambda x, y: 1 + 0 * x):
    x, y = lattice()
    table = np.stack([(2 * x - 1) * aspect, 2 * y - 1, *warp(x, y), intensity(x, y)], -1).reshape(-1, 5)
    return "2\n33 25\n" + "".join("\t".join(f"{value:.6f}" for value in row) + "\n" for row in table)


def obj(warp=bulge):
    """Of quads, whose texture coordinates are listed in another order than their positions."""
    x, y = (values.ravel() for values in lattice())
    lines = [f"v {2 * a - 1:.6f} {2 * b - 1:.6f} 0" for a, b in zip(x, y, strict=True)]
    lines += [f"vt {u:.6f} {v:.6f}" for u, v in zip(*warp(x[::-1], y[::-1]), strict=True)]
    for first in (row * 33 + column + 1 for row in range(24) for column in range(32)):
        lines.append("f " + " ".join(f"{at}/{-at}" for at in (first, first + 1, first + 34, first + 33)))
    return "\n".join(lines) + "\n"


def pfm(first, second, order="<"):
    """Of two (rows, columns) tables, in the file's order."""
    header = f"PF\n{first.shape[1]} {first.shape[0]}\n{'-' * (order == '<')}1.000\n".encode()
    return header + np.stack([first, second, np.nan * first], -1).astype(f"{order}f4").tobytes()


def standard_pfm(warp=bulge):
    """As MPCDI has it: from the top left, on the projector and in the picture."""
    x, y = lattice()
    u, v = warp(x, 1 - y)
    return pfm(u, 1 - v)


def png(values):
    file = io.BytesIO()
    Image.fromarray(values).save(file, "PNG")
    return file.getvalue()


def mpcdi(regions, profile="3d", pixels=(160, 100)):
    """`regions` has, by id, any of: yaw, pitch, roll, half (degrees across and up), rect, and files."""
    file, listed, filesets = io.BytesIO(), "", ""
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, region in regions.items():
            (x, y, width, height), (across, up) = (
                region.get("rect", (0, 0, 1, 1)),
                region.get("half", (30, 20)),
            )
            angles = {key: region.get(key, 0) for key in ("yaw", "pitch", "roll")}
            angles |= {"leftAngle": -across, "rightAngle": across, "upAngle": up, "downAngle": -up}
            frustum = "".join(f"<{key}>{value}</{key}>" for key, value in angles.items())
            listed += (
                f'<region id="{name}" x="{x}" y="{y}" xsize="{width}" ySize="{height}" '
                f'xResolution="{pixels[0]}" yResolution="{pixels[1]}">'
                f"{f'<frustum>{frustum}</frustum>' * (profile == '3d')}</region>"
            )
            filesets += f'<fileset region="{name}">'
            for kind in region.keys() & {"geometryWarpFile", "alphaMap", "betaMap"}:
                archive.writestr(f"{name}-{kind}", region[kind])
                gamma = "<gammaEmbedded>2.2</gammaEmbedded>" * (kind == "alphaMap")
                filesets += f"<{kind}><path>{name}-{kind}</path>{gamma}</{kind}>"
            filesets += "</fileset>"
        display = f'<display><buffer id="all">{listed}</buffer></display>'
        archive.writestr("Room.XML", f'<MPCDI profile="{profile}">{display}<files>{filesets}</files></MPCDI>')
    return file.getvalue()
