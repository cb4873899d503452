"""One small run, written in each text format by the format's description and by nothing of molwall's."""

from functools import cache

import numpy as np
from rdkit import Chem
from rdkit.Chem import AllChem

from master.sources.system import stored_frame
from tests.support import molecules as made

TYPES = {"C": 1, "O": 2, "H": 3}
MASSES = {"C": 12.011, "O": 15.999, "H": 1.008}
BOX = np.array([[21.0, 0, 0], [3, 22, 0], [-2, 4, 23]])
TURNED = np.array([[0.0, 15, 15], [15, 0, 15], [15, 15, 0]])
"""A cell whose first edge is not along x."""


@cache
def hexanol():
    molecule = Chem.AddHs(Chem.MolFromSmiles("CCCCCCO"))
    AllChem.EmbedMolecule(molecule, randomSeed=3)
    return molecule


ELEMENTS = [atom.GetSymbol() for atom in hexanol().GetAtoms()]
NAMES = [f"{element}{number}" for number, element in enumerate(ELEMENTS, 1)]
BONDS = sorted(sorted((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx())) for bond in hexanol().GetBonds())
SHAPE = hexanol().GetConformer().GetPositions()
FRAMES = (SHAPE + 11 + np.random.default_rng(0).normal(0, 0.03, (3, 21, 3))).round(2) + 0.001
ATOMS = [made.Atom(name, "HXL", 1, at, element=name[0]) for name, at in zip(NAMES, FRAMES[0], strict=True)]


def drifting(vectors, count=5):
    """The rigid molecule on its way through the faces of a box, wrapped atom by atom."""
    path = np.linspace((0.5, 0.5, 0.5), (1.05, 0.95, 1.0), count) @ vectors
    return (SHAPE + path[:, None]) @ np.linalg.inv(vectors) % 1 @ vectors


def spaced(values, form="{:.5f}"):
    return " ".join(form.format(value) for value in np.ravel(values))


def joined(lines):
    return "\n".join(lines) + "\n"


def cell_of(vectors):
    a, b, c = vectors
    lengths = np.linalg.norm(vectors, axis=1)
    cosines = np.array([b @ c, a @ c, a @ b]) * lengths / lengths.prod()
    return np.r_[lengths, np.degrees(np.arccos(cosines))]


def pdb(frames=FRAMES):
    models = [
        f"MODEL {n:8}\n{made.pdb_text(ATOMS, at, tuple(cell_of(BOX)))}ENDMDL\n"
        for n, at in enumerate(frames, 1)
    ]
    return "".join(models) + "END\n"


def gro(frames=FRAMES):
    lines = []
    for number, positions in enumerate(frames):
        lines += [f"run t= {2 * number:.5f}", "   21"]
        lines += [
            f"    1HXL  {name:>5}{n:5}{x:8.3f}{y:8.3f}{z:8.3f}"
            for n, (name, (x, y, z)) in enumerate(zip(NAMES, positions / 10, strict=True), 1)
        ]
        lines.append("".join(f"{edge:10.5f}" for edge in BOX.ravel()[[0, 4, 8, 1, 2, 3, 5, 6, 7]] / 10))
    return joined(lines)


def xyz(frames=FRAMES, comment=lambda frame: "", labels=ELEMENTS):
    lines = []
    for number, positions in enumerate(frames):
        lines += [
            "21",
            comment(number),
            *(f"{label} {spaced(at)}" for label, at in zip(labels, positions, strict=True)),
        ]
    return joined(lines)


def extxyz(frames=FRAMES, vectors=BOX):
    head = f'Lattice="{spaced(vectors)}" Properties=species:S:1:Z:I:1:pos:R:3 Time='
    labels = [f"{atom.GetSymbol()} {atom.GetAtomicNum()}" for atom in hexanol().GetAtoms()]
    return xyz(frames, lambda frame: f"{head}{2000 * frame}", labels)


