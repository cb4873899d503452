"""What a node finds on this machine. The master itself opens no display."""

import json
import subprocess
from contextlib import suppress
from typing import Any

from master.cluster.commands import LOCAL_NODE
from molwall.errors import InputError
from molwall.wall.layouts import rehearsal
from molwall.wall.model import Wall

_ANSWER_SECONDS = 60


def ask_a_node(*, headless: bool) -> dict[str, Any]:
    """In a process of its own, which a broken driver may crash."""
    command = [*LOCAL_NODE, "--describe", *(["--headless"] if headless else [])]
    try:
        answer = subprocess.run(command, capture_output=True, text=True, timeout=_ANSWER_SECONDS)
    except subprocess.TimeoutExpired:
        raise InputError(f"The driver did not answer in {_ANSWER_SECONDS} s.") from None
    if answer.returncode:
        last = answer.stderr.strip().splitlines()[-1:] or [
            f"The driver crashed (status {answer.returncode})."
        ]
        raise InputError(last[0].removeprefix("molwall-node: "))
    facts: dict[str, Any] = json.loads(answer.stdout.splitlines()[-1])
    return facts


def rehearsal_here(wall: Wall, *, headless: bool) -> Wall:
    """Sized for this machine's first monitor."""
    if not headless:
        with suppress(InputError):  # The nodes meet the same fault when they start, and name it.
            for monitor in ask_a_node(headless=False)["monitors"][:1]:
                return rehearsal(wall, tuple(monitor["pixels"]), tuple(monitor["position"]))
    return rehearsal(wall)
