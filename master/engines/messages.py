"""What the master and an engine's process tell each other. Each message is whole: the latest counts."""

import sys
from dataclasses import dataclass
from shlex import quote
from typing import Literal

from master.sources.spec import SourceSpec
from master.sources.spool import Extent, Triple
from master.sources.structure import Indices
from molwall.scene.analysis import Analysis
from molwall.scene.live import RunState

EngineName = Literal["gromacs", "namd", "lammps-real", "lammps-metal"]
MOST_PULLS = 16
OPENMM_MISSING = f"To simulate, install OpenMM: {quote(sys.executable)} -m pip install openmm pdbfixer"


@dataclass(frozen=True)
class ImdAddress:
    host: str
    port: int
    engine: EngineName | None = None
    group: str | None = None
    """A selection of the atoms that are streamed, if they are not all."""

    def __str__(self) -> str:
        return f"imd://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"


@dataclass(frozen=True)
class Conditions:
    """What OpenMM simulates. A serialised System or further force fields are the source's `parameters`."""

    without: tuple[str, ...] = ()
    water: bool = False
    padding: float = 12.0
    """In Å."""
    temperature: float = 300.0
    friction: float = 1.0
    """In 1/ps."""
    timestep_fs: float | None = None
    platform: str | None = None


@dataclass(frozen=True)
class LivePlan:
    spec: SourceSpec
    """Once it has a spool, the process goes on where another has stopped."""
    engine: ImdAddress | Conditions
    every: int | None = None
    """Steps a frame. None: whatever gives a smooth picture."""
    record: str | None = None


@dataclass(frozen=True, eq=False)
class Spring:
    """One pull. `target` is in the coordinates that are shown under `analysis`."""

    number: int
    atoms: Indices
    analysis: Analysis
    target: Triple
    strength: float
    reach: float
    until: float
    """By `time.monotonic`. The process lets go by itself then, whatever has become of the master."""


@dataclass(frozen=True)
class EngineOrders:
    running: bool = True
    springs: tuple[Spring, ...] = ()
    releases: int = 0
    """The count in the latest report. Springs that were ordered before a release are void."""
    temperature: float | None = None
    restarts: int = 0


@dataclass(frozen=True)
class EngineReport:
    spec: SourceSpec | None = None
    """With its spool, once there is a first frame."""
    state: RunState = "waiting"
    extent: Extent | None = None
    taken_at: float = 0.0
    """When the process had the newest frame, by `time.monotonic`."""
    step: int | None = None
    force: float = 0.0
    """The sizes of all pulls, summed, in kJ/mol/Å."""
    name: str = ""
    releases: int = 0
    """How often the process has let go of every pull by itself."""
    notices: tuple[str, ...] = ()
    progress: tuple[str, ...] = ()
    """For the terminal, while there is no wall yet. These and the notices are told once."""
    refusal: str | None = None
    """Why it cannot start."""
