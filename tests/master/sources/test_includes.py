"""GROMACS topologies, which draw in other files."""

import gzip

import pytest

from master.datasets.folders import DataFolders
from master.sources.spec import source_spec
from molwall.errors import InputError
from tests.support import molecules as made
from tests.support.molecules import Opened

pytestmark = pytest.mark.filterwarnings("ignore")
RING = (
    "[ moleculetype ]\nring 3\n[ atoms ]\n"
    + "".join(f"{n} opls_145 1 LIG C{n} 1 0.0 12.011\n" for n in range(1, 7))
    + "[ bonds ]\n1 2 1\n2 3 1\n#ifndef OPEN\n3 4 1\n#else\n4 5 1\n5 6 1\n#endif\n"
    + '#ifdef POSRES\n#include "absent.itp"\n#endif'
)


def files(folder, included, head=""):
    folder.mkdir(exist_ok=True)
    (topology := folder / "topol.top").write_text(
        f'{head}; Å\n#include "{included}"\n[ molecules ]\nring 1\n'
    )
    return [topology, made.write_pdb(folder / "conf.pdb", made.ring((5, 5, 5)))]


def test_includes_and_conditions_are_followed_and_types_are_not_taken_for_elements(tmp_path):
    (tmp_path / "ring.itp").write_text(RING)
    structure = Opened(*files(tmp_path, "ring.itp")).structure
    assert (structure.elements.tolist(), len(structure.bonds)) == (["C"] * 6, 3)
    topology, frames = files(tmp_path, "ring.itp", "#define OPEN\n")
    (packed := tmp_path / "topol.top.gz").write_bytes(gzip.compress(topology.read_bytes()))
    assert len(Opened(packed, frames).structure.bonds) == 4


def test_a_change_in_an_included_file_is_not_hidden_by_the_cache(tmp_path):
    paths = files(tmp_path, "ring.itp")
    for name in ("LIG", "NEW"):
        (tmp_path / "ring.itp").write_text(RING.replace("LIG", name))
        assert Opened(*paths).structure.resnames.tolist() == [name]


@pytest.mark.parametrize(
    "included", ["../ring.itp", "{}/ring.itp", "link.itp", "nested.itp", "../absent.itp"]
)
def test_nothing_is_included_from_outside_the_allowed_folders(tmp_path, included):
    (tmp_path / "ring.itp").write_text(RING)
    paths = files(data := tmp_path / "data", included.format(tmp_path))
    (data / "link.itp").symlink_to(tmp_path / "ring.itp")
    (data / "nested.itp").write_text('\n#include "../ring.itp"\n')
    with pytest.raises(InputError, match=r"line 2: .* is outside"):
        source_spec(paths, allowed=DataFolders([data]).resolve)


def test_the_force_fields_of_gromacs_may_be_included(tmp_path, monkeypatch):
    (library := tmp_path / "library").mkdir()
    (library / "ring.itp").write_text(RING)
    paths, allowed = files(tmp_path / "data", "ring.itp"), DataFolders([tmp_path / "data"]).resolve
    with pytest.raises(InputError, match=r"topol.top, line 2: .*ring.itp is missing.*GMXLIB"):
        source_spec(paths, allowed=allowed)
    monkeypatch.setenv("GMXLIB", str(library))
    assert [file.name for file in source_spec(paths, allowed=allowed).included] == ["ring.itp"]


def test_a_file_that_includes_itself_is_refused(tmp_path):
    with pytest.raises(InputError, match="includes itself"):
        source_spec(files(tmp_path, "topol.top"))
