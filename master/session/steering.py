"""The engine as the session steers it: who pulls what, and whether it runs."""

import itertools
import time
from collections.abc import Callable, Hashable
from dataclasses import replace
from typing import Any

from master.engines.link import EngineLink
from master.engines.messages import MOST_PULLS, Conditions, EngineOrders, EngineReport, Spring
from master.playback.director import Director
from master.session.live import LiveRuns
from master.sources.spec import SourceSpec
from master.sources.spool import Triple
from master.sources.structure import Indices
from molwall.errors import InputError
from molwall.scene.analysis import Analysis
from molwall.scene.commands import Engine


class Steering:
    """A pull has a key, under which it is moved and let go. It lapses unless it is given again in time."""

    def __init__(self, live: LiveRuns, director: Director, notify: Callable[[str], None]) -> None:
        self._live, self._director, self._notify = live, director, notify
        self.link: EngineLink | None = None
        self.era = 0
        """Rises when everything is let go. A finger that was down before must be lifted first."""
        self._springs: dict[Hashable, Spring] = {}
        self._numbers = itertools.count(1)
        self._orders = EngineOrders()
        self._shown: object = None

    @property
    def is_own(self) -> bool:
        """molwall runs the simulation itself."""
        return bool(self.link and isinstance(self.link.plan.engine, Conditions))

    @property
    def can_pull(self) -> bool:
        try:
            self.check()
        except InputError:
            return False
        return True

    def attach(self, link: EngineLink) -> None:
        self.link = link
        if isinstance(link.plan.engine, Conditions):
            self._orders = EngineOrders(temperature=link.plan.engine.temperature)
        link.listen(self._hear)
        self._order()

    def running_as(self, spec: SourceSpec) -> SourceSpec:
        """Files that an engine is running open as its run."""
        return self.link.spec if self.link and self.link.spec.paths == spec.paths else spec

    def check(self) -> None:
        """InputError unless atoms can be pulled now."""
        link = self._link_on_show()
        if not link.spec.pullable:
            raise InputError(
                "To pull, start molwall with --engine gromacs, namd, lammps-real or lammps-metal: "
                "IMD does not say what the engine's forces mean."
            )
        if link.report.state not in ("running", "paused"):
            raise InputError("The engine is not running, so there is nothing to pull.")

    def atoms_of(self, key: Hashable) -> Indices | None:
        spring = self._springs.get(key)
        return spring.atoms if spring and time.monotonic() < spring.until else None

    def hold(self, key: Hashable, atoms: Indices, analysis: Analysis, target: Triple, seconds: float) -> None:
        self.check()
        self._drop_lapsed()
        if (before := self._springs.get(key)) is None and len(self._springs) >= MOST_PULLS:
            raise InputError(f"{MOST_PULLS} pulls are held already. Let one go.")
        number, settings = before.number if before else next(self._numbers), self._director.shot.scene.pull
        until = time.monotonic() + seconds
        self._springs[key] = Spring(number, atoms, analysis, target, settings.strength, settings.reach, until)
        self._order()

    def let_go(self, key: Hashable) -> None:
        if self._springs.pop(key, None):
            self._order()

    def let_all_go(self) -> None:
        self._springs.clear()
        self.era += 1
        self._order()

    def command(self, command: Engine) -> None:
        self._link_on_show()
        if not self.is_own and (command.restart or command.temperature is not None):
            raise InputError("IMD can pause an engine, but not heat or restart it. `molwall simulate` can.")
        orders = self._orders
        self._orders = replace(
            orders,
            running=(orders.running or command.restart) if command.running is None else command.running,
            temperature=orders.temperature if command.temperature is None else command.temperature,
            restarts=orders.restarts + command.restart,
        )
        if command.restart:
            self.let_all_go()
        self._order()

    def _link_on_show(self) -> EngineLink:
        if not self.link or self.link.spec != self._director.shot.spec:
            raise InputError(
                "What is on show is no running simulation. Start one with `molwall simulate`, or join an "
                "engine with imd://HOST:PORT."
            )
        return self.link

    def _drop_lapsed(self) -> None:
        now = time.monotonic()
        self._springs = {key: spring for key, spring in self._springs.items() if now < spring.until}

    def _hear(self, report: EngineReport) -> None:
        assert self.link
        for notice in report.notices:
            self._notify(notice)
        is_void = report.state in ("waiting", "ended") or self.link.spec != self._director.shot.spec
        if report.releases != self._orders.releases or (is_void and self._springs):
            self._orders = replace(self._orders, releases=report.releases)
            self.let_all_go()
        self._show()

    def _order(self) -> None:
        if self.link:
            self.link.order(replace(self._orders, springs=tuple(self._springs.values())))
            self._show()

    def _show(self) -> None:
        assert self.link
        self._drop_lapsed()
        report, held = self.link.report, frozenset(spring.number for spring in self._springs.values())
        details: dict[str, Any] = {
            "step": report.step,
            "pulls": len(held),
            "force": round(report.force, 3) if held else 0.0,
            "engine": report.name,
            "can_pull": self.link.spec.pullable,
            "temperature": self._orders.temperature,
        }
        extent, spec = report.extent, self._director.shot.spec
        if (shown := (details, held, report.state, extent and extent.end, spec)) != self._shown:
            self._shown, self._director.shot.context.held_pulls = shown, held
            self._live.grow(self.link.spec, report.extent, report.state, **details)
