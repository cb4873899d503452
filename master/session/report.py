"""How the show is doing, as the status route tells it."""

import time
from dataclasses import asdict, dataclass, field
from typing import Any

from master.cluster.cluster import Cluster
from master.session.director import Director
from master.session.history import History
from master.session.notices import Notices
from master.session.presenter import Presenter
from master.workers.pool import Workers

_STALLED_SECONDS = 2.0


@dataclass
class Report:
    director: Director
    presenter: Presenter
    cluster: Cluster
    workers: Workers
    notices: Notices
    tasks: list[str] = field(default_factory=list)
    """Work in hand whose progress is not known."""
    _was_busy: bool = True

    @property
    def busy(self) -> bool:
        return bool(self.tasks) or self.presenter.busy

    def status(self, history: History) -> dict[str, Any]:
        shot, extras = self.director.shot, self.director.extras
        summary, frame = shot.study.summary, shot.clock.frame
        progress: dict[str, float | None] = dict.fromkeys(self.tasks)
        for study in shot.stage.studies:
            progress |= study.progress
        return {
            "swaps": self.cluster.swaps,
            "fps": round(self.presenter.fps, 1),
            "busy": self.busy,
            "notices": self.notices.current(time.monotonic()),
            "nodes": [asdict(node) for node in self.cluster.nodes()],
            "progress": [{"task": task, "share": share} for task, share in progress.items()],
            "frame": frame,
            "frames": summary.frame_count,
            "time_ps": None if summary.times_ps is None else float(summary.times_ps[frame]),
            "detail": self.presenter.frame.detail,
            "can_undo": history.can_undo,
            "can_redo": history.can_redo,
            "blank": extras.blank,
            "identify": extras.identify,
        }

    def refresh(self) -> bool:
        """Take note of the conditions that hold now. Whether they, or `busy`, have changed."""
        shot = self.director.shot
        studies = dict.fromkeys([shot.study, *shot.stage.studies])
        conditions = [notice for study in studies for notice in study.notices]
        conditions += shot.shown.notices if shot.shown else ()
        if shot.workshop.live:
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
