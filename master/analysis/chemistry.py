"""ProLIF's interactions, found on residues that are each prepared once, when they first come near."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from MDAnalysis.converters.RDKitInferring import MDAnalysisInferrer
from numpy.typing import NDArray
from prolif import interactions as prolif
from prolif.residue import Residue
from rdkit import Chem, RDLogger
from scipy.sparse import coo_array

from master.analysis.interaction import Interaction
from master.sources.elements import are_metals
from master.sources.structure import Floats, Indices, Structure

RDLogger.DisableLog("rdApp.*")
_DETECTORS = {
    "hbond": (prolif.HBAcceptor(), prolif.HBDonor()),
    "hydrophobic": (prolif.Hydrophobic(),),
    "pi_stacking": (prolif.PiStacking(),),
    "cation_pi": (prolif.CationPi(), prolif.PiCation()),
    "ionic": (prolif.Cationic(), prolif.Anionic()),
    "halogen": (prolif.XBAcceptor(), prolif.XBDonor()),
    "metal": (prolif.MetalDonor(), prolif.MetalAcceptor()),
}
_LARGEST_RESIDUE = 1000
Found = tuple[tuple[int, ...], tuple[int, ...], float]


class _Piece(Residue):
    """A residue whose coordinates can be swapped. Its patterns are matched once, as they never change."""

    xyz: Any = None

    def __init__(self, molecule: Any, atoms: NDArray[np.integer]) -> None:
        super().__init__(molecule)
        self.atoms = atoms
        self._matches: dict[int, Any] = {}

    def GetSubstructMatches(self, pattern: Any) -> Any:
        if id(pattern) not in self._matches:
            self._matches[id(pattern)] = super().GetSubstructMatches(pattern)
        return self._matches[id(pattern)]


class Chemistry:
    def __init__(self, structure: Structure, ligand: Indices) -> None:
        self._structure = structure
        self._is_metal = are_metals(structure.elements)
        bonds = structure.bonds[~self._is_metal[structure.bonds].any(axis=1)]
        both_ways = np.concatenate([bonds, bonds[:, ::-1]])
        shape = (structure.atom_count,) * 2
        self._bonded = coo_array((np.ones(len(both_ways), bool), tuple(both_ways.T)), shape=shape).tocsr()
        self._outside_ligand = ~structure.is_virtual
        self._outside_ligand[ligand] = False
        self._ligand = self._prepared(ligand)
        self._residues: dict[int, _Piece | None] = {}

    def interactions(
        self, positions: Floats, partners: NDArray[np.intp], waters: NDArray[np.intp]
    ) -> tuple[list[Interaction], list[int]]:
        """Those with the residues of these atoms; and the residues whose chemistry is unknown."""
        residues = np.unique(self._structure.residue_index[partners]).tolist()
        if (ligand := self._ligand) is None:
            return [], residues
        ligand.xyz = positions[ligand.atoms].astype(np.float64)
        pieces = {residue: piece for residue in residues if (piece := self._placed(residue, positions))}
        found = [
            Interaction(kind, residue, *each)
            for residue, piece in pieces.items()
            for kind in _DETECTORS
            for each in self._detect(kind, ligand, piece)
        ]
        for oxygen in waters.tolist():
            water = self._placed(int(self._structure.residue_index[oxygen]), positions)
            for own, _, first_leg in self._detect("hbond", ligand, water)[:1] if water else ():
                found += [
                    Interaction("water_bridge", residue, own, partner, first_leg + leg, (oxygen,))
                    for residue, piece in pieces.items()
                    for _, partner, leg in self._detect("hbond", water, piece)[:1]
                ]
        return found, [residue for residue in residues if residue not in pieces]

    def _detect(self, kind: str, one: Any, other: Any) -> list[Found]:
        """Nearest first. Every hydrogen bond is kept, and of the other kinds only the nearest."""

        def ends() -> Iterator[Found]:
            for detector in _DETECTORS[kind]:
                for hit in detector.detect(one, other):
                    own, theirs = hit["parent_indices"]["ligand"], hit["parent_indices"]["protein"]
                    yield self._end(kind, own), self._end(kind, theirs), float(hit["distance"])

        found = sorted(set(ends()), key=lambda each: (each[2], each))
        return found if kind == "hbond" else found[:1]

    def _end(self, kind: str, atoms: tuple[int, ...]) -> tuple[int, ...]:
        """Where a line ends: at a ring's centre, a donor's heavy atom, or a halogen."""
        if kind == "halogen":
            halogens = [atom for atom in atoms if self._structure.elements[atom] in ("Cl", "Br", "I", "At")]
            return tuple(halogens or atoms)[:1]
        return atoms[:1] if kind == "hbond" else atoms

    def _placed(self, residue: int, positions: Floats) -> _Piece | None:
        if residue not in self._residues:
            atoms = np.flatnonzero((self._structure.residue_index == residue) & self._outside_ligand)
            self._residues[residue] = self._prepared(atoms)
        if piece := self._residues[residue]:
            piece.xyz = positions[piece.atoms].astype(np.float64)
        return piece

    def _prepared(self, atoms: NDArray[np.integer]) -> _Piece | None:
        """Bond orders and charges follow from the hydrogens. They are inferred with two more shells of bonded
        atoms in place, so that a residue cut from its chain is not taken for a charged one."""
        if len(atoms) > _LARGEST_RESIDUE:
            return None
        context = atoms
        for _ in range(2):
            context = np.union1d(context, self._bonded[context].indices)
        try:
            molecule = Chem.RWMol(MDAnalysisInferrer()(self._capped(context)))
        except Exception:  # RDKit raises many kinds over a valence that cannot be.
            return None
        own = set(atoms.tolist())
        for index in reversed(range(molecule.GetNumAtoms())):
            if molecule.GetAtomWithIdx(index).GetIntProp("mapindex") not in own:
                molecule.RemoveAtom(index)
        molecule.UpdatePropertyCache(strict=False)
        return _Piece(molecule, np.array([atom.GetIntProp("mapindex") for atom in molecule.GetAtoms()]))

    def _capped(self, atoms: NDArray[np.integer]) -> Any:
        """These atoms with single bonds, and a hydrogen on each bond that leads elsewhere."""
        molecule = Chem.RWMol()

        def add(element: str, index: int) -> int:
            atom = Chem.Atom(element)
            atom.SetNoImplicit(True)
            atom.SetIntProp("mapindex", index)
            atom.SetIntProp("_MDAnalysis_index", molecule.GetNumAtoms())
            return molecule.AddAtom(atom)

        place = {atom: add(str(self._structure.elements[atom]), atom) for atom in atoms.tolist()}
        starts, neighbours = self._bonded.indptr, self._bonded.indices
        for atom, here in place.items():
            for other in neighbours[starts[atom] : starts[atom + 1]].tolist():
                if other not in place or other > atom:
                    there = place[other] if other in place else add("H", -1)
                    molecule.AddBond(here, there, Chem.BondType.SINGLE)
        molecule.UpdatePropertyCache(strict=False)
        return molecule
