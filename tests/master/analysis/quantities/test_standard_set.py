"""Each against an independent program, on adenylate kinase."""

import subprocess

import MDAnalysis
import numpy as np
import pytest
from MDAnalysis.analysis.contacts import soft_cut_q
from MDAnalysis.analysis.density import DensityAnalysis
from MDAnalysis.analysis.hydrogenbonds import HydrogenBondAnalysis
from MDAnalysisTests.datafiles import DCD, GRO, PSF, TPR, XTC, waterDCD, waterPSF
from scipy.spatial.distance import cdist

from master.analysis.catalogue import BUILT_IN
from master.assets.cartoon.folds import _frame_folds
from molwall.errors import InputError
from tests.support import molecules as made

STEP = 14
LID, REST = "resid 122-159", "not resid 122-159"


@pytest.fixture(scope="module")
def kinase():
    return made.Opened(PSF, DCD, step=STEP)


def frames_of(opened, *files):
    """A universe with molwall's whole and fitted frames."""
    positions = [opened.positions(frame) for frame in range(opened.summary.frame_count)]
    return MDAnalysis.Universe(files[0], np.array(positions))


def both(opened, name, **settings):
    """The count in each frame, and each pair's occupancy."""
    outputs = BUILT_IN[name].with_settings(**settings).outputs
    values = {
        each.per: found.of(each) for each, found in zip(outputs, opened.measured(*outputs), strict=True)
    }
    pairs = values["pair"]
    return values["frame"].array, dict(zip(map(tuple, pairs.ends.tolist()), pairs.array, strict=True))


def occupancy(held):
    return {pair: sum(pair in each for each in held) / len(held) for pair in set().union(*held)}


@pytest.mark.parametrize(
    ("files", "step", "settings", "among"),
    [
        ((PSF, DCD), STEP, {}, "protein"),
        ((PSF, DCD), STEP, {"between": (LID, REST)}, "protein"),
        ((TPR, XTC), 5, {"between": ("protein", "resname SOL")}, "all"),
        ((TPR, XTC), 9, {"select": "resname SOL"}, "resname SOL"),
        ((waterPSF, waterDCD), 1, {}, "all"),
    ],
)
def test_hydrogen_bonds_are_those_of_mdanalysis(files, step, settings, among):
    universe = MDAnalysis.Universe(*files)
    # Of adenylate kinase's nitrogens, only the bare one of each histidine has a free pair.
    bare = [atom.index for atom in universe.select_atoms("name N*") if len(atom.bonds) == 2]
    acceptors = "name O*" + (f" or index {' '.join(map(str, bare))}" if bare else "")
    between = settings.get("between")
    found = HydrogenBondAnalysis(
        universe,
        hydrogens_sel=f"({among}) and name H* and bonded name N* O*",
        acceptors_sel=f"({among}) and ({acceptors})",
        between=between and list(between),
        update_selections=False,
    ).run(step=step)
    bonds, owner = found.results.hbonds.astype(int), universe.atoms.resindices
    held = [{tuple(sorted(owner[bond[[1, 3]]])) for bond in bonds[bonds[:, 0] == at]} for at in found.frames]
    counts, shares = both(made.Opened(*files, step=step), "hbonds", **settings)
    # Among thousands, one may lie within the rounding of a limit.
    np.testing.assert_allclose(counts, [(bonds[:, 0] == at).sum() for at in found.frames], rtol=3e-4)
    assert len(set(shares.items()) ^ set(occupancy(held).items())) <= 1e-3 * len(shares)
    assert counts.sum() > 0


@pytest.mark.parametrize(
    ("name", "settings", "first", "second", "reach"),
    [
        ("contacts", {}, "not name H*", "not name H*", 4.5),
        ("contacts", {"between": (LID, "protein")}, f"{LID} and not name H*", "not name H*", 4.5),
        (
            "salt_bridges",
            {},
            "(resname ASP GLU and name OD* OE*) or name OT*",
            "(resname LYS ARG and name NZ NE NH*) or (resid 1 and name N)",
            4.0,
        ),
    ],
)
def test_contacts_are_those_of_scipy(kinase, name, settings, first, second, reach):
    universe, held = MDAnalysis.Universe(PSF, DCD), []
    one, other = universe.select_atoms(first), universe.select_atoms(second)
    for _ in universe.trajectory[::STEP]:
        rows, columns = np.nonzero(cdist(one.positions, other.positions) <= reach)
        pairs = np.sort([one.resindices[rows], other.resindices[columns]], axis=0).T
        held.append({(a, b) for a, b in pairs.tolist() if a != b})
    counts, shares = both(kinase, name, **settings)
    assert counts.tolist() == list(map(len, held))
    assert shares == pytest.approx(occupancy(held))


def test_native_contacts_are_mdanalysis_soft_q(kinase):
    universe = MDAnalysis.Universe(PSF, DCD)
    heavy = universe.select_atoms("not name H*")
    native = cdist(heavy.positions, heavy.positions)
    is_native = (native < 4.5) & (heavy.resindices[:, None] - heavy.resindices > 3)
    expected = [
        soft_cut_q(cdist(heavy.positions, heavy.positions)[is_native], native[is_native])
        for _ in universe.trajectory[::STEP]
    ]
    np.testing.assert_allclose(kinase.values("native_contacts").array, expected, atol=1e-5)


