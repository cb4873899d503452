"""Text however it is saved, and files however they are damaged: the right values, or one message."""

import bz2
import difflib
import gzip
import lzma
import os
import random
import re
import resource
import subprocess
import sys
from pathlib import Path

import ase.build
import ase.io
import MDAnalysis as mda
import MDAnalysisTests.datafiles as data
import numpy as np
import pytest

from master.sources import cache, includes
from master.sources.files import content
from master.sources.system import stored_frame
from master.sources.trajectory import BadFrame
from molwall.errors import InputError
from tests.support import formats as written
from tests.support import molecules as made
from tests.support.damage import PYTHONS_WORDS, mutated
from tests.support.formats import ELEMENTS, FRAMES, TEXTS, opened, stored

pytestmark = pytest.mark.filterwarnings("ignore")

SAVED = {
    "marked": lambda text: text.encode("utf-8-sig"),
    "UTF-16 from Windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-be"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode(),
    "old Mac": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
    "blank lines after": lambda text: (text + "\n \n\n").encode(),
    "padded": lambda text: text.encode() + b"\x1a" + bytes(5000),
    "Latin-1": lambda text: re.sub("run|hexanol", "Ångström", text).encode("latin-1"),
    "packed and marked": lambda text: gzip.compress(text.encode("utf-8-sig")),
}


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    """So that these many entries do not slow the trimming of the one that other tests share."""
    monkeypatch.setenv("MOLWALL_CACHE", str(tmp_path / "cache"))


@pytest.mark.parametrize("name", TEXTS)
def test_however_text_is_saved_it_reads_the_same(tmp_path, name):
    text = TEXTS[name][0]()
    clean = opened(tmp_path, name, text)
    for way, save in SAVED.items():
        source = opened(tmp_path, name, save(text))
        np.testing.assert_allclose(stored(source)[0], FRAMES[: TEXTS[name][1]], atol=2e-3, err_msg=way)
        assert source.summary.notices == clean.summary.notices, way
        assert source.structure.elements.tolist() == ELEMENTS, way


@pytest.mark.parametrize("way", SAVED)
def test_however_a_topology_is_saved_it_reads_the_same(tmp_path, way):
    psf = made.write_psf(tmp_path / "hexanol.xpsf", written.ATOMS, written.BONDS)
    psf.write_bytes(SAVED[way](psf.read_text().replace("REMARKS", "REMARKS run")))
    structure = opened(tmp_path, "run.rst7", written.rst7()).structure
    assert (structure.bonds.tolist(), structure.bonds_guessed) == (written.BONDS, False)


def message_of(tmp_path, name, text):
    with pytest.raises(InputError) as raised:
        stored(opened(tmp_path, name, text))
    assert name in str(raised.value) and not PYTHONS_WORDS.search(
        str(raised.value).replace(str(tmp_path), "")
    )
    return str(raised.value)


@pytest.mark.parametrize("name", TEXTS)
def test_a_decimal_comma_is_named_with_its_line(tmp_path, name):
    lines = TEXTS[name][0]().split("\n")
    row = 16 if name != "run.data" else 20
    row = 5 if name in ("run.rst7", "run.mdcrd") else row + (name == "HISTORY") * 1
    lines[row] = lines[row].replace(".", ",")
    assert re.search(
        f"line {row + 1}: '.*' has a decimal comma", message_of(tmp_path, name, "\n".join(lines))
    )


@pytest.mark.parametrize("name", TEXTS)
def test_tabs_read_the_same_or_are_named_with_their_line(tmp_path, name):
    text, count = TEXTS[name]
    try:
        positions = stored(opened(tmp_path, name, re.sub(" +", "\t", text())))[0]
    except InputError as error:
        assert name in ("run.pdb", "run.gro", "run.sdf", "run.cor") and re.search(
            r"line \d+: .*tabs", str(error)
        )
    else:
        np.testing.assert_allclose(positions, FRAMES[:count], atol=2e-3)


