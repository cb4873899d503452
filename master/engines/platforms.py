"""Where OpenMM computes."""

import os
from collections.abc import Callable
from typing import Any

import openmm

from master.workers.pool import usable_cores
from molwall.errors import InputError, suggest

_ATOMS_A_THREAD = 300


def fastest_context(
    system: Any, new_integrator: Callable[[], Any], name: str | None, notify: Callable[[str], None]
) -> Any:
    """On the platform that is named, or else on the fastest that works."""
    platforms = [openmm.Platform.getPlatform(index) for index in range(openmm.Platform.getNumPlatforms())]
    tried = [each for each in platforms if name is None or each.getName().lower() == name.lower()]
    if not tried:
        offer = suggest(name or "", [each.getName() for each in platforms])
        raise InputError(f"OpenMM has no platform '{name}' here. {offer}")
    # The wall needs a core too.
    threads = max(min(usable_cores() - 1, system.getNumParticles() // _ATOMS_A_THREAD), 1)
    problems: list[str] = []
    for platform in sorted(tried, key=lambda each: -each.getSpeed()):
        is_ours = platform.getName() == "CPU" and "OPENMM_CPU_THREADS" not in os.environ
        try:
            context = openmm.Context(
                system, new_integrator(), platform, {"Threads": str(threads)} if is_ours else {}
            )
        except openmm.OpenMMException as error:
            problems.append(f"OpenMM's {platform.getName()} platform cannot run this: {error}")
            continue
        for problem in problems:
            notify(problem)
        return context
    raise InputError(problems[-1])
