"""Makes a PDB or mmCIF entry fit to simulate: completed, with hydrogens and a force field, and minimised.

The result is kept among the user's data, since a saved show names it as its topology.
"""

import hashlib
import io
import os
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import openmm
import platformdirs
from numpy.typing import NDArray
from openmm import app, unit
from pdbfixer import PDBFixer

from master.engines.messages import Conditions
from master.engines.platforms import fastest_context
from master.sources import cache
from master.sources.files.content import Content
from master.sources.formats import format_of
from master.sources.spec import SourceSpec
from molwall.errors import InputError

Say = Callable[[str], None]
SYSTEM_FILE = "molwall-system.xml"
_NOTES_FILE = "notes.txt"
_IMPLICIT = ("amber99sbildn.xml", "amber99_obc.xml")
_IN_WATER = ("amber14-all.xml", "amber14/tip3p.xml")
_HYDROGEN_MASS = 1.5
_SALT_MOLAR = 0.15
_MOST_WITHOUT_CUTOFF = 1500
_MINIMISER_ROUNDS = 150
_MOST_NAMED = 8


class _OfflineFixer(PDBFixer):
    def _downloadCCDDefinition(self, name: str) -> None:
        """PDBFixer would ask the PDB's server about each residue that it does not know."""


def nonbonded_settings(atom_count: int, box: NDArray[np.floating] | None) -> dict[str, Any]:
    if box is not None:
        method, cutoff = app.PME, min(9.0, 0.49 * float(box.diagonal().min()))
    else:
        method, cutoff = app.NoCutoff if atom_count <= _MOST_WITHOUT_CUTOFF else app.CutoffNonPeriodic, 16.0
    return {"nonbondedMethod": method, "nonbondedCutoff": cutoff * unit.angstrom, "constraints": app.HBonds}


def prepared_entry(spec: SourceSpec, conditions: Conditions, notify: Say, progress: Say) -> Path:
    """The structure. `SYSTEM_FILE` lies beside it."""
    files = [spec.files[0], *spec.parameters]
    recipe = ([cache.fingerprint(file) for file in files], sorted(conditions.without), openmm.__version__)
    described = repr((recipe, conditions.water and conditions.padding)).encode() + Path(__file__).read_bytes()
    folder = platformdirs.user_data_path("molwall") / "prepared" / hashlib.sha256(described).hexdigest()[:16]
    if not folder.exists():
        progress(f"Preparing {spec.files[0].name}. This is done once.")
        folder.parent.mkdir(parents=True, exist_ok=True)
        notes: list[str] = []
        try:
            made = _prepared(spec, conditions, notes, progress)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # The libraries raise every kind there is.
            raise InputError(
                f"OpenMM cannot prepare {spec.files[0].name}: {error}. Check that it is a whole entry, "
                "or give a PRMTOP, a GROMACS TOP or a serialised System."
            ) from None
        draft = Path(tempfile.mkdtemp(dir=folder.parent))
        try:
            for name, text in (made | {_NOTES_FILE: "\n".join(notes)}).items():
                (draft / name).write_text(text)
            if not folder.exists():
                os.rename(draft, folder)  # noqa: PTH104
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    for note in (folder / _NOTES_FILE).read_text().splitlines():
        notify(note)
    return next(path for path in folder.iterdir() if path.suffix in (".pdb", ".cif"))


def _prepared(spec: SourceSpec, conditions: Conditions, notes: list[str], progress: Say) -> dict[str, str]:
    """The text of each file, by its name."""
    file = spec.files[0]
    text = io.StringIO(Content(file).read().decode(errors="replace"))
    fixer = _OfflineFixer(**{"pdbxfile" if format_of(file.path) == "CIF" else "pdbfile": text})
    field = app.ForceField(
        *(_IN_WATER if conditions.water else _IMPLICIT), *(each.path for each in spec.parameters)
    )
    _strip(fixer, conditions, notes)
    _replace_modified(fixer, notes)
    _refuse_unknown(fixer.topology, field, conditions, lambda residue: residue.name not in fixer.templates)
    _complete(fixer, notes)
    _refuse_unknown(fixer.topology, field, conditions, lambda _: True)
    model, box = app.Modeller(fixer.topology, fixer.positions), None
    model.topology.setPeriodicBoxVectors(None)
    if conditions.water:
        progress("Adding water.")
        model.addSolvent(
            field, padding=conditions.padding * unit.angstrom, ionicStrength=_SALT_MOLAR * unit.molar
        )
        box = np.array(model.topology.getPeriodicBoxVectors().value_in_unit(unit.angstrom))
    count = model.topology.getNumAtoms()
    system = field.createSystem(
        model.topology, hydrogenMass=_HYDROGEN_MASS * unit.dalton, **nonbonded_settings(count, box)
    )
    notes.append(
        f"The force field is Amber ff14SB, in TIP3P water with {_SALT_MOLAR} M salt."
        if conditions.water
        else "The force field is Amber ff99SB-ILDN, with OBC implicit solvent."
    )
    progress(f"Minimising {count:,} atoms.")
    context = fastest_context(
        system, lambda: openmm.VerletIntegrator(0.001), conditions.platform, lambda _: None
    )
    context.setPositions(model.positions)
    openmm.LocalEnergyMinimizer.minimize(context, maxIterations=_MINIMISER_ROUNDS)
    fits_pdb = count < 100_000 and model.topology.getNumResidues() < 10_000
    is_pdb = fits_pdb and all(len(chain.id) == 1 for chain in model.topology.chains())
    writer, structure = app.PDBFile if is_pdb else app.PDBxFile, io.StringIO()
    writer.writeFile(
        model.topology, context.getState(getPositions=True).getPositions(), structure, keepIds=True
    )
    name = f"{file.name.partition('.')[0]}.{'pdb' if is_pdb else 'cif'}"
    return {name: structure.getvalue(), SYSTEM_FILE: openmm.XmlSerializer.serialize(system)}