def dump(frames=FRAMES, units="metal", scale=1.0, step=2.0):
    lines = ["ITEM: UNITS", units] if units else []
    for number, positions in enumerate(frames):
        lines += ["ITEM: TIME", f"{number * step:g}", "ITEM: TIMESTEP", f"{1000 * number}"]
        lines += ["ITEM: NUMBER OF ATOMS", "21", "ITEM: BOX BOUNDS xy xz yz pp pp pp"]
        lines += [spaced(np.divide(row, scale), "{:.8e}") for row in ((-2, 24, 3), (0, 26, -2), (0, 23, 4))]
        lines.append("ITEM: ATOMS id element x y z")
        form = "{:.5f}" if scale == 1 else "{:.8e}"
        order = np.random.default_rng(number).permutation(21)
        lines += [f"{row + 1} {ELEMENTS[row]} {spaced(positions[row] / scale, form)}" for row in order]
    return joined(lines)


def data(row="1 {type} 0.25 {xyz}", comment="# full", bonds=True):
    """`row` is what follows an atom's id."""
    lines = ["hexanol", "", "21 atoms", "3 atom types", *["20 bonds", "1 bond types"] * bonds, ""]
    lines += ["0 21 xlo xhi", "0 22 ylo yhi", "0 23 zlo zhi", "3 -2 4 xy xz yz", "", "Masses", ""]
    lines += [*(f"{TYPES[element]} {mass}" for element, mass in MASSES.items()), "", f"Atoms {comment}", ""]
    lines += [
        f"{n + 1} " + row.format(type=TYPES[ELEMENTS[n]], xyz=spaced(FRAMES[0, n])) for n in range(21)[::-1]
    ]
    if bonds:
        lines += [
            "",
            "Bonds",
            "",
            *(f"{n} 1 {one + 1} {other + 1}" for n, (one, other) in enumerate(BONDS, 1)),
        ]
    return joined(lines)


def fixed(values, per_line, form):
    fields = [form.format(value) for value in np.ravel(values)]
    return ["".join(fields[at : at + per_line]) for at in range(0, len(fields), per_line)]


def rst7(positions=FRAMES[0], velocities=False, box=True):
    lines = ["run", "   21  0.2000000E+01", *fixed(positions, 6, "{:12.7f}")]
    return joined(
        lines + fixed(SHAPE / 9, 6, "{:12.7f}") * velocities + fixed(cell_of(BOX), 6, "{:12.7f}") * box
    )


def mdcrd(frames=FRAMES, box=True, head=()):
    tail = ["  21.000  22.000  23.000"] * box
    return joined(["run", *(line for at in frames for line in [*head, *fixed(at, 10, "{:8.3f}"), *tail])])


def history(frames=FRAMES, vectors=BOX, boundary=3):
    lines = ["run", f"{0:10}{boundary:10}{21:10}{len(frames):10}{0:10}"]
    for number, positions in enumerate(frames):
        lines += [
            f"timestep{1000 * number:10}{21:10} 0 {boundary} 0.002000 {2 * number:.6f}",
            *map(spaced, vectors),
        ]
        for n, (element, at) in enumerate(zip(ELEMENTS, positions, strict=True), 1):
            lines += [f"{element:8}{n:10}{MASSES[element]:12.6f}{0:12.6f}{0:12.6f}", spaced(at)]
    return joined(lines)


def config(vectors=BOX):
    atoms = [
        (f"{element:8}{n:10}", spaced(at))
        for n, (element, at) in enumerate(zip(ELEMENTS, FRAMES[0], strict=True), 1)
    ]
    return joined(
        ["run", f"{0:10}{3:10}{21:10}", *map(spaced, vectors), *(line for atom in atoms for line in atom)]
    )


def mol2(frames=FRAMES):
    lines = []
    for positions in frames:
        lines += ["@<TRIPOS>MOLECULE", "hexanol", "21 20 1 0 0", "SMALL", "NO_CHARGES", "", "@<TRIPOS>ATOM"]
        lines += [
            f"{n} {name} {spaced(at)} {name[0]}{'.3' * (name[0] != 'H')} 1 HXL 0.1000"
            for n, (name, at) in enumerate(zip(NAMES, positions, strict=True), 1)
        ]
        lines += [
            "@<TRIPOS>BOND",
            *(f"{n} {one + 1} {other + 1} 1" for n, (one, other) in enumerate(BONDS, 1)),
        ]
    return joined(lines)


