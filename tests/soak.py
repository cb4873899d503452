"""Plays the demo on a small wall while nodes are killed and frozen and the scene changes."""

import argparse
import os
import random
import signal
import statistics
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import suppress
from pathlib import Path

import psutil

from master.engines.villin import villin
from tests.support.pulling import engine_process, live
from tests.support.rig import assert_in_lock, read_swaps
from tests.support.running import DEMO, grid_wall, started

CHANGES = [
    *({"layers": {"main": {"style": style}}} for style in ("spheres", "sticks", "ball_and_stick", "cartoon")),
    *({"layers": {"main": {"select": select}}} for select in ("solute and not ligand", "backbone", "pocket")),
    *({"layers": {"main": {"color": color}}} for color in ("auto", "element", "metric")),
    *({"metric": {"name": name}} for name in ("residue_rmsf", "residue_rmsd", "atom_rmsf")),
    *({"playback": {"rate": rate}} for rate in (15, -30, 60)),
    *({"ao": {"enabled": enabled}} for enabled in (True, False)),
]
NEVER_KILLED = "r0c0"
"""So that one node's memory can be followed from start to end."""


class Soak:
    def __init__(self, wall, chance):
        self.wall, self.chance = wall, chance
        self.names = [node["name"] for node in wall.locked()["nodes"]]
        self.spans, self.done, self.memory = [], Counter(), defaultdict(list)

    def watch(self, seconds, names, until_all_locked=False):
        """These nodes must stay locked. Notes the frames that they must therefore have swapped together."""
        first, end = self.wall.status()["swaps"], time.monotonic() + seconds
        while True:
            status = self.wall.status()
            locked = {node["name"]: node["swap"] for node in status["nodes"] if node["state"] == "locked"}
            assert set(names) <= set(locked), f"a sound node left the lock: {status}"
            assert {locked[name] for name in names} == {status["swaps"]}, f"locked nodes differ: {status}"
            if until_all_locked and len(locked) == len(self.names):
                break
            if time.monotonic() > end:
                assert not until_all_locked, f"a node did not come back: {status}"
                break
            time.sleep(0.25)
        self.spans.append((first, status["swaps"], names))
        return status

    def steer(self):
        wall, chance = self.wall, self.chance
        live(wall, state="running")
        if chance.random() < 0.2:
            wall.command("engine", restart=True)
        wall.command("now")
        target = [chance.uniform(-5, 45) for _ in range(3)]
        wall.command("pull", select=f"resid {chance.randint(1, 35)}", to=target)
        self.done["pulls"] += 1
        frames = wall.status()["frames"]
        self.watch(3, self.names)
        wall.until(lambda status: status["frames"] > frames, "new frames")

    def round(self):
        chance = self.chance
        for _ in range(2):
            self.wall.patch(chance.choice(CHANGES))
            status = self.wall.status()
            self.wall.command("seek", frame=chance.randrange(status["frames"]))
            if status["live"] and chance.random() < 0.7:
                self.steer()
            self.done["scene changes"] += 1
            status = self.watch(chance.uniform(2, 5), self.names)
        self.note_memory(status)
        victim = chance.choice(status["nodes"])
        others = [name for name in self.names if name != victim["name"]]
        kill = victim["name"] != NEVER_KILLED and chance.random() < 0.6
        self.done["kills" if kill else "freezes"] += 1
        os.kill(victim["pid"], signal.SIGKILL if kill else signal.SIGSTOP)
        try:
            self.wall.patch(chance.choice(CHANGES))
            self.done["scene changes"] += 1
            self.watch(chance.uniform(1.5, 4), others)
        finally:
            if not kill:
                os.kill(victim["pid"], signal.SIGCONT)
        self.watch(120, others, until_all_locked=True)

    def note_memory(self, status):
        node = next(node["pid"] for node in status["nodes"] if node["name"] == NEVER_KILLED)
        workers = 0
        for process in self.wall.descendants():
            with suppress(psutil.Error):
                workers += 0 if "--key-file" in process.cmdline() else process.memory_info().rss
        self.memory["master"].append(psutil.Process(self.wall.process.pid).memory_info().rss / 2**20)
        if status["live"]:
            engine = engine_process(self.wall).memory_info().rss
            self.memory["engine"].append(engine / 2**20)
            workers -= engine
        self.memory["workers"].append(workers / 2**20)
        self.memory["node"].append(psutil.Process(node).memory_info().rss / 2**20)

    def check_swaps(self, folder):
        swaps = read_swaps(folder)
        pictures = {}
        for noted in swaps.values():
            for frame, swap in noted.items():
                assert pictures.setdefault(frame, swap.picture) == swap.picture, f"two pictures for {frame}"
        (run,) = {run for run, _ in pictures}
        checked = 0
        for first, last, names in self.spans:
            # A node that is killed may not have got to the last swap that it was sent.
            frames = [(run, number) for number in range(first + 1, last)]
            if len(frames) > 2:
                assert_in_lock({name: {frame: swaps[name][frame] for frame in frames} for name in names})
                checked += len(frames)
        assert checked > len(pictures) / 2
        print(f"{len(pictures)} frames, {checked} checked against every locked node's own log: none differs")

    def check_memory(self):
        """Caches fill in the first half. The last quarter may exceed the one before by 5%."""
        growing = []
        for name, sizes in self.memory.items():
            quarters = [
                statistics.median(sizes[len(sizes) * part // 4 : len(sizes) * (part + 1) // 4])
                for part in range(4)
            ]
            print(f"{name}: {', '.join(f'{size:.0f}' for size in quarters)} MB by quarter")
            growing += [name] if quarters[3] > 1.05 * quarters[2] else []
        assert not growing, f"memory keeps growing: {growing}"


def main():
    parser = argparse.ArgumentParser(prog="scripts/soak", description=__doc__)
    parser.add_argument("--minutes", type=float, default=20)
    parser.add_argument("--seed", type=int, default=random.randrange(10**6))
    parser.add_argument("--live", action="store_true", help="a running simulation in place of the demo")
    options = parser.parse_args()
    print(f"Soaking for {options.minutes:g} minutes with --seed {options.seed}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        wall_file = grid_wall(folder, 3, 1, (48, 48))
        # A cache smaller than the loops, so that eviction is soaked too.
        wall_file.write_text(wall_file.read_text().removesuffix("}") + ', "launch": {"cache_mb": 4}}')
        environment = {"MOLWALL_SWAP_LOG": folder, "XDG_STATE_HOME": str(Path(folder) / "state")}
        flags = ["--wall", wall_file, "--headless", "--set", "camera.spin=[0, 20]"]
        command = ["present", *DEMO]
        if options.live:
            command = ["simulate", villin(), "--set", "panes={a: {}, b: {content: chart, chart: pull_work}}"]
            environment["MOLWALL_SPOOL_MB"] = "10"  # So that old frames give way from early on.
        with started(*command, *flags, env=environment) as wall:
            soak, end = Soak(wall, random.Random(options.seed)), time.monotonic() + 60 * options.minutes
            while time.monotonic() < end or len(soak.memory["node"]) < 4:
                soak.round()
        print(", ".join(f"{count} {what}" for what, count in soak.done.items()))
        soak.check_swaps(folder)
        soak.check_memory()
    print("The soak passed.")


if __name__ == "__main__":
    main()
