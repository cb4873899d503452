"""The master's own process leaves the libraries that hold the interpreter to its workers."""

import subprocess
import sys

import psutil

from tests.support.running import DEMO, grid_wall, present

HEAVY = ("MDAnalysis", "scipy", "matplotlib", "rdkit", "prolif", "distributed", "OpenGL")
ROOMS = ("cli", "app", "server", "shows", "session", "playback", "compose", "charts", "overlay", "datasets")


def test_no_file_of_the_upper_rooms_imports_a_heavy_library():
    script = f"""
import importlib, pkgutil, sys
for room in {ROOMS}:
    package = importlib.import_module("master." + room)
    for file in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        importlib.import_module(file.name)
import master.export.metrics, master.export.export, master.workers.scheduler
print(*set({HEAVY}) & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


def test_nor_does_a_master_at_work(tmp_path):
    """What a worker sends back can import them too, as it is unpickled."""
    with present(*DEMO, "--wall", grid_wall(tmp_path, 1, 1), "--set", "interactions.frames=2") as wall:
        wall.patch({"panes": {"a": {}, "b": {"content": "chart", "chart": ["clusters", "interactions"]}}})
        wall.patch(
            {"playback": {"playing": False}, "interactions": {"enabled": True}, "trail": {"enabled": True}}
        )
        wall.settled()
        wall.pick(0.25, 0.5)
        wall.get("/api/residues/3")
        mapped = {each.path for each in psutil.Process(wall.process.pid).memory_maps() if ".so" in each.path}
    assert any("/numpy/" in path for path in mapped)
    assert not [path for path in mapped if any(f"/{name}/" in path for name in HEAVY)]
