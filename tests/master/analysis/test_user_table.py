import csv

import numpy as np
import pytest

from master.analysis.given import given_quantity
from master.analysis.spreadsheet import write_table
from master.analysis.user_table import read_table
from master.sources.spec import opened
from master.sources.structure import Summary
from molwall.errors import InputError
from tests.support import molecules as made

NAN = np.nan
CLEAN = "chain,resid,value\nA,1,0.5\nA,2,1250.25\nB,1,-3\n"
VALUES = [0.5, 1250.25, -3, NAN]


@pytest.fixture
def load(tmp_path):
    atoms = made.peptide(["ALA", "HSD"]) + made.peptide(["ALA", "GLY"], (5, 15, 5), "B")
    structure = made.Opened(made.write_pdb(tmp_path / "a.pdb", atoms)).structure
    summary = Summary(structure, 3, np.array([100.0, 110.0, 120.0]), None, None, ())

    def loaded(content):
        (path := tmp_path / "mine.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table("mine", path, summary)

    return loaded


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", "   "),
        "sep=;\nÉnergie;;\n\nChain;Residue;Mine\nA;1;0,5\nA;2;1.250,25\n;;\nB;1;-3\n".encode("cp1252"),
        '"chain", "resid", "value",\n" A ",1.0,"0.5",\nA,2,"1,250.25",\n# a note\nB,1,−3,\nB,2,#N/A\n',
        ",residue,note,mine,other\n0,A:ALA1,x,5e-1,1\n1,HIS 2 (A),y,1250.25,2\n2,B:1,z,(3),3\n",
        "residue_index,value\n0,.5\n1,1250.25\n2,-3\n",
    ],
)
def test_the_ways_that_spreadsheets_save_read_the_same(load, content):
    metric = load(content)
    assert (metric.per, metric.notices) == ("residue", ())
    np.testing.assert_array_equal(metric.values, VALUES)


@pytest.mark.parametrize(
    "content",
    [
        "frame,chain,resid,value\n0,A,2,1\n2,A,2,3\n0,B,1,4\n2,B,1,6\n",
        "frame,A:2,B:1,note\n0,1,4,start\n2,3,6,\n",
        "chain,resid,0,2\nA,2,1,3\nB,1,4,6\n",
    ],
)
def test_residue_by_frame_long_or_wide(load, content):
    metric = load(content)
    np.testing.assert_array_equal(metric.values, [[NAN, 1, 4, NAN], [NAN] * 4, [NAN, 3, 6, NAN]])


def test_atoms_and_frames(load):
    for content in ("index,q\n6,2\n", "chain,resid,name,q\nA,2,ca,2\n"):
        metric = load(content)
        assert (metric.per, np.flatnonzero(metric.values == 2).tolist()) == ("atom", [6])
    metric = load("Frame,Time (ps),Energy (kJ/mol)\n0,0,-5\n1,10,-7\n")
    assert (metric.per, metric.unit, metric.values[1]) == ("frame", "kJ/mol", -7)


def test_rows_that_match_nothing_and_rows_that_match_several_chains_are_reported(load):
    metric = load("resid,resname,value\n1,ALA,7\n2,TRP,8\n99,ALA,9\nTotal,,24\n")
    np.testing.assert_array_equal(metric.values, [7, NAN, 7, NAN])
    assert "line 3, line 4, line 5" in metric.notices[0]
    assert "chains" in metric.notices[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,0.5\n2,0.7\n", "no header row"),
        ("resid,a,b\n1,1,2\n", "candidates are: 'a', 'b'"),
        ("resid,value\n1,high\n", "line 2: 'high'"),
        ("resid,value\n1,inf\n", "line 2: 'inf'"),
        ("resid,value\n1,0,5\n", "line 2: it has 3 cells"),
        ('resid,value\n1,"1,234"\n', "decimal comma or thousands"),
        ("resid;value\n1;0.5\n2;0,7\n", "line 3: '0,7'"),
        ("resid,value\n1,1\n1,2\n", "line 3: an earlier row"),
        ("frame,value\n1,1\n2,1\n3,1\n", "counts from 0"),
        ("resid,value\n77,1\n", "no row gives a number"),
        (b"PK\x03\x04...", "Save the sheet as CSV"),
    ],
)
def test_doubtful_files_get_a_message_that_names_the_cause(load, content, message):
    with pytest.raises(InputError, match=f"mine.csv.*{message}"):
        load(content)


def test_a_table_in_time_is_a_quantity_with_a_mean_and_a_range_for_each_residue(tmp_path):
    atoms = made.peptide(["ALA"] * 4)
    source = made.simulated(tmp_path, atoms, made.jiggled(atoms, 3))
    (path := tmp_path / "mine.csv").write_text("resid,0,2\n2,1,3\n3,4,6\n")
    quantity = given_quantity(source.spec, "mine", opened(path), "")
    values = source.measured(quantity)[0].of(quantity)
    assert (quantity.per, quantity.varies) == ("residue", True)
    np.testing.assert_array_equal(values.at(2), [NAN, 3, 6, NAN])
    np.testing.assert_array_equal(values.array, [NAN, 2, 5, NAN])
    np.testing.assert_array_equal(values.spread.own_range[:, 1:3], [[1, 4], [3, 6]])


def test_written_text_stays_text_in_a_spreadsheet(tmp_path):
    changed, kept = (
        ["=1+1", "+X", "-A", "@SUM", "1E5", "007", "DEC1", "1-2"],
        ["ALA", "C1'", "1HB", "SEP", ""],
    )
    write_table(tmp_path / "t.csv", ["name"], [[*changed, *kept, -3, -0.5, NAN]])
    _, row = csv.reader((tmp_path / "t.csv").read_text().splitlines())
    assert row == [*(f"'{text}" for text in changed), *kept, "-3", "-0.5", ""]
