"""How the show is doing, as the status route tells it."""

import time
from dataclasses import asdict, dataclass, field
from typing import Any

from master.cluster.cluster import Cluster
from master.playback.director import Director
from master.playback.loop import FrameLoop
from master.session.history import History
from master.session.notices import Notices
from master.workers.pool import Workers

_STALLED_SECONDS = 2.0


@dataclass
class StatusReport:
    director: Director
    frame_loop: FrameLoop
    cluster: Cluster
    workers: Workers
    notices: Notices
    tasks: list[str] = field(default_factory=list)
    """Work in hand, besides measuring."""
    shares: dict[str, float] = field(default_factory=dict)
    tracking: dict[str, Any] | None = None
    tracking_notice: str = ""
    _was_busy: bool = True

    @property
    def busy(self) -> bool:
        return bool(self.tasks) or self.frame_loop.busy

    def status(self, history: History) -> dict[str, Any]:
        shot, extras = self.director.shot, self.director.extras
        summary, frame = shot.view.run, shot.clock.frame
        progress = {task: self.shares.get(task) for task in self.tasks}
        for dataset in shot.datasets:
            progress |= dataset.progress
        return {
            "swaps": self.cluster.swaps,
            "fps": round(self.frame_loop.fps, 1),
            "busy": self.busy,
            "notices": self.notices.current(time.monotonic()),
            "nodes": [asdict(node) for node in self.cluster.nodes()],
            "progress": [{"task": task, "share": share} for task, share in progress.items()],
            "frame": frame,
            "frames": summary.frame_count,
            "time_ps": summary.time_of(frame),
            "detail": self.frame_loop.sent.detail,
            "can_undo": history.can_undo,
            "can_redo": history.can_redo,
            "blank": extras.blank,
            "identify": extras.identify,
            "tracking": self.tracking,
        }

    def refresh(self) -> bool:
        """Take note of the conditions that hold now. Whether they, or `busy`, have changed."""
        shot = self.director.shot
        conditions = [notice for dataset in shot.datasets for notice in dataset.notices]
        conditions += shot.context.library.own.problems
        conditions += filter(None, [self.tracking_notice])
        conditions += shot.shown.notices if shot.shown else ()
        if shot.shown and any(content and content.unplaced for content in shot.shown.contents):
            conditions.append("Some labels find no room, and are left out. Zoom in, or make them smaller.")
        if shot.context.realtime:
            conditions += self._hold_ups()
        was_busy, self._was_busy = self._was_busy, self.busy
        return self.notices.set_conditions(tuple(conditions)) or was_busy != self._was_busy

    def _hold_ups(self) -> list[str]:
        shot = self.director.shot
        if shot.problem:
            return [f"The last picture stays. {shot.problem}"]
        if (
            self.director.has_picture
            and not shot.is_current
            and (activity := self.workers.stalled(_STALLED_SECONDS))
        ):
            return [f"Playback waits: a worker is still {activity}. The disk may be slow or stalled."]
        return []