def sdf(frames=FRAMES, v3000=False):
    molecule, text = Chem.Mol(hexanol()), ""
    for positions in frames:
        molecule.GetConformer().SetPositions(positions)
        text += Chem.MolToMolBlock(molecule, forceV3000=v3000) + "$$$$\n"
    return text


def xdatcar(frames=FRAMES, cells=(BOX,)):
    lines = []
    for number, positions in enumerate(frames):
        vectors = cells[number % len(cells)]
        if len(cells) > 1 or not number:
            lines += ["run", "2.0", *map(spaced, vectors / 2), "C O H", "6 1 14"]
        lines += [
            f"Direct configuration= {number + 1:5}",
            *(spaced(at, "{:.8f}") for at in positions @ np.linalg.inv(vectors)),
        ]
    return joined(lines)


def poscar():
    return xdatcar(FRAMES[:1]).replace(" configuration=     1", "")


def tinker(frames=FRAMES):
    lines = []
    for positions in frames:
        lines += ["21 hexanol", spaced(cell_of(BOX))]
        for n, at in enumerate(positions):
            partners = [sum(bond) - n + 1 for bond in BONDS if n in bond]
            lines.append(f"{n + 1} {ELEMENTS[n]} {spaced(at)} {TYPES[ELEMENTS[n]]} {spaced(partners, '{}')}")
    return joined(lines)


def card():
    rows = [
        f"{n:5}    1 HXL  {name:4}{x:10.5f}{y:10.5f}{z:10.5f} LIG  1      0.00000"
        for n, (name, (x, y, z)) in enumerate(zip(NAMES, FRAMES[0], strict=True), 1)
    ]
    return joined(["* run", "*", "   21", *rows])


def cube(values=None, origin=(0, 0, 0), steps=None, in_bohr=True, orbitals=0):
    """`values` has a last axis for the orbitals, if there are any."""
    values = np.arange(24.0).reshape(2, 3, 4) if values is None else values
    scale = 1 / 0.529177210903 if in_bohr else 1
    lines = ["run", "values", f"{-21 if orbitals else 21} {spaced(np.multiply(origin, scale))}"]
    edges = zip(values.shape, np.eye(3) if steps is None else steps, strict=False)
    lines += [f"{size if in_bohr else -size} {spaced(step * scale, '{:.7f}')}" for size, step in edges]
    lines += [
        f"{atom.GetAtomicNum()} 0.0 {spaced(at * scale)}"
        for atom, at in zip(hexanol().GetAtoms(), FRAMES[0], strict=True)
    ]
    lines += [spaced([orbitals, *range(5, 5 + orbitals)], "{}")] * bool(orbitals)
    return joined(lines + fixed(values, 6, "{:13.5E}"))


# A file's name: its text, and its number of frames.
TEXTS = {
    "run.pdb": (pdb, 3),
    "run.gro": (gro, 3),
    "run.xyz": (xyz, 3),
    "run.extxyz": (extxyz, 3),
    "run.lammpstrj": (dump, 3),
    "run.data": (data, 1),
    "run.rst7": (rst7, 1),
    "run.mdcrd": (mdcrd, 3),
    "HISTORY": (history, 3),
    "CONFIG": (config, 1),
    "run.mol2": (mol2, 3),
    "run.sdf": (sdf, 3),
    "XDATCAR": (xdatcar, 3),
    "POSCAR": (poscar, 1),
    "run.cube": (cube, 1),
    "tinker.xyz": (tinker, 3),
    "run.cor": (card, 1),
}


def opened(folder, name, content, **options):
    """With a PSF before it, if it holds only coordinates."""
    (path := folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    needs_topology = any(suffix in name for suffix in (".rst7", ".mdcrd", ".dcd", ".crd"))
    if needs_topology and not (folder / "hexanol.xpsf").exists():
        made.write_psf(folder / "hexanol.xpsf", ATOMS, BONDS)
    return made.Opened(*[folder / "hexanol.xpsf"] * needs_topology, path, **options)


def stored(source):
    """The positions of every frame as the file has them, and the last one's box."""
    frames = [stored_frame(source.spec, frame) for frame in range(source.summary.frame_count)]
    return np.array([frame.positions for frame in frames]), frames[-1].box
