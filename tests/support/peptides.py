"""Small peptides of known shape, as PDB files."""

import numpy as np

ALPHA = (-57.0, -47.0)
BETA = (-130.0, 135.0)
BACKBONE = ("N", "CA", "C", "O")


def _placed(a, b, c, length, angle, dihedral):
    """The atom bonded to c, by its angle with b and its dihedral with a, in degrees."""
    along = (c - b) / np.linalg.norm(c - b)
    normal = np.cross(b - a, along)
    normal /= np.linalg.norm(normal)
    angle, dihedral = np.radians([angle, dihedral])
    sideways = np.cos(dihedral) * np.cross(normal, along) + np.sin(dihedral) * normal
    return c + length * (np.sin(angle) * sideways - np.cos(angle) * along)


def backbone(angles):
    """(residues, 4, 3): N, CA, C and O, from each residue's φ and ψ."""
    n, alpha, c = np.array([[0.0, 0, 0], [1.458, 0, 0], [2.009, 1.422, 0]])
    residues = []
    for (_, psi), (phi, _) in zip(angles, [*angles[1:], ALPHA], strict=True):
        residues.append([n, alpha, c, _placed(n, alpha, c, 1.231, 120.5, psi + 180)])
        n = _placed(n, alpha, c, 1.329, 116.2, psi)
        alpha, before = _placed(alpha, c, n, 1.458, 121.7, 180), c
        c = _placed(before, n, alpha, 1.525, 111.2, phi)
    return np.array(residues)


def ring(count):
    """A cyclic peptide: a crown with bonds of the right length."""
    turns = 2 * np.pi * np.arange(3 * count) / (3 * count)
    radius = 3 * count * 1.2 / (2 * np.pi)
    heights = 0.4 * (-1) ** np.arange(3 * count)
    atoms = np.column_stack([radius * np.cos(turns), radius * np.sin(turns), heights]).reshape(count, 3, 3)
    oxygens = atoms[:, 2] + np.sign(atoms[:, 2, 2:]) * (0, 0, 1.23)
    return np.concatenate([atoms, oxygens[:, None]], axis=1)


def write_pdb(path, *models, resnames=None, names=None, resids=None):
    """Each model is (residues, atoms, 3); atoms that are NaN are left out. `names` are by residue."""
    lines = []
    for number, model in enumerate(models, 1):
        lines.append(f"MODEL     {number:4}")
        for index, residue in enumerate(model):
            resname, resid = (resnames or {}).get(index, "GLY"), resids[index] if resids else index + 1
            for name, (x, y, z) in zip((names or {}).get(index, BACKBONE), residue, strict=True):
                if np.isfinite(x):
                    lines.append(
                        f"ATOM  {len(lines) % 99999:5}  {name:<3} {resname:<3} A{resid:4}    "
                        f"{x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00           {name[0]}"
                    )
        lines.append("ENDMDL")
    path.write_text("\n".join([*lines, "END", ""]))
    return path