@pytest.mark.parametrize("name", ["run.pdb", "run.gro"])
def test_tabs_that_an_editor_put_for_spaces_keep_their_columns(tmp_path, name):
    def entabbed(line):
        return "".join(
            re.sub("  +$", "\t", piece) if len(piece) == 8 else piece for piece in re.findall(".{1,8}", line)
        )

    text = written.joined(map(entabbed, TEXTS[name][0]().splitlines()))
    assert "\t" in text
    np.testing.assert_allclose(stored(opened(tmp_path, name, text))[0], FRAMES, atol=2e-3)


# In these formats a lost word or line can leave a sound file: an occupancy becomes z, the box becomes the
# last atom, or a tilted box an upright one.
UNAMBIGUOUS = {
    "run.pdb": lambda: re.sub(r"(?m)^(ATOM.{50}).*", r"\1", written.pdb()),
    "run.mdcrd": lambda: written.mdcrd(box=False),
    "run.data": lambda: written.data().replace("3 -2 4 xy xz yz\n", ""),
}
MUTANTS = int(os.environ.get("MOLWALL_TEST_MUTANTS", 60))


@pytest.mark.parametrize("name", [name for name in TEXTS if name != "run.cor"])
def test_a_damaged_file_gives_the_right_values_or_one_message(tmp_path, name):
    text, count = UNAMBIGUOUS.get(name, TEXTS[name][0]), TEXTS[name][1]
    clean = opened(tmp_path, name, text())
    box, rng, outcomes = stored(clean)[1], random.Random(name), set()
    for _ in range(MUTANTS):
        mutant = mutated(text(), rng)
        change = "".join(difflib.unified_diff(text().splitlines(True), mutant.splitlines(True), n=0))[:400]
        try:
            source = opened(tmp_path, name, mutant.encode("latin-1"))
        except InputError as error:
            assert not PYTHONS_WORDS.search(str(error).replace(str(tmp_path), "")), error
            outcomes.add("refused")
            continue
        is_told = bool(set(source.summary.notices) - set(clean.summary.notices))
        if source.structure.atom_count != 21:  # These need not say how many atoms they have.
            assert name in ("run.pdb", "CONFIG") and (is_told or text().startswith(mutant)), change
            continue
        for frame in range(source.summary.frame_count):
            try:
                positions, found = stored_frame(source.spec, frame)
            except BadFrame as error:
                assert not PYTHONS_WORDS.search(str(error)), error
                is_told = True
                continue
            assert (
                np.abs(FRAMES[:count] - positions).max(axis=(1, 2)).min() < 2e-3
                or "cut short" in source.notices
            ), change
            assert found is None or np.allclose(found.vectors, box.vectors, atol=0.02) or is_told, change
            outcomes.add("read")
        assert source.summary.frame_count == count or is_told or text().startswith(mutant), change
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("name", ["run.dcd", "run.tpr", "run.mmtf", "run.cif", "run.cor"])
def test_other_damaged_files_open_or_give_one_message(tmp_path, name):
    """Binary numbers have no checksum, so the damage is to the header, or cuts the file."""
    with mda.Writer(str(tmp_path / "made.dcd"), 21) as writer:
        for ts in (
            universe := mda.Universe.empty(21).load_new(FRAMES.astype(np.float32), order="fac")
        ).trajectory:
            ts.dimensions = (30, 31, 32, 90, 90, 90)
            writer.write(universe)
    ase.io.write(tmp_path / "made.cif", ase.build.bulk("NaCl", "rocksalt", 5.6))
    (tmp_path / "made.cor").write_text(written.card())
    paths = {"run.tpr": data.TPR2021_bonded, "run.mmtf": data.MMTF}
    whole = Path(paths.get(name) or tmp_path / name.replace("run", "made")).read_bytes()
    rng, refused = random.Random(name), 0
    for _ in range(MUTANTS // 2):
        at = rng.randrange(min(len(whole), 400))
        mutant = rng.choice(
            [whole[: rng.randrange(len(whole))], whole[:at] + rng.randbytes(2) + whole[at + 2 :]]
        )
        try:
            stored(opened(tmp_path, name, mutant))
        except InputError as error:
            assert not PYTHONS_WORDS.search(str(error).replace(str(tmp_path), "")), error
            refused += 1
    assert refused


@pytest.mark.parametrize("bounds", ["1e308 25 -2", "0 1e308 -2", "nan 26 -2"])
def test_an_absurd_box_is_named_with_its_line(tmp_path, bounds):
    lines = written.dump(FRAMES[:1]).split("\n")
    lines[10] = bounds
    assert re.search(r"line \d+: the box", message_of(tmp_path, "run.dump", "\n".join(lines)))


PACKINGS = {"gz": gzip.compress, "bz2": bz2.compress, "xz": lzma.compress}


@pytest.mark.parametrize("packing", PACKINGS)
@pytest.mark.parametrize("name", ["one.pdb", "run.pdb", "run.mol2", "run.data"])
def test_half_an_archive_is_no_half_a_molecule(tmp_path, packing, name):
    packed = PACKINGS[packing](
        (made.pdb_text(written.ATOMS) if name == "one.pdb" else TEXTS[name][0]()).encode()
    )
    assert "cut short" in message_of(tmp_path, f"{name}.{packing}", packed[: len(packed) // 2])


def test_the_archive_of_a_run_that_was_killed_plays_its_complete_frames(tmp_path):
    source = opened(tmp_path, "run.dump.gz", gzip.compress(written.dump().encode())[:-120])
    np.testing.assert_allclose(stored(source)[0], FRAMES[:2], atol=1e-4)
    assert "archive that is cut short" in source.notices


def test_a_structure_that_is_cut_inside_an_atom_is_refused(tmp_path):
    assert "line 13: it is cut short" in message_of(
        tmp_path, "a.pdb", made.pdb_text(written.ATOMS)[: 12 * 79 + 40]
    )


def test_an_archive_with_a_wrong_checksum_is_refused(tmp_path):
    packed = bytearray(gzip.compress(written.pdb().encode()))
    packed[-6] ^= 1
    assert "archive is damaged" in message_of(tmp_path, "run.pdb.gz", bytes(packed))


@pytest.mark.parametrize(("cap", "said"), [("10", "more than any data"), ("0.001", "MOLWALL_CACHE_GB")])
def test_unpacking_stops_at_its_limit_and_leaves_nothing(tmp_path, monkeypatch, cap, said):
    monkeypatch.setattr(content, "ANY_GROWTH_BYTES", 4_000_000)
    monkeypatch.setattr(content, "_ANY_CACHE_BYTES", 2_000_000)
    monkeypatch.setenv("MOLWALL_CACHE_GB", cap)
    assert said in message_of(tmp_path, "bomb.pdb.bz2", bz2.compress(b" " * 5_000_000) * 4)
    assert not list(cache.folder().iterdir())


def test_a_packed_topology_has_a_limit_too(tmp_path, monkeypatch):
    monkeypatch.setattr(includes, "MOST_BYTES", 1_000_000)
    assert "over 1 MB" in message_of(tmp_path, "bomb.top.bz2", bz2.compress(b" " * 2_000_000))


def limited(*arguments, **limits):
    """`molwall info` under caps that its workers inherit."""

    def cap():
        for name, size in limits.items():
            resource.setrlimit(getattr(resource, f"RLIMIT_{name}"), (size, size))

    command = [sys.executable, "-c", "from master.cli.main import main; main()", "info", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, preexec_fn=cap, timeout=200)


def test_a_full_disk_is_blamed_and_not_the_file(tmp_path):
    (path := tmp_path / "run.pdb.gz").write_bytes(gzip.compress(written.pdb().encode() * 2000))
    run = limited(path, FSIZE=1_000_000)
    assert run.returncode == 2 and "the disk is full" in run.stderr


def test_a_pile_of_unplaced_atoms_opens_in_little_memory(tmp_path):
    """All their pairs would take 13 GB."""
    pile = [made.Atom("CA", "ALA", n % 9999, (0, 0, 0), "B") for n in range(40_000)]
    path = made.write_pdb(tmp_path / "pile.pdb", written.ATOMS + pile)
    run = limited(path, DATA=2 << 30)
    assert "40,000 atoms lie on top of one another" in run.stdout and re.search(r"bonds +20\n", run.stdout)
