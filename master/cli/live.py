"""The flags of a simulation that is still running, and the plan that is made of them."""

import re
import time
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from master.cli.options import InputOptions, LoadedInput
from molwall.errors import InputError

if TYPE_CHECKING:
    from master.engines.messages import Conditions, ImdAddress

_LIVE, _OPENMM = "Running simulation", "OpenMM"
# A path has lost one of the two slashes by the time it is seen here.
_ADDRESS = re.compile(r"imd:/+(?:\[([\da-f:.]+)\]|([\w.-]{1,253})):(\d{1,5})", re.IGNORECASE)
_EVERY_WHEN_FIXED = 10


class EngineChoice(StrEnum):
    gromacs = "gromacs"
    namd = "namd"
    lammps_real = "lammps-real"
    lammps_metal = "lammps-metal"


def _option(text: str, panel: str = _LIVE, **details: Any) -> Any:
    return typer.Option(help=text, rich_help_panel=panel, **details)


Every = Annotated[
    int | None,
    _option("Steps a frame.", metavar="STEPS", min=1, max=10**7, show_default="30 frames a second"),
]
Record = Annotated[Path | None, _option("Write what arrives, as XTC or DCD.", metavar="FILE")]


@dataclass(frozen=True)
class JoinOptions:
    """For `imd://HOST:PORT` among the inputs, or for a file that is being written."""

    engine: Annotated[EngineChoice | None, _option("What its numbers mean. Needed to pull.")] = None
    group: Annotated[str | None, _option("The atoms that it streams.", metavar="SELECTION")] = None
    every: Every = None
    record: Record = None
    follow: Annotated[
        bool, typer.Option("--follow", help="The last file is still being written.", rich_help_panel=_LIVE)
    ] = False

    def load(self, content: InputOptions, *, resume: bool = False) -> LoadedInput:
        addresses = [path for path in content.inputs if str(path).lower().startswith("imd:")]
        files = [path for path in content.inputs if path not in addresses]
        if not addresses:
            for flag in ("engine", "group", "every", "record"):
                if getattr(self, flag) is not None:
                    raise InputError(
                        f"--{flag} is for an engine. Name one after the topology: imd://HOST:PORT."
                    )
            return _followed(content) if self.follow else content.load()
        if len(addresses) > 1 or self.follow:
            raise InputError("molwall takes its frames from one engine, or with --follow from one file.")
        if not files:
            raise InputError("IMD sends no topology. Name one before the address (GRO, PDB, TPR, PSF, DATA).")
        return _planned(
            replace(content, inputs=files),
            self._address(addresses[0]),
            self.every,
            _checked_record(self.record, resume),
        )

    def _address(self, text: Path) -> "ImdAddress":
        from master.engines.messages import ImdAddress

        if not (match := _ADDRESS.fullmatch(str(text))) or not 0 < int(match[3]) < 2**16:
            raise InputError("An engine's address is imd://HOST:PORT, as in imd://localhost:8888.")
        try:
            (host := match[1] or match[2]).encode("idna")
        except UnicodeError:
            raise InputError(f"'{host}' is not the name of a host.") from None
        engine: Any = self.engine and self.engine.value
        return ImdAddress(host, int(match[3]), engine, self.group)


