"""Arguments that several commands share, and what is made of them."""

import os
import re
import sys
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from molwall.errors import InputError

if TYPE_CHECKING:
    from master.engines.messages import LivePlan
    from master.shows.model import StoredShow
    from master.sources.spec import SourceSpec
    from molwall.scene.model import Scene

NAME = r"[\w-]{1,40}"
_DATA, _SCENE, _NETWORK = "Data", "Scene", "Control"

Inputs = Annotated[
    list[Path],
    typer.Argument(metavar="INPUT", help="TOPOLOGY [TRAJECTORY...], or SHOW.yaml.", show_default=False),
]
Assembly = Annotated[str | None, typer.Option(help="Build this biological assembly.", rich_help_panel=_DATA)]
Start = Annotated[int, typer.Option(help="First frame to read.", rich_help_panel=_DATA)]
Stop = Annotated[int | None, typer.Option(help="Read up to this frame, but not it.", rich_help_panel=_DATA)]
Step = Annotated[int, typer.Option(help="Read one frame in this many.", rich_help_panel=_DATA)]
TimeStep = Annotated[
    float | None,
    typer.Option("--dt", metavar="PS", help="Time between the files' frames.", rich_help_panel=_DATA),
]
Replicas = Annotated[
    bool,
    typer.Option("--replicas", help="Each trajectory is a run of its own.", rich_help_panel=_DATA),
]
Metrics = Annotated[
    list[str] | None,
    typer.Option(
        "--metric",
        metavar="NAME=FILE[:COLUMN]",
        help="Your own numbers: CSV, XVG, COLVAR or EDR.",
        rich_help_panel=_DATA,
    ),
]
Quantities = Annotated[
    list[str] | None,
    typer.Option(
        "--quantity",
        metavar="NAME",
        help="A quantity, or NAME={kind: rg, select: ...}; repeatable.",
        rich_help_panel=_DATA,
    ),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin", metavar="FILE.py", help="Your own quantities, in Python.", rich_help_panel=_DATA
    ),
]
Parameters = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="A file of the force field, for energies.", rich_help_panel=_DATA),
]
Maps = Annotated[
    list[Path] | None,
    typer.Option("--map", metavar="FILE", help="An MRC, CCP4, cube or OpenDX map.", rich_help_panel=_DATA),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Measure on this Dask cluster.", rich_help_panel=_DATA)
]
Look = Annotated[
    str | None, typer.Option(metavar="NAME", help="A preset of style and light.", rich_help_panel=_SCENE)
]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Set a key of the scene; repeatable.", rich_help_panel=_SCENE
    ),
]
Port = Annotated[
    int | None,
    typer.Option(
        min=0,
        max=65535,
        help="Of the control page; 0 picks a free one.",
        show_default="8470, or a free one",
        rich_help_panel=_NETWORK,
    ),
]
NodePort = Annotated[
    int,
    typer.Option(min=0, max=65535, help="Where nodes connect; 0 picks a free one.", rich_help_panel=_NETWORK),
]
Listen = Annotated[
    str, typer.Option(metavar="ADDRESS", help="0.0.0.0 lets a tablet in.", rich_help_panel=_NETWORK)
]
ConnectionFile = Annotated[
    Path | None,
    typer.Option(metavar="PATH", help="Write the address and token here.", rich_help_panel=_NETWORK),
]
Folders = Annotated[
    list[Path] | None,
    typer.Option(
        "--data",
        metavar="DIR",
        help="A folder that the control page may open from.",
        rich_help_panel=_NETWORK,
    ),
]
Cert = Annotated[Path | None, typer.Option(help="A certificate, for HTTPS.", rich_help_panel=_NETWORK)]
Key = Annotated[Path | None, typer.Option(help="Its private key.", rich_help_panel=_NETWORK)]
Kiosk = Annotated[bool, typer.Option("--kiosk", help="Loop the show unattended.")]
Resume = Annotated[bool, typer.Option("--resume", help="Take over from a master that died.")]
Headless = Annotated[bool, typer.Option("--headless", help="Open no windows.")]


@dataclass(frozen=True)
class Access:
    """How others reach a running master."""

    port: Port = None
    node_port: NodePort = 0
    listen: Listen = "127.0.0.1"
    connection_file: ConnectionFile = None
    cert: Cert = None
    key: Key = None


