"""Slides on a ligand that leaves or binds: in how many runs, when, and which way."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from master.analysis.quantities.exits import Crossing, Exits
from master.charts.colors import series_color
from master.session.runs import grid_panes
from master.shows.model import StoredSlide
from master.shows.tour import cameras
from master.shows.tour.evidence import PLAIN, Evidence, beside
from master.shows.tour.words import counted, in_words, listed, share_of_runs
from molwall.scene.colors import hex_code, rgba
from molwall.scene.model import Scene

_AFTERWARDS = 0.1
"""The share of the time up to the last exit for which the slide plays on."""
_MOST_IN_GRID, _MOST_OVERLAID = 12, 24
_NAMED_ROUTES = 3


@dataclass(frozen=True)
class ExitStory:
    """Where some runs leave and others bind, it tells of the commoner."""

    evidence: Evidence
    exits: Exits

    @cached_property
    def leaves(self) -> bool:
        crossing = [each for each in self.exits.crossings if each.transit]
        return 2 * sum(each.leaves for each in crossing) >= len(crossing)

    @cached_property
    def crossings(self) -> dict[int, Crossing]:
        return {
            run: each
            for run, each in enumerate(self.exits.crossings)
            if each.transit and each.leaves == self.leaves
        }

    @cached_property
    def moments(self) -> list[int]:
        """The frame of each exit or entry, numbered through the set, the earliest first."""
        frames = [self._through(run, self._frame(each)) for run, each in self.crossings.items()]
        return sorted(frames, key=self.evidence.elapsed)

    async def headline(self, about_the_rest: str) -> StoredSlide:
        evidence, runs = self.evidence, self.evidence.summary.run_count
        verb = "leaves" if self.leaves else "binds"
        scene = self._playing(await self._camera(cameras.BESIDE_CHART))
        if runs == 1:
            title = f"{evidence.ligand_title} {verb} {evidence.when(self.moments[0])}"
            scene |= {"trail": {"enabled": True, "until": "exit", "extent": "past"}, "panes": beside("rmsd")}
        else:
            title = f"{evidence.ligand_title} {verb} in {share_of_runs(len(self.moments), runs)}"
            if runs <= _MOST_OVERLAID:
                scene["layers"]["ligand"] |= {"replica": "all", "color": "replica"}
            else:
                scene["layers"]["ligand"]["frame"] = "reference"
                scene["trail"] = {"enabled": True, "replica": "all", "extent": "past", "color": "route"}
            scene["panes"] = beside("share_bound")
        notes = [
            "It is bound while its centre is within 5 Å of its place in the reference, and out when "
            "it is over 4.5 Å from every residue that it touches there.",
            *evidence.provenance,
        ]
        return evidence.slide(title, [*self._timing(), about_the_rest], scene, "\n".join(notes))

    def _timing(self) -> list[str]:
        """Both of the moments that a chart shows: at the edge of being bound, and at that of the site."""
        evidence, moments = self.evidence, self.moments
        frames = [self._through(run, each.inside or 0) for run, each in self.crossings.items()]
        held, crossed = self._times(sorted(frames, key=evidence.elapsed)), self._times(moments)
        sentences = [
            f"It is last bound {held}, and clear of its site {crossed}."
            if self.leaves
            else f"It reaches its site {crossed}, and is bound {held}."
        ]
        if others := sum(bool(each.transit) for each in self.exits.crossings) - len(moments):
            sentences.append(f"In {counted(others, 'run')} it {'binds' if self.leaves else 'leaves'}.")
        return sentences

    def _times(self, frames: list[int]) -> str:
        first, last = map(self.evidence.moment, (frames[0], frames[-1]))
        return self.evidence.when(frames[0]) if first == last else f"between {first} and {last}"

    async def routes(self) -> StoredSlide:
        evidence, routes = self.evidence, self.exits.routes
        named, way = routes[:_NAMED_ROUTES], "out" if self.leaves else "in"
        names = [listed([evidence.residue_name(each) for each in route.residues]) for route in named]
        if len(routes) > 1:
            title = f"{in_words(len(routes)).capitalize()} routes lead {way}"
            sentences = [
                f"{counted(len(route.runs), 'run')} past {name}."
                for route, name in zip(named, names, strict=True)
            ]
        else:
            title = f"One route leads {way}" if len(self.moments) > 1 else f"The way {way}"
            sentences = [f"The ligand passes {names[0]}."]
        layers = evidence.backbone(color=PLAIN, opacity=0.28)
        layers["ligand"]["frame"] = "reference"
        labels, background = {}, rgba(Scene().background)
        for number, route in enumerate(named):
            color = hex_code(series_color(number, background)) if len(routes) > 1 else "#c5ccd6"
            if route.residues:
                layers[f"route{number}"] = evidence.side_chains(route.residues, carbon=color)
                labels[f"route{number}"] = evidence.label(route.residues, size=26, color=color)
        residues = [residue for route in named for residue in route.residues]
        scene = {
            "camera": await evidence.camera(cameras.on_routes, self._paths, residues),
            "playback": evidence.paused(evidence.reference_frame),
            "layers": layers,
            "outline": {"enabled": False},
            "overlay": {"counter": False},
            "clip": {"cutaway": True},
            "trail": {"enabled": True, "replica": "all", "color": "route" if len(routes) > 1 else "time"},
            "labels": labels,
        }
        notes = (
            "Each line is the smoothed path of the ligand’s centre. Runs share a route if they go a like way."
        )
        return evidence.slide(title, sentences, scene, notes)

    async def grid(self) -> list[StoredSlide]:
        evidence, runs = self.evidence, self.evidence.summary.runs
        if not runs or len(runs) < 2:
            return []
        shown = range(min(len(runs), _MOST_IN_GRID))
        panes = grid_panes(runs.names, shown)
        for run, pane in zip(shown, panes.values(), strict=True):
            outcome = "no exit" if self.leaves else "does not bind"
            if crossing := self.crossings.get(run):
                moment = evidence.moment(self._through(run, self._frame(crossing)))
                outcome = f"{'out' if self.leaves else 'in'} at {moment}"
            pane["title"] = f"Run {run}: {outcome}"
        scene = self._playing(await self._camera(0.7 if len(shown) == 3 else 0.9))
        scene |= {"trail": {"enabled": True, "extent": "past", "color": "route"}, "panes": panes}
        which = "All runs" if len(shown) == len(runs) else f"The first {len(shown)} of the {len(runs):,} runs"
        notes = "\n".join(f"Run {run}: {runs.names[run]}" for run in shown)
        return [
            evidence.slide("Run by run", [f"{which}, at the same time and from the same side."], scene, notes)
        ]

    @staticmethod
    def _frame(crossing: Crossing) -> int:
        return (crossing.exit_frame if crossing.leaves else crossing.entry_frame) or 0

    def _through(self, run: int, frame: int) -> int:
        return self.evidence.summary.frames_of(run)[frame]

    @cached_property
    def _paths(self) -> list[np.ndarray]:
        """The ligand's centre, from its site to where it is clear of that, in each run."""
        spans = {run: each.transit for run, each in enumerate(self.exits.crossings) if each.transit}
        paths = [
            self.exits.array[self._through(run, 0) :][span.start : span.stop] for run, span in spans.items()
        ]
        return [path[np.isfinite(path[:, 0])] for path in paths]

    async def _camera(self, aspect: float) -> dict[str, Any]:
        return await self.evidence.camera(cameras.on_exits, self._paths, aspect)

    def _playing(self, camera: dict[str, Any]) -> dict[str, Any]:
        """The time that matters, and not the drift through the solvent."""
        evidence, summary = self.evidence, self.evidence.summary
        leader = summary.of_run(summary.longest_run)

        def on_the_clock(frame: int) -> int:
            run, own = summary.locate(frame)
            return int(leader.frames_with(summary.of_run(run), own))

        first, last = 0, leader.frame_count - 1
        if self.leaves:
            last = min(last, 1 + int(on_the_clock(self.moments[-1]) * (1 + _AFTERWARDS)))
        else:
            first = max(0, on_the_clock(self.moments[0]) - 1 - last // 5)
        playback = {"replica": summary.longest_run, "frame": first, "range": [first, last]}
        return {
            "camera": camera,
            "playback": playback | {"rate": evidence.rate(last - first + 1)},
            "layers": evidence.backbone(color=PLAIN) | {"ligand": {"style": "sticks", "radius_scale": 2.2}},
            "outline": {"enabled": False},
            "clip": {"cutaway": summary.run_count == 1},
        }
