"""The columns of a dump and of extended XYZ, against ASE's reading of the same files."""

import json

import ase
import ase.io
import numpy as np
import pytest

from master.sources.columns import column_in, column_names
from tests.support.molecules import Opened
from tests.support.running import grid_wall, molwall, present, until

COUNT = 12
PLACES = 3.0 * np.indices((2, 2, 3)).reshape(3, -1).T


def write_dump(path, frames=3):
    """Each frame has its rows in another order."""
    rng, text = np.random.default_rng(0), ""
    for frame in range(frames):
        text += f"ITEM: TIMESTEP\n{frame}\nITEM: NUMBER OF ATOMS\n{COUNT}\nITEM: BOX BOUNDS pp pp pp\n"
        text += "0 20\n" * 3 + "ITEM: ATOMS id element x y z c_pe c_s[1] rg\n"
        for atom in rng.permutation(COUNT):
            x, y, z = PLACES[atom]
            text += f"{atom + 1} Ar {x} {y} {z} {rng.normal():.4f} {atom - frame} 7\n"
    path.write_text(text)
    return path


def test_a_dumps_columns_are_written_selected_by_and_shown(tmp_path):
    dump = write_dump(tmp_path / "run.lammpstrj")
    facts = json.loads(molwall("info", dump, "--json").stdout)
    assert {"c_pe", "c_s[1]", "column_rg", "rg"} <= set(facts["quantities"])
    assert not any("does not use" in notice for notice in facts["notices"])
    result = molwall("metrics", dump, "--start", 1, "--quantity", "c_pe", "-o", tmp_path / "out")
    assert result.returncode == 0, result.stderr
    theirs = [atoms.arrays["c_pe"].ravel() for atoms in ase.io.read(dump, "1:", format="lammps-dump-text")]
    np.testing.assert_allclose(np.load(tmp_path / "out" / "c_pe.npy"), theirs, atol=1e-6)

    with present(dump, "--wall", grid_wall(tmp_path, 1, 1), "--no-launch") as wall:
        panes = {"atoms": {}, "chart": {"content": "chart", "chart": "c_s[1]"}}
        wall.patch({"metric": {"name": "c_s[1]"}, "panes": panes, "playback": {"playing": False, "frame": 2}})
        assert wall.post("/api/selection", {"select": "prop c_s[1] > 4"}) == {"atoms": 5, "problem": None}
        assert until(lambda: wall.get("/api/quantities/c_s%5B1%5D"))["per"] == "atom"


def test_vectors_flags_and_a_frame_without_the_column(tmp_path):
    rng, frames = np.random.default_rng(1), [ase.Atoms(f"Ar{COUNT}", PLACES) for _ in range(3)]
    for atoms in frames[:2]:
        atoms.arrays |= {"spin": rng.normal(size=(COUNT, 3)), "fixed": rng.random(COUNT) < 0.5}
        atoms.arrays |= {"pair": rng.normal(size=(COUNT, 2)), "site": np.full(COUNT, "top")}
    ase.io.write(tmp_path / "run.extxyz", frames)
    source, wanted = Opened(tmp_path / "run.extxyz"), frames[1].arrays
    assert set(column_names(source.spec)) == {
        "spin",
        "spin_x",
        "spin_y",
        "spin_z",
        "fixed",
        "pair_0",
        "pair_1",
    }
    for name, values in {
        "spin": np.linalg.norm(wanted["spin"], axis=1),
        "spin_y": wanted["spin"][:, 1],
        "pair_1": wanted["pair"][:, 1],
        "fixed": wanted["fixed"].astype(float),
    }.items():
        assert column_in(source.spec, name, 1) == pytest.approx(values, abs=1e-6)
        assert np.isnan(column_in(source.spec, name, 2)).all()
    assert "the column site, which" in source.notices


def test_the_columns_of_a_topology_that_only_lends_its_atoms_are_named(tmp_path):
    (tmp_path / "b.dump").write_text(write_dump(tmp_path / "b.dump").read_text().replace("c_pe", "c_ke"))
    assert (
        "a.dump also holds the column c_pe,"
        in Opened(write_dump(tmp_path / "a.dump"), tmp_path / "b.dump").notices
    )
