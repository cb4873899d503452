"""Arguments that several commands share, and what is made of them."""

import os
import re
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from molwall.errors import InputError

if TYPE_CHECKING:
    from master.shows.model import Show
    from master.sources.spec import SourceSpec
    from molwall.scene.model import Scene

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
Metrics = Annotated[
    list[str] | None,
    typer.Option(
        "--metric", metavar="NAME=FILE", help="Your own metric, from a CSV file.", rich_help_panel=_DATA
    ),
]
Maps = Annotated[
    list[Path] | None,
    typer.Option("--map", metavar="FILE", help="An MRC or CCP4 density map.", rich_help_panel=_DATA),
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
    """How others reach a live run."""

    port: Port = None
    node_port: NodePort = 0
    listen: Listen = "127.0.0.1"
    connection_file: ConnectionFile = None
    cert: Cert = None
    key: Key = None


@dataclass(frozen=True)
class Content:
    """What to read, and how to show it."""

    inputs: Inputs
    look: Look = None
    settings: Settings = None
    metrics: Metrics = None
    maps: Maps = None
    assembly: Assembly = None
    start: Start = 0
    stop: Stop = None
    step: Step = 1
    dt: TimeStep = None

    def material(self) -> "Material":
        return material(**vars(self))


@dataclass(frozen=True)
class Material:
    """What a command is to show."""

    spec: "SourceSpec"
    scene: "Scene"
    show: "Show | None" = None
    metrics: dict[str, Path] = field(default_factory=dict)


def material(
    inputs: list[Path],
    *,
    look: str | None = None,
    settings: list[str] | None = None,
    metrics: list[str] | None = None,
    maps: list[Path] | None = None,
    assembly: str | None = None,
    start: int = 0,
    stop: int | None = None,
    step: int = 1,
    dt: float | None = None,
) -> Material:
    """The look comes first and `--set` last, on every slide of a show."""
    from master.session.looks import look_file, with_look
    from master.shows.file import is_show, load_show
    from master.sources.spec import source_spec
    from molwall.scene.model import Scene
    from molwall.scene.patching import assigned, patched

    own = {}
    if metrics:
        from master.analysis.user_metric import metric_option

        own = dict(map(metric_option, metrics))

    def styled(scene: Scene) -> Scene:
        scene = with_look(scene, look_file(look)) if look else scene
        for number, path in enumerate(maps or (), start=1):
            scene = patched(
                scene, {"maps": {"map" if number == 1 else f"map{number}": {"file": str(path.absolute())}}}
            )
        for setting in settings or ():
            scene = assigned(scene, setting)
        return scene

    if not is_show(inputs[0]):
        spec = source_spec(inputs, assembly=assembly, start=start, stop=stop, step=step, dt_ps=dt)
        return Material(
            spec, styled(patched(Scene(), {"metric": {"name": next(iter(own), None)}})), metrics=own
        )
    if len(inputs) > 1 or (assembly, start, stop, step, dt) != (None, 0, None, 1, None):
        raise InputError(
            f"{inputs[0]} names its own data. Give it alone, and put the frames to read into it."
        )
    show = load_show(inputs[0]).restyled(styled)
    return Material(
        show.spec, show.slides[0].scene if show.slides else styled(Scene()), show, {**show.metrics, **own}
    )


def parse_size(text: str, flag: str = "--size") -> tuple[int, int]:
    match = re.fullmatch(r"(\d{1,6}) ?[xX×] ?(\d{1,6})", text.strip())
    if not match or not all(map(int, match.groups())):
        raise InputError(f"{flag} {text}: give width and height in pixels, as in 1920x1080.")
    return int(match[1]), int(match[2])


def has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))
