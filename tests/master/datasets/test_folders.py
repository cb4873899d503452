import pytest

from master.datasets.folders import DataFolders
from molwall.errors import InputError


def test_no_path_leaves_the_allowed_folders(tmp_path):
    inside, outside = tmp_path / "data", tmp_path / "data-private"
    for folder in (inside, outside):
        folder.mkdir()
        (folder / "run.pdb").touch()
    (inside / "link").symlink_to(outside)
    folders = DataFolders([inside])
    assert folders.resolve("run.pdb") == folders.resolve(str(inside / "run.pdb")) == inside / "run.pdb"
    for text in (
        "../data-private/run.pdb",
        "link/run.pdb",
        str(outside / "run.pdb"),
        str(outside / "absent"),
    ):
        with pytest.raises(InputError, match="outside the folders"):
            folders.resolve(text)
    folders.allow([outside / "run.pdb"])
    assert folders.resolve(str(outside / "run.pdb")) == outside / "run.pdb"
