"""No test touches the user's own cache, keys or display. With --short, those in long.txt are left out."""

import os
from pathlib import Path

import pytest


def pytest_addoption(parser):
    parser.addoption("--short", action="store_true", help="Leave out the tests that tests/long.txt lists.")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--short"):
        return
    lines = Path(__file__).with_name("long.txt").read_text(encoding="utf-8").splitlines()
    long = {f"tests/{line}" for line in lines if not line.startswith("#")}
    names = {
        item: {item.nodeid, item.nodeid.partition("[")[0], item.nodeid.partition("::")[0]} for item in items
    }
    if stale := long.difference(*names.values()):
        raise pytest.UsageError(f"tests/long.txt names what is no test: {', '.join(sorted(stale))}")
    config.hook.pytest_deselected(items=[item for item in items if names[item] & long])
    items[:] = [item for item in items if not names[item] & long]


@pytest.fixture(autouse=True, scope="session")
def private_folders(tmp_path_factory):
    base = tmp_path_factory.getbasetemp()
    # Parallel test processes share compiled shaders and measurements, as a user's programs do.
    shared = base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(shared / "cache"))
        patch.setenv("MOLWALL_CACHE", str(shared / "cache" / "molwall"))
        for name in ("CONFIG", "STATE", "DATA"):
            patch.setenv(f"XDG_{name}_HOME", str(base / name.lower()))
        for name in ("DISPLAY", "WAYLAND_DISPLAY"):
            patch.delenv(name, raising=False)
        yield
