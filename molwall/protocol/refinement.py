"""How a picture improves at rest."""

from molwall.protocol.frame import Frame

REST_SAMPLES = 8


def last_step(frame: Frame) -> int:
    """The `refinement` at which this frame is finished; 0 if rest adds nothing."""
    has_views = any(pane.views for pane in frame.panes)
    return REST_SAMPLES if has_views and frame.antialias == "auto" else 0
