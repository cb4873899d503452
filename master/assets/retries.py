"""When work that failed is tried again: disks come back, and what killed a worker may pass."""

_LONGEST_FOR_QUICK_WORK = 8.0
_REST_PER_SECOND_LOST = 20.0


def pause_before_retry(failures: int, seconds_lost: float) -> float:
    """Work that goes on failing takes a twentieth of a worker's time at most."""
    pause = min(2.0 ** min(failures - 1, 10), _LONGEST_FOR_QUICK_WORK)
    return pause if failures == 1 else max(pause, _REST_PER_SECOND_LOST * seconds_lost)
