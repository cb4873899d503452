"""`molwall wall`: check, draw and convert wall files, and make keys."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from master.cli.options import parse_size
from molwall.errors import InputError

if TYPE_CHECKING:
    from molwall.wall.model import Wall

app = typer.Typer(help="Set up a wall.", no_args_is_help=True)

WallName = Annotated[str, typer.Argument(metavar="WALL", help="A wall file, or the name of an example.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")]
Unit = StrEnum("Unit", ["m", "cm", "mm", "in", "ft"])

_UNIT_MM = {"m": 1000.0, "cm": 10.0, "mm": 1.0, "in": 25.4, "ft": 304.8}
_PLAN_SUFFIXES = (".png", ".svg", ".pdf")


@app.command()
def check(wall: WallName) -> None:
    """Check a wall file, and say what it describes. No host is contacted."""
    from molwall.wall.file import read_wall

    loaded, warnings = read_wall(wall)
    for warning in warnings:
        typer.echo(f"Warning: {warning}", err=True)
    typer.echo(f"{wall}: {_summary(loaded)}")
    for line in _window_table(loaded):
        typer.echo(f"  {line}")


@app.command()
def plan(
    wall: WallName,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="PNG, SVG or PDF.", show_default="WALL-plan.png")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Draw the room from above, and the canvas that its tiles unfold to."""
    from master.export.destination import check_free, writing
    from master.walls.plan import save_plan
    from molwall.wall.file import load_wall

    loaded, name = load_wall(wall), Path(wall).stem
    output = output or Path(f"{name}-plan.png")
    if output.suffix.lower() not in _PLAN_SUFFIXES:
        raise InputError(f"{output}: a plan's name must end in one of {', '.join(_PLAN_SUFFIXES)}.")
    check_free(output, overwrite=overwrite)
    with writing(output, overwrite=overwrite) as path:
        save_plan(loaded, f"{name}: {_summary(loaded)}", path)
    typer.echo(f"Wrote {output}")


@app.command("import")
def import_(
    file: Annotated[Path, typer.Argument(help="An SGCT cluster file, a ParaView .pvx, or MPCDI.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="WALL.yaml", help="The wall file to write.")
    ],
    unit: Annotated[Unit | None, typer.Option(help="Of the file's lengths.", show_default="m")] = None,
    pixels: Annotated[
        str | None, typer.Option(metavar="WxH", help="Of screens whose size the file lacks.")
    ] = None,
    viewer: Annotated[
        str | None, typer.Option(metavar="X,Y,Z", help="The eye, in the file's own coordinates and unit.")
    ] = None,
    distance: Annotated[
        float | None, typer.Option(min=0, help="From the eye to a curved or MPCDI screen, in that unit.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """Convert another system's wall file, and say what was assumed."""
    from master.export.destination import check_free, writing
    from master.walls.importing.convert import convert
    from master.walls.importing.draft import Assumptions

    given = Assumptions(
        unit_mm=_UNIT_MM[unit] if unit else None,
        pixels=parse_size(pixels, "--pixels") if pixels else None,
        viewer=_point(viewer) if viewer else None,
        distance_mm=distance and distance * _UNIT_MM[unit or "m"],
    )
    check_free(output, overwrite=overwrite)
    converted = convert(file, given, output.parent)
    with writing(output, overwrite=overwrite) as path:
        path.write_text(converted.text, encoding="utf-8")
    for note in converted.notes:
        typer.echo(note)
    typer.echo(f"Wrote {output}: {_summary(converted.wall)}")


@app.command()
def keys(
    replace: Annotated[
        bool, typer.Option("--replace", help="Make new ones, which locks out the old.")
    ] = False,
) -> None:
    """Make lasting keys, for nodes that molwall does not launch itself."""
    from master.cluster.keys import make_keys

    path = make_keys(replace)
    typer.echo(f"The nodes' key is {path}")
    typer.echo(
        "Copy it to each display host, readable only by the user who runs the nodes, and start them with"
    )
    typer.echo("  molwall-node --master ENDPOINT --name NAME --key-file PATH")


def _point(text: str) -> tuple[float, float, float]:
    try:
        x, y, z = map(float, text.strip("[]() ").split(","))
        if abs(x) + abs(y) + abs(z) < 1e9:
            return x, y, z
    except ValueError:
        pass
    raise InputError(f"--viewer {text}: give three numbers, as in 0,0,2.5.")


def _summary(wall: "Wall") -> str:
    def counted(count: int, noun: str) -> str:
        return f"{count} {noun}{'s' * (count != 1)}"

    width, height = (length / 1000 for length in wall.canvas_mm)
    megapixels = sum(tile.pixels[0] * tile.pixels[1] for tile in wall.tiles) / 1e6
    facts = [
        f"{counted(len(wall.tiles), 'tile')} on {counted(len(wall.nodes), 'node')}",
        f"{width:.2f} × {height:.2f} m",
        f"{megapixels:.1f} megapixels",
        *([f"{wall.stereo} stereo"] if wall.stereo != "mono" else []),
        *(["blended"] if wall.blend else []),
        *(["curved"] if wall.radius_mm else []),
        *(["warped"] if any(tile.warp for tile in wall.tiles) else []),
        *([f"tracked by {wall.tracking.protocol}"] if wall.tracking else []),
    ]
    return ", ".join(facts)


def _window_table(wall: "Wall") -> list[str]:
    rows = [("node", "host", "window", "tiles")]
    for node in wall.nodes:
        for window in node.windows:
            place = (
                f"on monitor {window.monitor}"
                if window.monitor
                else "at {}, {}".format(*window.position_px or (0, 0))
            )
            host = " ".join(filter(None, (node.host or "this machine", node.display)))
            tiles = " ".join(viewport.tile for viewport in window.viewports)
            rows.append((node.name, host, "{} × {} {}".format(*window.pixels, place), tiles))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
