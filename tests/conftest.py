"""No test touches the user's own cache, keys or display."""

import os

import pytest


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
