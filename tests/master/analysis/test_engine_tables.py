"""XVG, COLVAR, EDR and CSV, matched to the frames by time."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from MDAnalysisTests.datafiles import AUX_EDR, AUX_EDR_RAW, AUX_EDR_TPR, AUX_EDR_XTC

from master.analysis.table_file import split_column
from master.analysis.user_table import read_table
from master.sources.source import summarize
from molwall.errors import InputError
from tests.support import molecules as made

NAN = np.nan
XVG = """# made by hand
@    title "Pull"
@    xaxis  label "Time (ns)"
@    yaxis  label "Area (nm\\S2\\N)"
@ s0 legend "Total"
@ s1 legend "Hydrophobic"
0.100 1.5 -1
0.105 9.0 -9
0.110 2.5 -2
0.115 9.0 -9
0.120 3.5 -3
0.125 9.0 -9
0.130 4.5 -4
"""
COLVAR = "#! FIELDS time d1 phi\n#! SET min_phi -pi\n100 1 0.1\n110 2 0.2\n120 3 0.3\n130 4 0.4\n"


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    """Four frames, at 100, 110, 120 and 130 ps."""
    folder, atoms = tmp_path_factory.mktemp("tables"), made.peptide()
    made.write_frames(folder / "run.trr", made.jiggled(atoms, 4), start=100.0)
    summary = summarize(made.Opened(made.write_pdb(folder / "a.pdb", atoms), folder / "run.trr").spec)

    def loaded(name, content, column=""):
        (path := folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table("mine", path, summary, column)

    return loaded


@pytest.mark.parametrize(
    ("name", "content", "column", "expected", "unit", "told"),
    [
        ("a.xvg", XVG, "Total", [1.5, 2.5, 3.5, 4.5], "nm²", ""),
        ("a.xvg", XVG.replace("\n", "\r\n"), "hydrophobic", [-1, -2, -3, -4], "nm²", ""),
        ("a.xvg", XVG[:-5], "s1", [-1, -2, -3, NAN], "nm²", "cut short"),
        ("COLVAR", COLVAR, "phi", [0.1, 0.2, 0.3, 0.4], "", "ps is assumed"),
        ("COLVAR", COLVAR + "#! FIELDS time phi d1\n120 0 7\n130 0 8\n", "d1", [1, 2, 7, 8], "", "restart"),
        ("a.csv", "Time (ns),E (kJ/mol)\n0.11,5\n0.12,6\n0.5,7\n", "", [NAN, 5, 6, NAN], "kJ/mol", "1 of 4"),
        ("a.csv", "time_fs,a,b\n100000,1,5\n120000,2,6\n140000,3,7\n", "b", [5, NAN, 6, NAN], "", "between"),
    ],
)
def test_rows_go_to_the_frames_of_their_time(load, name, content, column, expected, unit, told):
    table = load(name, content, column)
    np.testing.assert_allclose(table.values, expected)
    assert (table.per, table.unit) == ("frame", unit)
    assert told in " ".join(table.notices) if told else not table.notices


@pytest.mark.parametrize(
    ("name", "content", "column", "said"),
    [
        ("a.xvg", XVG, "", "several columns.*'Total', 'Hydrophobic'"),
        ("a.xvg", XVG, "Totl", "Did you mean 'Total'"),
        ("a.xvg", XVG.replace("2.5", "2,5"), "Total", "line 9: '2,5' is not a number"),
        ("a.xvg", XVG.replace("3.5 -3", "3.5"), "Total", "line 11: it has 2 columns"),
        ("a.xvg", XVG.replace("(ns)", "(ps)"), "Total", "0.1 to 0.13 ps, and the frames 100 to 130 ps"),
        ("a.xvg", XVG.replace("Time (ns)", "r (nm)"), "Total", "goes by 'r'"),
        ("a.csv", "time (h),a\n1,2\n", "", "no unit of time"),
        ("a.edr", "not energies", "", "no energy file"),
    ],
)
def test_a_wrong_table_is_refused_with_its_place(load, name, content, column, said):
    with pytest.raises(InputError, match=said):
        load(name, content, column)


def test_an_xvg_by_residue_and_a_table_of_atoms_by_frame(load):
    table = load("a.xvg", '@ xaxis label "Residue"\n@ yaxis label "(nm)"\n2 0.25\n4 0.5\n')
    np.testing.assert_allclose(table.values, [NAN, 0.25, NAN, 0.5, NAN])
    table = load("a.csv", "index,0,1,2,3\n0,1,2,3,4\n6,5,6,7,8\n")
    assert table.per == "atom"
    np.testing.assert_allclose(table.values[:, [0, 1, 6]].T, [[1, 2, 3, 4], [NAN] * 4, [5, 6, 7, 8]])


def test_an_edr_gives_what_gmx_energy_wrote():
    lines = Path(AUX_EDR_RAW).read_text().splitlines()
    expected = [float(line.split(",")[1]) for line in lines if line.startswith("Potential,")]
    path, name = split_column(Path(f"{AUX_EDR}:Potential"))
    table = read_table("e", path, summarize(made.Opened(AUX_EDR_TPR, AUX_EDR_XTC).spec), name)
    np.testing.assert_allclose(table.values, expected, rtol=1e-6)
    assert (table.unit, table.label) == ("kJ/mol", "Potential")


@settings(max_examples=120, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(["a.xvg", "COLVAR", "a.edr"]), st.integers(0, 10_000), st.binary(max_size=3))
def test_damage_gives_values_or_one_message(load, name, place, junk):
    whole = {"a.xvg": XVG.encode(), "COLVAR": COLVAR.encode(), "a.edr": Path(AUX_EDR).read_bytes()}[name]
    place %= len(whole)
    column = {"a.xvg": "Total", "COLVAR": "d1", "a.edr": "Potential"}[name]
    try:
        table = load(name, whole[:place] + junk + whole[place + 1 :], column)
    except InputError as error:
        assert name in str(error)
    else:
        assert table.values.shape == (4,)