def _strip(fixer: Any, conditions: Conditions, notes: list[str]) -> None:
    residues, unwanted = list(fixer.topology.residues()), {name.upper() for name in conditions.without}
    if absent := unwanted - {residue.name.upper() for residue in residues} - {"HOH"}:
        raise InputError(f"--without: the entry has no residue named {', '.join(sorted(absent))}.")
    dropped = [residue for residue in residues if residue.name.upper() in {"HOH", *unwanted}]
    if len(dropped) == len(residues):
        raise InputError("Nothing is left to simulate once water and --without are taken out.")
    model = app.Modeller(fixer.topology, fixer.positions)
    # An entry lists an ion's contacts as bonds, and no force field has them.
    model.delete(
        [*dropped, *(bond for bond in model.topology.bonds() if any(len(atom.residue) == 1 for atom in bond))]
    )
    fixer.topology, fixer.positions = model.topology, model.positions
    if dropped:
        notes.append(f"Left out of the simulation: {_counted(dropped)}.")


def _replace_modified(fixer: Any, notes: list[str]) -> None:
    fixer.findNonstandardResidues()
    if changes := sorted({f"{residue.name} as {name}" for residue, name in fixer.nonstandardResidues}):
        fixer.replaceNonstandardResidues()
        notes.append(f"Modified residues are simulated as their parents: {', '.join(changes)}.")


def _complete(fixer: Any, notes: list[str]) -> None:
    """Gaps within a chain are built. What its ends lack is not."""
    fixer.findMissingResidues()
    lengths = [
        sum(each.name in fixer.templates for each in chain.residues()) for chain in fixer.topology.chains()
    ]
    fixer.missingResidues = {
        (chain, at): names for (chain, at), names in fixer.missingResidues.items() if 0 < at < lengths[chain]
    }
    fixer.findMissingAtoms()
    counts, loops = [fixer.topology.getNumAtoms()], sum(map(len, fixer.missingResidues.values()))
    fixer.addMissingAtoms(seed=1)
    counts.append(fixer.topology.getNumAtoms())
    fixer.addMissingHydrogens(7.0)
    heavy, hydrogens = np.diff([*counts, fixer.topology.getNumAtoms()]).tolist()
    added = {
        "hydrogens, for pH 7": hydrogens,
        "heavy atoms": heavy,
        "residues in gaps, whose shape is a guess": loops,
    }
    if parts := [f"{count:,} {what}" for what, count in added.items() if count > 0]:
        notes.append(f"Added to the entry: {'; '.join(parts)}.")


def _refuse_unknown(topology: Any, field: Any, conditions: Conditions, counts: Callable[[Any], bool]) -> None:
    ions = [] if conditions.water else [residue for residue in topology.residues() if len(residue) == 1]
    unknown = list(filter(counts, dict.fromkeys([*field.getUnmatchedResidues(topology), *ions])))
    if not unknown:
        return
    own = "give a PRMTOP, a GROMACS TOP or a serialised System that has them"
    if all(residue.name in app.PDBFile._standardResidues for residue in unknown):
        places = [f"{each.name} {each.id} of chain {each.chain.id}" for each in unknown[:_MOST_NAMED]]
        raise InputError(
            f"The force field has no parameters for {', '.join(places)}: they have atoms or bonds that it "
            f"does not know. Mend the entry, or {own}."
        )
    names = ",".join(dict.fromkeys([*conditions.without, *(residue.name for residue in unknown)]))
    raise InputError(
        f"The force field has no parameters for {_counted(unknown)}. Leave them out with --without {names}, "
        f"or {own}.{' Common ions have parameters under --water.' * bool(ions)}"
    )


def _counted(residues: list[Any]) -> str:
    counts = Counter(residue.name for residue in residues)
    return ", ".join(name if count == 1 else f"{name} ({count:,})" for name, count in counts.items())
