"""The standard analyses: against MDAnalysis's own, and as frames and atoms grow."""

import asyncio
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from master.analysis.catalogue import BUILT_IN
from master.analysis.measure import Measurer
from master.bench.analysis import cache_in, in_fresh_worker, repeated
from master.bench.figures import Figure
from master.bench.memory import peak_bytes
from master.bench.timings import InProcess
from master.sources.source import frames_of
from master.sources.spec import SourceSpec, source_spec
from molwall.scene.analysis import Analysis

Asked = dict[str, dict[str, Any]]
"""Settings, by the name of each quantity."""
_NAMES = (
    "rg",
    "rmsd",
    "sasa",
    "hbonds",
    "salt_bridges",
    "contacts",
    "native_contacts",
    "secondary_structure",
    "pc1",
)
_STANDARD: Asked = {name: {} for name in _NAMES} | {"density": {"select": "protein", "spacing": 2.0}}
_RIVALLED = ("rg", "rmsd", "hbonds", "native_contacts", "secondary_structure", "pc1")
_SOLVATED = Analysis(ligand="resid 13")
_WATER: Asked = {"density": {"select": "name OW"}}
_PROTEIN_ATOMS, _APART = 3341, 70.0


def run(structure: Path | None) -> list[Figure]:
    package = find_spec("MDAnalysisTests")
    if package is None or package.origin is None:
        return [Figure("the standard analyses", None, "×", detail="needs: pip install MDAnalysisTests")]
    data = Path(package.origin).parent / "data"
    with tempfile.TemporaryDirectory(prefix="molwall-bench-") as name, cache_in(folder := Path(name)):
        kinase = partial(_kinase, data, folder)
        solvated = partial(repeated, data / "adk_oplsaa.tpr", data / "adk_oplsaa.xtc", folder=folder)
        return [*_against_mdanalysis(kinase(1, 10), solvated(10)), *_growth(kinase, solvated)]


def _against_mdanalysis(dry: SourceSpec, solvated: SourceSpec) -> list[Figure]:
    ours = _ours({name: {} for name in _RIVALLED}, dry)[0] | _ours(_WATER, solvated)[0]
    theirs = in_fresh_worker(_their_analyses, dry) | in_fresh_worker(_their_density, solvated)
    return [
        Figure(
            f"{name}, against MDAnalysis",
            theirs[name] / ours[name],
            "×",
            at_least=3,
            detail=f"{1e3 * ours[name]:.2f} and {1e3 * theirs[name]:.2f} ms a frame, reading included",
        )
        for name in ours
    ]


def _growth(kinase: Callable[[int, int], SourceSpec], solvated: Callable[[int], SourceSpec]) -> list[Figure]:
    def energy(atoms: int, copies: int) -> dict[str, float]:
        asked: Asked = {"residue_energy": {"select": f"index 0:{atoms - 1}"}}
        return _ours(asked, solvated(copies), _SOLVATED)[0]

    (short, short_peak), (long, long_peak) = _ours(_STANDARD, kinase(1, 3)), _ours(_STANDARD, kinase(1, 30))
    short, long = short | energy(_PROTEIN_ATOMS, 6), long | energy(_PROTEIN_ATOMS, 60)
    large = _ours(_STANDARD, kinase(10, 3))[0] | energy(10 * _PROTEIN_ATOMS, 6)

    def worst(work: str, ratios: dict[str, float], most: float) -> Figure:
        detail = ", ".join(f"{name} {ratio:.1f}" for name, ratio in ratios.items())
        return Figure(
            f"{work}: time of the analysis that grows most",
            max(ratios.values()),
            "×",
            at_most=most,
            detail=detail,
        )

    peaks = f"294 and 2,940 frames: {short_peak / 1e6:.0f} and {long_peak / 1e6:.0f} MB"
    return [
        worst("ten times the frames", {name: 10 * long[name] / short[name] for name in short}, 11),
        Figure(
            "ten times the frames: peak memory of them all",
            long_peak / short_peak,
            "×",
            at_most=1.5,
            detail=peaks,
        ),
        worst("ten times the atoms", {name: large[name] / short[name] for name in short}, 15),
    ]