@dataclass(frozen=True)
class InputOptions:
    """What to read, and how to show it."""

    inputs: Inputs
    replicas: Replicas = False
    look: Look = None
    settings: Settings = None
    metrics: Metrics = None
    quantities: Quantities = None
    plugins: Plugins = None
    parameters: Parameters = None
    maps: Maps = None
    assembly: Assembly = None
    start: Start = 0
    stop: Stop = None
    step: Step = 1
    dt: TimeStep = None

    def load(self) -> "LoadedInput":
        return load_input(**vars(self))


@dataclass(frozen=True)
class LoadedInput:
    """What a command is to show."""

    spec: "SourceSpec"
    scene: "Scene"
    show: "StoredShow | None" = None
    metrics: dict[str, Path] = field(default_factory=dict)
    plugins: tuple[Path, ...] = ()
    live: "LivePlan | None" = None

    def showing(self, spec: "SourceSpec") -> "LoadedInput":
        """The same, of the run that its files have become."""
        show = self.show and replace(self.show, inputs=replace(self.show.inputs, spec=spec))
        return replace(self, spec=spec, show=show)


def load_input(
    inputs: list[Path],
    *,
    replicas: bool = False,
    look: str | None = None,
    settings: list[str] | None = None,
    metrics: list[str] | None = None,
    quantities: list[str] | None = None,
    plugins: list[Path] | None = None,
    parameters: list[Path] | None = None,
    maps: list[Path] | None = None,
    assembly: str | None = None,
    start: int = 0,
    stop: int | None = None,
    step: int = 1,
    dt: float | None = None,
) -> LoadedInput:
    """The look comes first and `--set` last, on every slide of a show."""
    from master.session.looks import look_file, with_look
    from master.shows.file import is_show, load_show
    from master.sources.run_files import find_runs
    from master.sources.spec import opened, source_spec
    from molwall.scene.model import Scene
    from molwall.scene.patching import assigned, patched

    own, named = dict(map(_metric_option, metrics or ())), dict(map(_quantity_option, quantities or ()))
    code = tuple(Path(opened(path.expanduser()).path) for path in plugins or ())

    def styled(scene: Scene) -> Scene:
        scene = with_look(scene, look_file(look)) if look else scene
        for number, path in enumerate(maps or (), start=1):
            scene = patched(
                scene, {"maps": {"map" if number == 1 else f"map{number}": {"file": str(path.absolute())}}}
            )
        scene = patched(scene, {"quantities": named})
        for setting in settings or ():
            scene = assigned(scene, setting)
        return scene

    if not is_show(inputs[0]):
        inputs, runs = find_runs(inputs) if replicas else (inputs, ())
        spec = source_spec(
            inputs,
            runs=runs,
            assembly=assembly,
            start=start,
            stop=stop,
            step=step,
            dt_ps=dt,
            parameters=parameters or (),
        )
        metric = {"name": next(iter([*own, *named]), None), "bounds": "centered" if own else None}
        return LoadedInput(spec, styled(patched(Scene(), {"metric": metric})), metrics=own, plugins=code)
    if (
        len(inputs) > 1
        or replicas
        or parameters
        or (assembly, start, stop, step, dt) != (None, 0, None, 1, None)
    ):
        raise InputError(
            f"{inputs[0]} names its own data. Give it alone, and put the frames to read into it."
        )
    show = load_show(inputs[0]).restyled(styled)
    return LoadedInput(
        show.spec,
        show.slides[0].scene if show.slides else styled(Scene()),
        show,
        {**show.metrics, **own},
        code,
    )


def _metric_option(text: str) -> tuple[str, Path]:
    """The two halves of `--metric NAME=FILE`."""
    name, _, path = text.partition("=")
    if not path or not re.fullmatch(NAME, name):
        raise InputError(
            f"--metric takes NAME=FILE, with a name of letters, digits, _ and -; '{text}' is not that."
        )
    return name, Path(path).expanduser()


def _quantity_option(text: str) -> tuple[str, dict[str, Any]]:
    """An entry of the scene's `quantities`."""
    from molwall import safe_yaml

    name, equals, given = (part.strip() for part in text.partition("="))
    settings = safe_yaml.load(given, f"--quantity {name}")[0] if equals else {}
    if not (re.fullmatch(NAME, name) and isinstance(settings, dict)):
        raise InputError(
            f"--quantity takes a name, or 'NAME={{kind: rg, select: protein}}'; '{text}' is neither."
        )
    return name, {"kind": name, **settings}


def parse_size(text: str, flag: str = "--size") -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,6}) ?[xX×] ?(\d{1,6})", text.strip())
    if not match or not all(map(int, match.groups())):
        raise InputError(f"{flag} {text}: give width and height in pixels, as in 1920x1080.")
    return int(match[1]), int(match[2])


def has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
