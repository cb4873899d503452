from urllib.parse import urlencode

import MDAnalysis
import numpy as np
import pytest
from MDAnalysis.analysis.align import alignto

from master.analysis.values import Table
from master.charts.kinds.heat_map import pooled
from master.charts.model import Zoom
from tests.support.running import DEMO


@pytest.fixture(scope="module")
def oracle():
    """The demo's positions as MDAnalysis fits them."""
    moving, fixed = MDAnalysis.Universe(*DEMO), MDAnalysis.Universe(*DEMO)
    fitted = []
    for _ in moving.trajectory:
        alignto(moving, fixed, select="protein and name CA", match_atoms=False)
        fitted.append(moving.atoms.positions.astype(float))
    return moving, np.array(fitted)


def test_the_charts_hold_what_mdanalysis_measures(wall, oracle):
    universe, fitted = oracle
    squares = np.square(fitted - fitted[0]).sum(axis=2)
    variances = fitted.var(axis=0).sum(axis=1)
    heavy = [residue.atoms.select_atoms("not element H").indices for residue in universe.residues]
    rmsf = np.array([np.sqrt(variances[atoms].mean()) for atoms in heavy])
    table = np.array([np.sqrt(squares[:, atoms].mean(axis=1)) for atoms in heavy])

    alphas = universe.select_atoms("protein and name CA").indices
    assert wall.get("/api/charts/rmsd")["rmsd"] == pytest.approx(
        np.sqrt(squares[:, alphas].mean(axis=1)), abs=2e-3
    )
    assert wall.get("/api/charts/rmsf")["rmsf"] == pytest.approx(rmsf, abs=2e-3)
    ranked = wall.get("/api/charts/mobility?count=3")["residues"]
    assert [entry["residue"] for entry in ranked["most"]] == list(np.argsort(-rmsf)[:3])
    assert [entry["residue"] for entry in ranked["least"]] == list(np.argsort(rmsf)[:3])

    top = int(rmsf.argmax())
    worst = int(table[top].argmax())
    residue = wall.get(f"/api/residues/{top}?frame={worst}")
    assert residue["worst_frame"] == worst and residue["rmsd"] == pytest.approx(table[top, worst], abs=2e-3)
    assert residue["atoms"][0]["index"] == heavy[top][squares[worst, heavy[top]].argmax()]
    assert wall.get(f"/api/residues/{top}/rmsd")["rmsd"] == pytest.approx(table[top], abs=2e-3)

    window = {"first_frame": 10, "end_frame": 110, "first_row": 5, "end_row": 45, "columns": 20, "rows": 10}
    pooled = table[5:45, 10:110].reshape(10, 4, 20, 5).max(axis=(1, 3))
    assert np.array(wall.get(f"/api/charts/heatmap?{urlencode(window)}")["rmsd"]) == pytest.approx(
        pooled, abs=0.01
    )


class Metered:
    """A table of 100,000 frames × 10,000 residues that counts the rows read."""

    rows_read = 0

    def __getitem__(self, rows):
        self.rows_read += rows.stop - rows.start
        return np.broadcast_to(
            np.arange(rows.start, rows.stop, dtype=np.float32)[:, None], (rows.stop - rows.start, 10_000)
        )


def test_a_huge_heat_map_keeps_a_brief_peak_and_reads_the_table_only_up_close():
    overview, table = np.ones((1021, 10_000), np.float32), Metered()
    overview[500, 7777] = 9
    rows = np.arange(10_000)
    whole_table = Table(table, rows, overview, 98, np.ones(10_000), rows)

    def heat_map(**zoom):
        return pooled(whole_table, rows, rows, 100_000, Zoom(**zoom), exact=True)

    frames, _, cells = heat_map()
    assert cells.shape == (200, 400) and frames == (0, 1021 * 98) and table.rows_read == 0
    assert np.argwhere(cells == 9).tolist() == [[7777 // 50, pytest.approx(500 * 400 / 1021, abs=1)]]
    close = heat_map(first_frame=5000, end_frame=5003)[2]
    assert close[0].tolist() == [5000, 5001, 5002] and table.rows_read == 3
