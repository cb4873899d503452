"""How a picture improves at rest."""

from molwall.protocol.frame import Frame

REST_SAMPLES = 8
"""Taken at rest, one a step, beside the one of the picture in motion."""


def last_step(frame: Frame) -> int:
    """The `refinement` at which this frame is finished; 0 if rest adds nothing."""
    has_views = any(pane.views for pane in frame.panes)
    return REST_SAMPLES if has_views and frame.antialias == "auto" else 0


def sample_count(frame: Frame) -> int:
    """The samples in a pixel of this frame."""
    if frame.antialias == "auto":
        return 1 + min(frame.refinement, REST_SAMPLES)
    return max(1, round(frame.antialias * min(frame.detail, 1) ** 2))
