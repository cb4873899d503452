"""Plays a million atoms on 24 nodes, each in a network namespace, behind one link of 1 Gbit/s."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from MDAnalysis.lib.formats.libmdaxdr import XTCFile

from master.bench.laps import PIXELS
from master.bench.specimens import FRAMES, Workbench
from master.bench.traffic import filling, grid
from tests.support.network import network
from tests.support.rig import read_swaps
from tests.support.running import present, until

COLUMNS, ROWS = 6, 4
STORED, RATE, LEAD_IN, SECONDS = 300, 8, 10, 25
"""No frame comes round again within the time. The lead-in uses up those that were sent ahead."""
SETTINGS = (
    "playback.playing=false",
    "playback.interpolate=false",
    "layers.main.select=all",
    "outline.enabled=false",
    "overlay.enabled=false",
    "antialias=1",
)


def long_run(specimen, path):
    with XTCFile(str(path), "w") as file:
        for index in range(STORED):
            file.write(specimen.frame(index * FRAMES / 37.7) / 10, np.zeros((3, 3)), index, index, 1000)
    return path


def programs(commit, folder):
    """The two commands of a commit, or with None of this checkout."""
    source = Path.cwd()
    if commit:
        (source := folder / "source").mkdir()
        archive = subprocess.run(["git", "archive", commit], check=True, capture_output=True).stdout
        subprocess.run(["tar", "-x", "-C", source], input=archive, check=True)
    for name, more in (("molwall", ""), ("molwall-node", f"--draw-nothing --swap-log {folder}")):
        command = Path(sys.executable).with_name(name)
        (folder / name).write_text(f'#!/bin/sh\nPYTHONPATH={source} exec {command} "$@" {more}\n')
        (folder / name).chmod(0o755)
    return folder / "molwall", folder / "molwall-node"


def play(files, camera, commit, folder, net, hosts):
    """New trajectory frames on the wall, and bytes over the link, a second; and the processors' load."""
    folder.mkdir()
    master, node = programs(commit, folder)
    tiles = [f"r{row}c{column}" for row in range(ROWS) for column in range(COLUMNS)]
    room = {
        "version": 1,
        "grid": {"columns": COLUMNS, "rows": ROWS},
        "panel": {"pixels": PIXELS, "size_mm": [1200, 675]},
        "nodes": {tile: {"host": host, "tiles": {tile: {}}} for tile, host in zip(tiles, hosts, strict=True)},
        "launch": {"node_command": str(node), "silence": 10},
    }
    (folder / "room.yaml").write_text(json.dumps(room))
    words = [word for setting in SETTINGS for word in ("--set", setting)]
    environment = {"PATH": net.path, "MOLWALL_CACHE": str(folder / "cache")}
    with present(*files, "--wall", folder / "room.yaml", *words, env=environment, program=master) as wall:
        wall.patch({"camera": camera | {"spin": [0, 0]}, "layers": {"main": {"style": "spheres"}}})
        wall.locked()
        until(lambda: psutil.cpu_percent(3) < 50, "the run to be measured", 900)
        wall.patch({"playback": {"playing": True, "frame": 0, "rate": RATE}})
        time.sleep(LEAD_IN)
        began, before = time.monotonic(), sum(map(net.bytes_to, hosts))
        busy = psutil.cpu_percent(SECONDS)
        sent, swaps = sum(map(net.bytes_to, hosts)) - before, read_swaps(folder)[tiles[0]].values()
        assert {each["state"] for each in wall.status()["nodes"]} == {"locked"}
    # The camera stands still, so a new picture is a new frame of the trajectory.
    earlier = {swap.picture for swap in swaps if swap.swapped_at < began}
    return len({swap.picture for swap in swaps} - earlier) / SECONDS, sent / SECONDS, busy


def main():
    parser = argparse.ArgumentParser(prog="scripts/link-rate", description=__doc__)
    parser.add_argument("structure", type=Path, help="PDB entry 1AON")
    parser.add_argument("--against", metavar="COMMIT", help="measure this commit too")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name, network((folder := Path(name)) / "ssh") as net:
        bench = Workbench(options.structure, folder, as_gromacs=True)
        specimen = bench.copies(1_000_000, aspect=COLUMNS * PIXELS[0] / (ROWS * PIXELS[1]))
        files = specimen.spec.topology, long_run(specimen, folder / "long.xtc")
        camera, hosts = (
            filling(specimen, grid(COLUMNS, ROWS)),
            [net.add_host() for _ in range(COLUMNS * ROWS)],
        )
        net.limit_uplink(megabits=1000)
        for number, commit in enumerate([options.against, None] if options.against else [None]):
            frames, sent, busy = play(files, camera, commit, folder / f"run{number}", net, hosts)
            rates = f"{frames:.2f} new frames and {sent / 1e6:.0f} MB a second"
            print(f"{commit or 'this checkout'}: {rates}, with the processors {busy:.0f}% busy")


if __name__ == "__main__":
    main()
