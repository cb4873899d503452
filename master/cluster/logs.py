"""The nodes' logs: one folder a run, one file a node."""

import os
import re
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import platformdirs

_KEPT_SECONDS = 7 * 24 * 3600
_TAIL_BYTES = 4096


def new_log_folder() -> Path:
    """Those of runs over a week ago are removed."""
    root = platformdirs.user_log_path("molwall") / "nodes"
    try:
        root.mkdir(parents=True, exist_ok=True)
        folder = Path(tempfile.mkdtemp(dir=root, prefix=time.strftime("%Y-%m-%d_%H-%M-%S_")))
    except OSError:
        return Path(tempfile.mkdtemp(prefix="molwall-nodes-"))
    for old in root.iterdir():
        with suppress(OSError):
            if time.time() - old.stat().st_mtime > _KEPT_SECONDS:
                shutil.rmtree(old)
    return folder


def last_words(log: Path, start: int) -> str:
    """The node's complaint, or else the last line, of what was written from byte `start` on."""
    try:
        with log.open("rb") as file:
            file.seek(max(start, file.seek(0, os.SEEK_END) - _TAIL_BYTES))
            text = file.read().decode(errors="replace")
    except OSError:
        return ""
    if complaints := re.findall(r"^molwall-node: (.+)", text, re.MULTILINE):
        return complaints[-1].strip()
    # mpirun ends with a rule of dashes.
    return next((line.strip() for line in reversed(text.splitlines()) if re.search(r"\w", line)), "")
