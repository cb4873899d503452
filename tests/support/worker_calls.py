"""Functions for worker processes to run in tests."""

import os
import signal
from pathlib import Path

from master.sources import selection
from master.sources.files.xdr import XdrFile
from master.workers import activity


def wait_for_writer(pipe):
    """Blocks as a read from a stalled disk does."""
    activity.post("reading frame 7 of run.xtc", 7)
    return Path(pipe).read_text()


def crash():
    activity.post("reading frame 7 of run.xtc", 7)
    os.kill(os.getpid(), signal.SIGSEGV)


def spin_in_compiled_code():
    with activity.cpu_limit(0.1, "adding", "Too slow."):
        sum(range(10**13))


def shorten_selection_limit(seconds):
    selection.MOST_SECONDS = seconds


def with_decoder_that_crashes_on(bad_frame, function, *arguments):
    read = XdrFile.read

    def crashing(file, frame):
        if frame == bad_frame:
            os.kill(os.getpid(), signal.SIGSEGV)
        return read(file, frame)

    XdrFile.read = crashing
    try:
        return function(*arguments)
    finally:
        XdrFile.read = read
