"""Small shows, and data for them to be about."""

import math
from pathlib import Path
from textwrap import dedent

from master.shows.file import load_show

VERSION_1 = Path(__file__).parents[1] / "master" / "shows" / "version1"


def write_helix(path, residues=12, frames=4):
    """A helix of alanine backbones as PDB models. Its far end sways."""
    lines = []
    for frame in range(frames):
        lines.append(f"MODEL     {frame + 1:4d}")
        for index in range(3 * residues):
            name, residue = ("N", "CA", "C")[index % 3], index // 3 + 1
            turn, sway = index * math.radians(100 / 3), 0.002 * frame * index**2
            x, y, z = 0.5 * index, 2.3 * math.cos(turn) + sway, 2.3 * math.sin(turn)
            lines.append(
                f"ATOM  {index + 1:5d}  {name:<3} ALA A{residue:4d}    {x:8.3f}{y:8.3f}{z:8.3f}"
                f"  1.00  0.00           {name[0]}"
            )
        lines.append("ENDMDL")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([*lines, "END", ""]))
    return path


def write_show(folder, slides, name="talk.yaml"):
    """A show about a helix, whose first slide begins on line 4."""
    write_helix(folder / "helix.pdb")
    path = folder / name
    path.write_text(f"version: 1\ntopology: helix.pdb\nslides:\n{dedent(slides).strip()}\n", encoding="utf-8")
    return path


def show_of(folder, slides):
    return load_show(write_show(folder, slides))
