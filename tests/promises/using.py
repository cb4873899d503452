"""What a user's program does with a molwall, and what it gets. The recorder and the tests both run this."""

import csv
import hashlib
import json
import shutil
import socket
from contextlib import suppress
from pathlib import Path
from string import Template

import msgspec
import numpy as np
import pytest
import zmq

import molwall
from molwall.wall.file import load_wall
from tests.promises.comparing import shape
from tests.support import running

CHARTS = ("rmsd", "rmsf", "heatmap", "clusters", "interactions", "measurements", "mobility", "times")
LEVELS = ("residue", "atom", "frame", "residue_frame")
INPUT = ("peptide.pdb", "--dt", "2.5", *(f"--metric=by_{level}={level}.csv" for level in LEVELS))
MEASURED = {
    "gap": ["resid 1", "ligand"],
    "bend": ["resid 1", "resid 4", "resid 8"],
    "twist": ["resid 1", "resid 3", "resid 5", "resid 7"],
}


class Home:
    """A user's folder with a copy of a release's files, and molwall's own folders within it."""

    def __init__(self, files, folder):
        self.folder = Path(shutil.copytree(files, folder)).resolve()
        self.env = {f"XDG_{name.upper()}_HOME": str(self.folder / name) for name in ("config", "state")}
        self.state = self.folder / "state" / "molwall"
        shutil.copytree(self.folder / "looks", self.folder / "config" / "molwall" / "looks")

    def run(self, *arguments):
        done = running.molwall(*arguments, env=self.env, cwd=self.folder)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def present(self, *arguments):
        wall = ("--wall", "walls/tuned.yaml", "--data", self.folder)
        return running.present(*arguments, *wall, env=self.env, cwd=self.folder)

    def state_files(self):
        """Where version 1 keeps them. Later code must look there too, so the rule is stated here afresh."""
        show, topology = self.folder / "talk.yaml", self.folder / "peptide.pdb"

        def draft(subject):
            return self.state / "drafts" / hashlib.sha256(repr((subject, ())).encode()).hexdigest()[:16]

        run = repr((show, str(topology), (), self.folder / "walls" / "tuned.yaml", False))
        return {
            "draft-of-input.json": draft(topology) / "0.json",
            "draft-of-show.json": draft(show) / "0.json",
            "resume.json": self.state
            / "resume"
            / f"{hashlib.blake2b(run.encode(), digest_size=8).hexdigest()}.json",
        }

    def put_back(self, file):
        """Fills in a kept state file's placeholders, and gives their values."""
        with socket.create_server(("127.0.0.1", 0)) as one, socket.create_server(("127.0.0.1", 0)) as other:
            values = {"port": one.getsockname()[1], "node_port": other.getsockname()[1]}
        values |= {name: zmq.curve_keypair()[1].decode() for name in ("master_secret", "node_secret")}
        values |= {"folder": self.folder, "token": "the-token-of-the-run-that-died"}
        text = file.read_text(encoding="utf-8").replace('"${port}"', "${port}")
        path = self.state_files()[file.name]
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(Template(text.replace('"${node_port}"', "${node_port}")).substitute(values), "utf-8")
        return values

    def neutral(self, value):
        """As plain data, without this folder's name."""
        return json.loads(msgspec.json.encode(value).decode().replace(str(self.folder), "${folder}"))


def info(home):
    facts = json.loads(home.run("info", "peptide.pdb", "--dt", "2.5", "--json"))
    return shape(facts) | {key: facts[key] for key in ("atoms", "residues", "frames", "time_ps")}


def tables(home):
    """The files of `molwall metrics`; of a table, its columns."""

    def cell(text):
        with suppress(ValueError):
            return float(text) if "." in text else int(text)
        return text

    def content(path):
        if path.suffix == ".csv":
            header, *lines = csv.reader(path.read_text(encoding="utf-8-sig").splitlines())
            return {name: [cell(line[place]) for line in lines] for place, name in enumerate(header)}
        return np.load(path).astype(float).round(4).tolist() if path.suffix == ".npy" else "written"

    measures = [f"--measure={name}={';'.join(between)}" for name, between in MEASURED.items()]
    home.run("metrics", *INPUT, *measures, "--workers", 1, "-o", "out")
    return {path.name: content(path) for path in sorted((home.folder / "out").iterdir())}


def walls(home):
    """Each wall file as it is understood. No node is started."""
    return {
        path.name: home.neutral(load_wall(str(path))) for path in sorted(home.folder.glob("walls/*.yaml"))
    }