@dataclass(frozen=True)
class SimulateOptions:
    water: Annotated[
        bool, typer.Option("--water", help="A box of water, not implicit solvent.", rich_help_panel=_OPENMM)
    ] = False
    padding: Annotated[float, _option("Of water, in Å.", _OPENMM, min=10, max=200)] = 12.0
    without: Annotated[
        list[str] | None, _option("Residues to leave out, as in SO4,GOL.", _OPENMM, metavar="NAMES")
    ] = None
    temperature: Annotated[float, _option("In K.", _OPENMM, min=0, max=5000)] = 300.0
    friction: Annotated[float, _option("Of the thermostat, in 1/ps.", _OPENMM, min=0, max=1000)] = 1.0
    timestep: Annotated[
        float | None, _option("In fs.", _OPENMM, min=0.01, max=100, show_default="1 to 4")
    ] = None
    platform: Annotated[
        str | None, _option("CUDA, HIP, OpenCL or CPU.", _OPENMM, show_default="the fastest")
    ] = None
    every: Every = None
    record: Record = None

    def load(self, content: InputOptions, *, resume: bool = False) -> LoadedInput:
        from master.engines.messages import Conditions
        from master.sources.formats import format_of

        if any(each != each for each in (self.padding, self.temperature, self.friction, self.timestep)):
            raise InputError(
                "--padding, --temperature, --friction and --timestep take numbers, and NaN is none."
            )
        systems = [path for path in content.inputs if format_of(str(path)) == "XML"]
        files = [path for path in content.inputs if path not in systems]
        if len(systems) > 1 or not files:
            raise InputError("Give one serialised System, and the structure that it was made from.")
        if content.dt:
            raise InputError("OpenMM keeps the time itself, so drop --dt. The step is --timestep.")
        conditions = Conditions(
            without=tuple(name for names in self.without or () for name in names.split(",") if name),
            water=self.water,
            padding=self.padding,
            temperature=self.temperature,
            friction=self.friction,
            timestep_fs=self.timestep,
            platform=self.platform,
        )
        content = replace(content, inputs=files, parameters=[*systems, *(content.parameters or ())])
        return _planned(content, conditions, self.every, _checked_record(self.record, resume))


def live_demo(look: str | None, settings: list[str] | None) -> LoadedInput:
    from master.engines.villin import villin

    return SimulateOptions().load(InputOptions([villin()], look=look, settings=settings))


def _planned(
    content: InputOptions, engine: "ImdAddress | Conditions", every: int | None, record: str | None
) -> LoadedInput:
    from master.engines.messages import LivePlan

    loaded = content.load()
    if loaded.spec.assembly or loaded.spec.runs:
        raise InputError("A running simulation has no --assembly and no --replicas.")
    if content.stop is not None or content.step != 1:
        raise InputError("An engine's frames are thinned with --every STEPS, not with --step or --stop.")
    if content.dt and not every:
        raise InputError(
            "--dt is the time between frames, so give the steps between them too: --every STEPS."
        )
    spec = replace(loaded.spec, dt_ps=content.dt)
    # A trajectory's frames should be evenly spaced.
    every = every or (_EVERY_WHEN_FIXED if record else None)
    return replace(loaded, live=LivePlan(spec, engine, every, record))


def _checked_record(path: Path | None, resume: bool) -> str | None:
    """A master that takes over is started with the same words, and records into the next free name."""
    if path is None:
        return None
    if path.suffix.lower() not in (".xtc", ".dcd"):
        raise InputError(f"--record {path}: name a file that ends in .xtc or .dcd.")
    if resume and path.exists():
        names = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
        path = next(name for name in names if not name.exists())
    try:
        path.open("x").close()
        path.unlink()
    except FileExistsError:
        raise InputError(f"--record {path}: that file exists. Name another, or remove it.") from None
    except OSError as error:
        raise InputError(f"--record {path} cannot be written: {error.strerror}.") from None
    return str(path.absolute())


def _followed(content: InputOptions) -> LoadedInput:
    from master.sources.formats import is_compressed

    last = content.inputs[-1]
    if not (last.exists() and last.stat().st_size) and last.parent.is_dir() and last.suffix != ".yaml":
        typer.echo(f"Waiting for {last} to be written.")
        while not (last.exists() and last.stat().st_size):
            time.sleep(0.25)
    loaded = content.load()
    if loaded.spec.runs or is_compressed(loaded.spec.files[-1].path):
        raise InputError("--follow takes one run, in a file that is not compressed.")
    return replace(loaded, spec=replace(loaded.spec, follow=True))