def test_the_area_is_that_of_freesasa(kinase, tmp_path):
    heavy = frames_of(kinase, PSF).select_atoms("not name H*")
    heavy.universe.add_TopologyAttr("occupancies", kinase.structure.radii)
    heavy.universe.trajectory[3]
    with pytest.warns(UserWarning):
        heavy.write(tmp_path / "a.pdb")
    command = [
        "freesasa",
        "--radius-from-occupancy",
        "--format=seq",
        "--resolution=50",
        "--n-threads=1",
        tmp_path / "a.pdb",
    ]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    expected = np.array([float(line.split()[-1]) for line in lines if line.startswith("SEQ")])
    assert kinase.values("sasa").array[3] == pytest.approx(expected.sum(), rel=0.005)
    np.testing.assert_allclose(kinase.values("residue_sasa").at(3), expected, atol=4)
    assert kinase.values("sasa", select=LID).array[3] == pytest.approx(expected[121:159].sum(), rel=0.01)


def test_secondary_structure_is_the_cartoons_and_selects(kinase):
    values = kinase.values("secondary_structure")
    for frame in range(kinase.summary.frame_count):
        folds = _frame_folds(kinase.spec, kinase.analysis, frame)
        np.testing.assert_array_equal(values.at(frame), folds)
        for word, fold in (("helix", 1), ("sheet", 2)):
            chosen = kinase.structure.residue_index[kinase.select(f"{word} and name CA", frame)]
            assert chosen.tolist() == np.flatnonzero(folds == fold).tolist() != []


def test_principal_components_are_those_of_an_svd():
    opened = made.Opened(PSF, DCD)
    alphas = np.array(
        [opened.positions(frame)[opened.select("name CA")].ravel() for frame in range(98)], float
    )
    left, sizes, _ = np.linalg.svd(alphas - alphas.mean(axis=0), full_matrices=False)
    for number, name in enumerate(("pc1", "pc2", "pc3")):
        found, expected = opened.values(name), left[:, number] * sizes[number]
        np.testing.assert_allclose(found.array, expected * np.sign(found.array @ expected), atol=2e-3)
        assert found.share == pytest.approx(sizes[number] ** 2 / (sizes**2).sum(), rel=1e-6)
    assert opened.values("pc1").note == "90% of the variance"


def test_two_frames_have_one_component():
    opened = made.Opened(PSF, DCD, stop=2)
    assert opened.values("pc1").share == pytest.approx(1)
    assert np.isnan(opened.values("pc2").array).all()


def test_volume_and_density_are_those_of_mdanalysis():
    opened, universe = made.Opened(GRO, XTC, step=3), MDAnalysis.Universe(GRO, XTC)
    expected = [step.volume for step in universe.trajectory[::3]]
    np.testing.assert_allclose(opened.values("box_volume").array, expected, rtol=1e-5)
    cells = opened.values("density", select="name OW", spacing=2.0)
    size = np.array(cells.array.shape) * 2.0
    waters = frames_of(opened, GRO).select_atoms("name OW")
    sides = dict(zip(("xdim", "ydim", "zdim"), size, strict=True))
    grid = DensityAnalysis(waters, delta=2.0, gridcenter=cells.corner + size / 2, padding=0, **sides).run()
    np.testing.assert_allclose(cells.array, 8 * grid.results.density.grid, atol=1e-6)
    assert cells.array.sum() == pytest.approx(len(waters), rel=1e-3)


NAMES = [
    "hbonds",
    "contacts",
    "salt_bridges",
    "native_contacts",
    "residue_sasa",
    "secondary_structure",
    "pc2",
]


@pytest.mark.parametrize("name", NAMES)
def test_no_number_depends_on_the_chunks(kinase, name, tmp_path, monkeypatch):
    def numbers(chunk_frames):
        monkeypatch.setenv("MOLWALL_CACHE", str(tmp_path / str(chunk_frames)))
        return kinase.values(name, chunk_frames=chunk_frames)

    one, other = numbers(1), numbers(5)
    np.testing.assert_allclose(one.array, other.array, atol=1e-4)
    assert np.array_equal(getattr(one, "present", ()), getattr(other, "present", ()))


def test_occupancy_covers_the_window(kinase):
    late = kinase.values("salt_bridges", window=(4, 6))
    alone = made.Opened(PSF, DCD, start=4 * STEP, step=STEP).values("salt_bridges")
    np.testing.assert_array_equal(late.ends, alone.ends)
    np.testing.assert_array_equal(late.array, alone.array)


def test_what_cannot_be_measured_says_why(kinase, tmp_path):
    bare = made.simulated(tmp_path, made.peptide(), made.jiggled(made.peptide(), 2))
    for name, why in [
        ("hbonds", "no hydrogens"),
        ("box_volume", "no periodic box"),
        ("residue_lj", "no ligand"),
    ]:
        assert why in BUILT_IN[name].lack(bare.summary, bare.analysis)
    with pytest.raises(InputError, match="whose density"):
        kinase.values("density")
    with pytest.raises(InputError, match="no native contacts"):
        kinase.values("native_contacts", select="resid 1-3")