def _plain_scene(master):
    master.patch(dict.fromkeys(master.scene()))
    master.patch({"playback": {"playing": False, "frame": 2}, "antialias": 1, "ao": {"enabled": False}})


def numbers(home, master):
    _plain_scene(master)
    wall = molwall.connect(master.connection_file)
    for name, between in MEASURED.items():
        wall.measure(name, *between)
    window = {"first_frame": 1, "end_frame": 5, "first_row": 2, "end_row": 8, "columns": 2, "rows": 3}
    return home.neutral(
        {
            "charts": {name: wall.chart(name) for name in CHARTS},
            "part of the heatmap": wall.chart("heatmap", **window),
            "mobility": wall.mobility(count=2),
            "residue": wall.residue(7, frame=4),
            "residue_rmsd": wall.residue_rmsd(7),
            "count": wall.count("ligand"),
        }
    )


def routes(home, master):
    """The public routes, with nothing of the client's."""
    _plain_scene(master)
    patched = master.patch({"camera": {"subject": "ligand"}, "layers": {"ligand": {"radius_scale": 3}}})
    master.settled()
    found = {
        "connection file": master.connection,
        "PATCH /api/scene": patched,
        "GET /api/scene": master.scene(),
        "GET /api/scene?resolved=true": master.get("/api/scene?resolved=true")["camera"],
        "POST /api/pick": master.pick(0.48, 0.5),
        "GET /api/status": master.status() | {"progress": []},
    }
    assert found["POST /api/pick"]["atom"], "the ligand fills the middle of the wall"
    with pytest.raises(running.Refused) as refusal:
        master.patch({"no_such_key": 1})
    master.patch({"layers": {name: {"visible": False} for name in patched["layers"]}})
    return shape(found) | {
        "GET /api/screenshot": list(master.screenshot().shape),
        "POST /api/pick, of nothing": master.pick(0.48, 0.5),
        "refusal": refusal.value.status,
    }


def commands(home, master):
    """What each of /api/command answers, and what the client's plain calls do."""
    _plain_scene(master)
    wall = molwall.connect(master.connection_file)
    node = wall.status().nodes[0].name
    given = {
        "move": {"turn": [0, 30, 0], "pan": [0.1, 0], "zoom": 2, "at": [0.2, 0.2]},
        "view": {"side": "top"},
        "focus": {"select": "ligand", "at": [0.2, 0.2]},
        "seek": {"frame": 1},
        "step": {"frames": 2},
        "point": {"at": None},
        "eye": {"position_mm": None, "right": [1, 0, 0]},
        "blank": {"on": False},
        "identify": {"on": False},
        "release": {"node": node, "released": False},
        "look": {"name": "default"},
        "undo": {},
        "redo": {},
    }
    found = {name: master.command(name, **details) for name, details in given.items()}
    calls = {
        "frame after seek and step": wall.scene().playback.frame,
        "layer": wall.layer("more", select="resid 2", style="sticks").layers["more"],
        "remove_layer": "more" in wall.remove_layer("more").layers,
        "study": msgspec.to_builtins(wall.study()) | {"metrics": dict.fromkeys(wall.study().metrics, True)},
        "looks": dict.fromkeys(wall.looks(), True),
        "layout": wall.layout(),
        "files": shape(home.neutral(wall.files(home.folder / "walls"))),
        "audience_link": shape(wall.audience_link()),
    }
    return found | home.neutral(calls)


def looks(home, master):
    wall, found = molwall.connect(master.connection_file), {}
    for path in sorted(home.folder.glob("looks/*.yaml")):
        _plain_scene(master)
        wall.look(path.stem)
        found[path.name] = master.scene()
    return home.neutral(found)


def slides(home, master):
    """The show that is open, and the scene of each of its slides."""
    show = molwall.connect(master.connection_file).show
    state, scenes = show.state(), []
    for number in range(len(state.slides)):
        show.go(number)
        scenes.append(master.scene())
    return home.neutral({"slides": state.slides, "dirty": state.dirty, "file": state.file, "scenes": scenes})


def on_show(home, master):
    wall = molwall.connect(master.connection_file)
    status = wall.status()
    return home.neutral(
        {
            "scene": master.scene(),
            "slide": wall.show.state().current,
            "blank": status.blank,
            "frames": status.frames,
            "times": wall.chart("times"),
            "metrics": dict.fromkeys(wall.study().metrics, True),
        }
    )


LIVE = (numbers, routes, commands, looks)
