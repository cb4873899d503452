import pytest

from master.cluster import resume
from master.cluster.keys import Keys, key_file, make_keys, stored_keys
from molwall.errors import InputError
from molwall.protocol.keys import parse_node_key


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    for name in ("HOME", "XDG_CONFIG_HOME", "XDG_STATE_HOME"):
        monkeypatch.setenv(name, str(tmp_path))


def is_private(path):
    return path.stat().st_mode & 0o777 == 0o600


def test_lasting_keys_are_private_and_never_replaced_unasked():
    assert stored_keys() is None
    path = make_keys()
    keys = stored_keys()
    assert parse_node_key(path.read_bytes(), "file") == keys.for_nodes()
    assert keys.master_secret not in path.read_text()
    assert all(map(is_private, path.parent.iterdir()))
    assert key_file(keys) == path != key_file(Keys.generate())
    with pytest.raises(InputError, match="--replace"):
        make_keys()
    make_keys(replace=True)
    assert stored_keys() != keys


def test_damaged_keys_name_the_remedy():
    make_keys().with_name("master.key").write_text('{"master_secret": "a", "node_secret": "b"}')
    with pytest.raises(InputError, match="wall keys --replace"):
        stored_keys()


def test_saved_state_comes_back_and_is_private():
    path = resume.state_path("a talk")
    with pytest.raises(InputError, match="nothing to resume"):
        resume.load(path)
    saved = resume.Saved(port=1, node_port=2, keys=Keys.generate(), token="t", session={"frame": 3})
    resume.save(path, saved)
    assert resume.load(path) == saved
    assert [is_private(file) for file in path.parent.iterdir()] == [True]
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(InputError, match="without --resume"):
        resume.load(path)