def _kinase(data: Path, folder: Path, copies: int, rounds: int) -> SourceSpec:
    """Adenylate kinase so many times side by side, and its 98 frames so many times over."""
    import MDAnalysis

    topology, trajectory = folder / f"kinase-{copies}.pdb", folder / f"kinase-{copies}-{rounds}.dcd"
    with warnings.catch_warnings(action="ignore"):
        one = MDAnalysis.Universe(data / "adk.psf", data / "adk_dims.dcd")
        many, shifts = MDAnalysis.Merge(*[one.atoms] * copies), np.outer(range(copies), (_APART, 0, 0))
        many.add_TopologyAttr("chainIDs", np.repeat(list("ABCDEFGHIJ")[:copies], len(one.atoms)))
        frames = [(step.positions + shifts[:, None]).reshape(-1, 3) for step in one.trajectory]
        many.atoms.positions = frames[0]
        many.atoms.write(topology, bonds=None)
        with MDAnalysis.Writer(str(trajectory), len(many.atoms)) as writer:
            for positions in frames * rounds:
                many.atoms.positions = positions
                writer.write(many.atoms)
    return source_spec([topology, trajectory])


def _ours(asked: Asked, spec: SourceSpec, analysis: Analysis | None = None) -> tuple[dict[str, float], int]:
    found: tuple[dict[str, float], int] = in_fresh_worker(
        partial(_timed, asked, analysis or Analysis()), spec
    )
    return found


def _timed(asked: Asked, analysis: Analysis, spec: SourceSpec) -> tuple[dict[str, float], int]:
    """Seconds of processor time a frame for each alone, and the process's peak bytes."""
    count, seconds, measurer = frames_of(spec, analysis).frame_count, {}, Measurer(InProcess())

    async def each_in_turn() -> None:
        for name, settings in asked.items():
            quantity = BUILT_IN[name].with_settings(**settings)
            await measurer.values(spec, analysis, quantity, (0, 1))  # It loads libraries, and prepares.
            began = time.process_time()
            await measurer.values(spec, analysis, quantity)
            seconds[name] = (time.process_time() - began) / count

    asyncio.run(each_in_turn())
    return seconds, peak_bytes(psutil.Process())


def _each_frame(work: Callable[[], Any], frames: int) -> float:
    began = time.process_time()
    work()
    return (time.process_time() - began) / frames


def _their_analyses(spec: SourceSpec) -> dict[str, float]:
    """Each is set up before its clock starts. The slow ones take fewer frames."""
    import MDAnalysis
    from MDAnalysis.analysis import base, contacts, dssp, hydrogenbonds, pca, rms

    universe = MDAnalysis.Universe(spec.topology, spec.trajectories[0], to_guess=("types", "masses", "bonds"))
    count, heavy = len(universe.trajectory), universe.select_atoms("not name H*")
    polar = {"hydrogens_sel": "name H* and bonded name N* O*", "acceptors_sel": "name N* O*"}
    components = pca.PCA(universe, "name CA", align=True, n_components=3)
    analyses = {
        "rg": (
            base.AnalysisFromFunction(lambda atoms: atoms.radius_of_gyration(), None, universe.atoms),
            count,
        ),
        "rmsd": (rms.RMSD(universe, select="name CA"), count),
        "hbonds": (hydrogenbonds.HydrogenBondAnalysis(universe, update_selections=False, **polar), 98),
        "native_contacts": (contacts.Contacts(universe, (heavy, heavy), (heavy, heavy), "soft_cut"), 30),
        "secondary_structure": (dssp.DSSP(universe.select_atoms("not resid 214")), 98),
    }
    seconds = {
        name: _each_frame(partial(each.run, stop=stop), stop) for name, (each, stop) in analyses.items()
    }
    alphas = universe.select_atoms("name CA")
    return seconds | {"pc1": _each_frame(lambda: components.run().transform(alphas, 3), count)}


def _their_density(spec: SourceSpec) -> dict[str, float]:
    """With the repair and the fit that it takes to make a density of water, as in their user guide."""
    import MDAnalysis
    from MDAnalysis import transformations as steps
    from MDAnalysis.analysis.density import DensityAnalysis

    universe = MDAnalysis.Universe(spec.topology, spec.trajectories[0])
    protein, oxygens = universe.select_atoms("protein"), universe.select_atoms("name OW")
    alphas, reference = protein.select_atoms("name CA"), universe.copy().select_atoms("name CA")
    universe.trajectory.add_transformations(
        steps.unwrap(protein),
        steps.center_in_box(protein),
        steps.wrap(oxygens),
        steps.fit_rot_trans(alphas, reference),
    )
    return {"density": _each_frame(partial(DensityAnalysis(oxygens).run, stop=10), 10)}
