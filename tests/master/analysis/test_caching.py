"""The cache saves time, and never gives a stale or damaged number."""

import errno
import os
import shutil

import numpy as np
import pytest

from master.bench.timings import InProcess
from master.sources import cache
from tests.support import molecules as made
from tests.support.molecules import Opened

ATOMS = made.peptide()


@pytest.fixture
def source(tmp_path, monkeypatch):
    monkeypatch.setenv("MOLWALL_CACHE", str(tmp_path / "cache"))
    return made.simulated(tmp_path, ATOMS, made.jiggled(ATOMS, 8))


def measured(source):
    """The results, and whether any work was done for them."""
    workers = InProcess()
    return source.measure(runner=workers), workers.calls > 0


def test_the_same_content_is_measured_once_wherever_it_lies(source, tmp_path):
    first, worked = measured(source)
    (tmp_path / "copy").mkdir()
    copies = [shutil.copy(file.path, tmp_path / "copy") for file in source.spec.files]
    second, worked_again = measured(Opened(*copies))
    assert (worked, worked_again) == (True, False)
    np.testing.assert_array_equal(first.residue_rmsd, second.residue_rmsd)
    assert measured(Opened(*copies, analysis={"reference": 1}))[1]
    assert measured(Opened(*copies, step=2))[1]


def test_a_changed_file_is_measured_again_even_with_its_size_and_date(source, tmp_path):
    before, status = measured(source)[0], (path := tmp_path / "run.trr").stat()
    made.write_frames(path, made.jiggled(ATOMS, 8, size=0.3))
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))
    assert path.stat().st_size == status.st_size
    assert measured(Opened(source.spec.topology, path))[0].rmsd[1:].min() > before.rmsd.max()


def test_numbers_from_a_file_that_changed_while_open_are_flagged_and_not_kept(source, tmp_path):
    made.write_frames(tmp_path / "run.trr", made.jiggled(ATOMS, 8, size=0.3))
    assert "changed after it was opened" in measured(source)[0].notices[-1]
    assert not list(cache.folder().glob("deviations*"))


@pytest.mark.parametrize("pattern", ["deviations-*[!s]", "*.rows"])
@pytest.mark.parametrize("damage", ["flipped", "cut", "emptied", "removed"])
def test_a_damaged_entry_is_measured_again(source, pattern, damage):
    expected = measured(source)[0]
    (entry,) = cache.folder().glob(pattern)
    data = bytearray(entry.read_bytes())
    data[30] ^= 0x10
    entry.unlink()
    if damage != "removed":
        entry.write_bytes({"flipped": data, "cut": data[:20], "emptied": b""}[damage])
    again, worked = measured(source)
    assert worked
    np.testing.assert_array_equal(again.residue_rmsd, expected.residue_rmsd)
    np.testing.assert_array_equal(again.atom_rmsf, expected.atom_rmsf)
    assert not measured(source)[1]


@pytest.mark.parametrize("fault", ["fills up", "cannot be made"])
def test_a_cache_that_cannot_be_written_costs_only_time(source, tmp_path, monkeypatch, fault):
    expected, write, writes = measured(source)[0], os.write, []

    def filling(descriptor, data):
        writes.append(data)
        if len(writes) > 2:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(descriptor, data)

    monkeypatch.setenv("MOLWALL_CACHE", str(tmp_path / ("run.trr" if fault == "cannot be made" else "other")))
    with monkeypatch.context() as patch:
        patch.setattr(os, "write", filling)
        np.testing.assert_array_equal(measured(source)[0].residue_rmsd, expected.residue_rmsd)
    assert not [path for path in tmp_path.glob("other/*/*") if path.suffix in (".rows", ".draft")]
    np.testing.assert_array_equal(measured(source)[0].residue_rmsd, expected.residue_rmsd)


def test_the_entries_used_longest_ago_go_when_the_cap_is_reached(tmp_path, monkeypatch):
    monkeypatch.setenv("MOLWALL_CACHE", str(tmp_path))
    monkeypatch.setenv("MOLWALL_CACHE_GB", "0.00035")
    for age, name in enumerate("abc"):
        cache.store(name, np.zeros(100_000, np.uint8))
        os.utime(cache.folder() / name, (age, age))
    assert len(cache.load("a")) == 100_000
    cache.store("d", np.zeros(100_000, np.uint8))
    assert sorted(path.name for path in cache.folder().iterdir()) == ["a", "c", "d"]
