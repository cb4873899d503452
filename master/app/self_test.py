"""Starts a wall's nodes with no data, and has them try their drivers, the refresh and the lock."""

import asyncio
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

from master.cluster.cluster import Cluster, Unavailable
from master.cluster.commands import listen_address
from master.cluster.launcher import Launcher
from molwall.errors import InputError
from molwall.protocol.canvas import Box
from molwall.protocol.frame import Frame
from molwall.protocol.selftest import DriverReport
from molwall.wall.canvas import canvas_points
from molwall.wall.model import Wall

Verdict = Literal["ok", "note", "FAILED"]

_JOIN_SECONDS = 40.0
_HANG_SECONDS = 60.0
_ORPHAN_SECONDS = 2.0
_LOCK_FRAMES, _LOCK_SECONDS = 180, 5.0
_GREYS = (0.15, 0.3, 0.45)
_USUAL_REFRESH = 60


class CheckResult(NamedTuple):
    verdict: Verdict
    subject: str
    text: str


@dataclass
class SelfTestRecord:
    say: Callable[[CheckResult], None]
    results: list[CheckResult] = field(default_factory=list)
    drivers: dict[str, DriverReport] = field(default_factory=dict)
    logs: dict[str, str] = field(default_factory=dict)

    def add(self, verdict: Verdict, subject: str, text: str) -> None:
        if (result := CheckResult(verdict, subject, text)) not in self.results:
            self.results.append(result)
            self.say(result)

    @property
    def failures(self) -> int:
        return sum(result.verdict == "FAILED" for result in self.results)


async def try_wall(
    record: SelfTestRecord, wall: Wall, tried: Sequence[str], *, headless: bool, local: bool, node_port: int
) -> None:
    """All nodes take part in the lock, and those in `tried` try their drivers."""

    def notify(text: str) -> None:
        record.add("note", "notice", text)

    cluster = Cluster(
        wall,
        supply=lambda key: None,
        on_change=lambda: None,
        on_input=lambda event: None,
        notify=notify,
        listen="127.0.0.1" if local else listen_address(wall, "127.0.0.1"),
        port=node_port,
        hang=_HANG_SECONDS,
    )
    await cluster.start()
    launcher = Launcher(
        cluster, wall, headless=headless, local=local, notify=notify, alone_seconds=_ORPHAN_SECONDS
    )
    try:
        await launcher.start()
        with suppress(TimeoutError, InputError):
            await asyncio.wait_for(launcher.locked(partial=True), _JOIN_SECONDS)
        present = [node.name for node in cluster.nodes() if node.state == "locked"]
        for node in wall.nodes:
            if node.name not in present:
                trouble = launcher.failures.get(node.name, f"did not join in {_JOIN_SECONDS:g} s.")
                record.add("FAILED", node.name, f"It {trouble}")
        if present:
            await _try_lock(record, cluster, present)
        await asyncio.gather(*(_try_driver(record, cluster, name) for name in tried if name in present))
    finally:
        await launcher.close()
        for log in sorted(launcher.log_folder.glob("*.log")):
            record.logs[log.stem] = log.read_text(errors="replace")


async def _try_lock(record: SelfTestRecord, cluster: Cluster, names: Sequence[str]) -> None:
    """A bar crosses the wall. Then each tile must send back three frames that grow lighter."""
    (width, height), faults = canvas_points(cluster.wall), dict[str, None]()
    await cluster.show(Frame(overlay=(Box((0.0, 0.0, 20.0, height), (1.0, 0.8, 0.2, 1.0)),)))
    began, count = time.monotonic(), 0
    while count < _LOCK_FRAMES and time.monotonic() - began < _LOCK_SECONDS:
        count += 1
        bar = Box((count * width / _LOCK_FRAMES, 0.0, 20.0, height), (1.0, 0.8, 0.2, 1.0))
        shown = await cluster.show(Frame(overlay=(bar,)))
        faults |= {f"{name} could not draw: {error}": None for name, error in shown.errors.items()}
        late = (node.name for node in cluster.nodes() if node.name in names and node.state != "locked")
        faults |= {f"{name} fell out of the lock": None for name in late}
    rate, means = count / (time.monotonic() - began), []
    for grey in _GREYS:
        shown = await cluster.show(Frame(background=(grey, grey, grey, 1.0), capture=True))
        means.append({tile: float(rgba[::4, ::4, :3].mean()) for tile, rgba in shown.pixels.items()})
    await cluster.show(Frame())
    for tile in (tile for node in cluster.wall.nodes if node.name in names for tile in node.tiles):
        is_off = not any(cluster.wall.tile(tile).gain)
        if not (is_off or all(a.get(tile, 255) < b.get(tile, 0) for a, b in pairwise(means))):
            faults[f"tile {tile} did not send back the frame that was asked for"] = None
    if faults:
        record.add("FAILED", "lock", f"{'; '.join(faults)}.")
    else:
        nodes = f"{len(names)} node{'s' * (len(names) != 1)}"
        record.add("ok", "lock", f"{nodes} kept to {count} nearly empty frames, at {rate:.0f} a second.")


async def _try_driver(record: SelfTestRecord, cluster: Cluster, name: str) -> None:
    try:
        report = record.drivers[name] = await cluster.self_test(name)
    except Unavailable as error:
        record.add("FAILED", name, f"The trials did not finish. {error}")
        return
    failed = [trial for trial in report.trials if not trial.passed]
    passed = f"{len(report.trials) - len(failed)} of {len(report.trials)} trials passed"
    record.add("note" if failed else "ok", name, f"{passed} on {report.facts['renderer']}.")
    for trial in failed:
        record.add("FAILED", name, f"{trial.name}: {trial.finding}")
    if report.facts["software"]:
        record.add("note", name, "It draws on the processor: right, but far slower than a GPU.")
    verdict, text = judge_refresh(report)
    record.add(verdict, name, text)


def judge_refresh(report: DriverReport) -> tuple[Verdict, str]:
    if (rate := report.swaps_per_second) is None:
        return "note", "It has no window, so the refresh was not tried."
    refreshes = sorted({monitor["refresh"] for monitor in report.facts["monitors"]} - {0})
    swaps = f"Its windows swap {rate:.0f} times a second"
    if any(abs(rate / refresh - 1) < 0.1 for refresh in refreshes):
        return "ok", f"{swaps}, as a monitor refreshes."
    known = (
        f"monitors refresh at {', '.join(map(str, refreshes))} Hz"
        if refreshes
        else "no monitor tells its rate"
    )
    if rate > 1.1 * max(refreshes, default=_USUAL_REFRESH):
        return "note", f"{swaps}, and {known}. They may tear: turn vertical sync on in the driver."
    return "note", f"{swaps}, and {known}. If motion is slow, look for a compositor or a hidden window."
