"""A running molwall, from Python."""

import io
import json
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, Unpack
from urllib.parse import parse_qs, quote, urlsplit

from msgspec import convert

from molwall.client import answers, cell
from molwall.client.errors import MolwallError, Refused, Unauthorized, Unreachable
from molwall.client.feed import FrameFeed
from molwall.client.groups import Selection
from molwall.client.http import Http
from molwall.client.inputs.any_kind import Details, molecules_of
from molwall.client.large_shapes import shape_patch
from molwall.client.metrics import Per, metric_bundle
from molwall.client.picture import Picture
from molwall.client.progress import Progress
from molwall.client.shows import Show
from molwall.scene.commands import Side
from molwall.scene.model import Scene

__all__ = ["MolwallError", "Refused", "Remote", "Unauthorized", "Unreachable", "connect"]

Chart = Literal["rmsd", "rmsf", "heatmap", "clusters", "interactions", "measurements", "mobility", "times"]
POLL_SECONDS = 0.1


def connect(
    connection_file_or_url: str | Path,
    *,
    token: str | None = None,
    timeout: float = 120,
    cafile: str | Path | None = None,
) -> "Remote":
    """Connect by the file that `--connection-file` wrote, or by the link that molwall printed.

    `timeout` is the seconds that one request may take; `cafile` is a certificate to trust.
    """
    text = str(connection_file_or_url)
    if text.startswith(("http://", "https://")):
        parts = urlsplit(text)
        url, found = f"{parts.scheme}://{parts.netloc}", parse_qs(parts.fragment).get("token", [""])[0]
    else:
        url, found = read_connection_file(Path(text).expanduser())
    if not (token or found):
        raise Unauthorized(f"{url} needs a token. Give the whole link, with #token=, or the connection file.")
    remote = Remote(Http(url, token or found, timeout=timeout, cafile=cafile))
    remote.status()
    return remote


def read_connection_file(path: Path) -> tuple[str, str]:
    remedy = "Give the file that --connection-file wrote, or a link that starts with http."
    try:
        data = json.loads(path.read_bytes())
        return str(data["url"]), str(data["token"])
    except OSError as error:
        # A link without its http:// ends up here, and its token must not end up in a log.
        raise Unreachable(
            f"{str(path).partition('#')[0]} cannot be read: {error.strerror}. {remedy}"
        ) from None
    except (ValueError, KeyError, TypeError):
        raise Unreachable(f"{path} is not a connection file. {remedy}") from None


class Remote:
    """What the control page can do. A method returns once the wall has accepted the change."""

    def __init__(self, http: Http) -> None:
        self._http = http
        self.show = Show(http)
        self._displayed_in: int | None = None

    def __repr__(self) -> str:
        return f"<molwall at {self._http.url}>"

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        return cell.bundle(self._http, repr(self))

    def _ipython_display_(self) -> None:
        """Once in a cell, though `molwall.show` has displayed it and it is the last line too."""
        if (shell := cell.shell()) is None:
            print(repr(self))
        elif self._displayed_in != shell.execution_count:
            self._displayed_in = shell.execution_count
            shell.display_pub.publish(self._repr_mimebundle_())

    # Data from memory

    def send(
        self,
        data: Any = None,
        name: str = "main",
        *,
        show: bool = True,
        progress: Progress = True,
        **details: Unpack[Details],
    ) -> None:
        """A Universe or AtomGroup, an MDTraj trajectory, ASE's Atoms, or positions with `elements`.

        As `main` it replaces what is open. Under another name it is a further source, with a layer if `show`.
        """
        bundle = molecules_of(data, **details).bundle()
        self._http.upload("/api/sent/source", bundle, progress, name=name, show=str(bool(show)).lower())

    def metric(
        self,
        name: str,
        values: Any,
        per: Per | None = None,
        unit: str = "",
        *,
        select: Selection = None,
        show: bool = True,
        progress: Progress = True,
    ) -> None:
        """Add or replace a quantity: a number for each atom, residue or frame, or frames × atoms or residues.

        With `select`, the numbers are of those atoms, or of their residues, alone.
        """
        bundle = metric_bundle(name, values, per, unit, select)
        self._http.upload("/api/sent/metric", bundle, progress, name=name, show=str(bool(show)).lower())

    def stream(self, data: Any = None, **details: Unpack[Details]) -> FrameFeed:
        """Open these atoms as `main`, with a run whose frames are those that you `push`."""
        return FrameFeed(self._http, data, details)

    # The scene

    def scene(self, *, resolved: bool = False) -> Scene:
        """With `resolved`, the camera holds what `auto` chose."""
        return convert(self._http.json("GET", "/api/scene", resolved=str(resolved).lower()), Scene)

    def patch(self, changes: Mapping[str, Any] | None = None, /, **sections: Any) -> Scene:
        """A JSON merge patch, as in `patch(ao={"radius": 12})`. None removes, or restores a default."""
        return convert(self._http.json("PATCH", "/api/scene", {**(changes or {}), **sections}), Scene)

    def layer(self, name: str, **settings: Any) -> Scene:
        """Add a layer, or change one."""
        return self.patch(layers={name: settings})

    def remove_layer(self, name: str) -> Scene:
        return self.patch(layers={name: None})

    def shape(self, name: str, **settings: Any) -> Scene:
        """Add a shape, or change one. Each of its `points` is x, y and z, or a selection to follow."""
        return self.patch(shapes={name: shape_patch(self._http, name, settings)})

    def remove_shape(self, name: str) -> Scene:
        return self.patch(shapes={name: None})

    def highlight(self, select: Selection = "") -> None:
        self.patch(highlight=select)

    def measure(self, name: str, *between: Selection) -> None:
        """A distance, angle or dihedral between two, three or four selections."""
        self.patch(measurements={name: {"between": between}})

    def count(self, select: Selection, *, source: str = "main") -> int:
        """The number of atoms in a selection."""
        verdict = self._http.json("POST", "/api/selection", {"select": select, "source": source})
        if verdict["problem"]:
            raise Refused(verdict["problem"])
        return int(verdict["atoms"])

    def looks(self) -> list[str]:
        return list(self._http.json("GET", "/api/looks")["looks"])

    def look(self, name: str) -> None:
        self._command("look", name=name)

    def undo(self) -> None:
        self._command("undo")

    def redo(self) -> None:
        self._command("redo")

    # Time

    def play(self, rate: float | None = None) -> None:
        """`rate` is frames a second; below zero it plays in reverse."""
        self.patch(playback={"playing": True} | ({} if rate is None else {"rate": rate}))

    def pause(self) -> None:
        self.patch(playback={"playing": False})

    def seek(self, frame: int) -> None:
        self._command("seek", frame=frame)

    def step(self, frames: int = 1) -> None:
        self._command("step", frames=frames)

    # A simulation that is running

    def now(self) -> None:
        """Go to the newest frame, and stay with the newest."""
        self._command("now")

    def pull(self, select: Selection, to: Sequence[float]) -> None:
        """Towards a point in the coordinates of `positions`. It lapses after 3 s unless it is repeated."""
        self._command("pull", select=select, to=[float(part) for part in to])

    def let_go(self) -> None:
        self._command("let_go")

    def engine(
        self, *, running: bool | None = None, temperature: float | None = None, restart: bool = False
    ) -> None:
        """Pause or resume it. Under `molwall simulate`, also set the temperature in K, or start again."""
        self._command("engine", running=running, temperature=temperature, restart=restart)

    # The camera and the pointer

    def turn(self, x: float = 0, y: float = 0, z: float = 0) -> None:
        """By degrees about the room's axes: x right, y up, z at the audience."""
        self._command("move", turn=(x, y, z))

    def pan(self, right: float = 0, up: float = 0) -> None:
        """By wall heights."""
        self._command("move", pan=(right, up))

    def zoom(self, factor: float) -> None:
        self._command("move", zoom=factor)

    def view(self, side: Side = "reset") -> None:
        self._command("view", side=side)

    def focus(self, select: Selection, at: tuple[float, float] | None = None) -> None:
        """Fly to a selection. `at`, in 0..1 from the wall's top left, chooses the pane on a split wall."""
        self._command("focus", select=select, at=at)

    def point(self, at: tuple[float, float] | None) -> None:
        """Put the laser dot at a place, in 0..1 from the wall's top left, or take it away."""
        self._command("point", at=at)

    def eye(self, position_mm: Sequence[float] | None, right: Sequence[float] = (1, 0, 0)) -> None:
        """Move the viewer's head, or with None put it back."""
        self._command("eye", position_mm=position_mm, right=right)

    # What is on show

    def screenshot(self) -> Picture:
        """The whole wall from the nodes' own pixels, with every change made before the call."""
        return self._http.picture("/api/screenshot")

    def figure(self, size: tuple[int, int] = (3000, 2000), *, transparent: bool = False) -> Picture:
        """The scene at any size in pixels. It is drawn aside, so the wall goes on as it is."""
        width, height = size
        return self._http.picture(
            "/api/figure", width=width, height=height, transparent=str(transparent).lower()
        )

    def pick(self, x: float, y: float) -> answers.Pick | None:
        """The atom at a place, in 0..1 from the wall's top left."""
        picked = self._http.json("POST", "/api/pick", {"x": x, "y": y})
        return convert(picked, answers.Pick) if picked["atom"] else None

    def status(self) -> answers.Status:
        return convert(self._http.json("GET", "/api/status"), answers.Status)

    def wait(self, timeout: float = 600) -> answers.Status:
        """Until nothing is being loaded, measured or refined."""
        deadline = time.monotonic() + timeout
        while (status := self.status()).busy:
            if time.monotonic() > deadline:
                tasks = ", ".join(progress.task for progress in status.progress) or "drawing"
                raise TimeoutError(f"molwall is still busy after {timeout:g} s ({tasks}).")
            time.sleep(POLL_SECONDS)
        return status

    # The numbers

    def study(self) -> answers.Study:
        return convert(self._http.json("GET", "/api/study"), answers.Study)

    def chart(self, name: Chart, **window: int) -> dict[str, Any]:
        """The numbers behind a chart of the control page. It waits while they are being measured."""
        was_working = True
        while (data := self._http.json("GET", f"/api/charts/{name}", None, **window)) is None or data.get(
            "pending"
        ):
            if not was_working:
                raise Refused(f"There is no {name} chart of this simulation. See the notices in status().")
            was_working = bool(self.status().progress)
            time.sleep(POLL_SECONDS)
        return dict(data)

    def quantity(
        self, name: str, *, source: str = "main", replica: int | None = None
    ) -> answers.QuantityValues:
        """Any quantity's numbers, under the scene's `analysis`. It waits while they are being measured."""
        import numpy as np

        route = f"/api/quantities/{quote(name, safe='')}"
        while (facts := self._http.json("GET", route, source=source, replica=replica)) is None:
            time.sleep(POLL_SECONDS)
        values = np.load(
            io.BytesIO(self._http.data(f"{route}/values", source=source, replica=replica)), allow_pickle=False
        )
        return convert(facts | {"values": values}, answers.QuantityValues)

    def positions(self, select: Selection = "all", frame: int | None = None, *, source: str = "main") -> Any:
        """Atoms × 3 in Å, as NumPy: whole and fitted, in a frame or in the one on show."""
        import numpy as np

        data = self._http.data("/api/positions", select=select, frame=frame, source=source)
        return np.load(io.BytesIO(data), allow_pickle=False)

    def mobility(self, count: int = 6) -> answers.Mobility:
        """The residues and heavy atoms with the most and the least RMSF."""
        return convert(self.chart("mobility", count=count), answers.Mobility)

    def residue(self, index: int, frame: int | None = None) -> answers.Residue:
        """A residue and its atoms, in a frame or in the one on show."""
        return convert(self._http.json("GET", f"/api/residues/{index}", frame=frame), answers.Residue)

    def residue_rmsd(self, index: int) -> list[float] | None:
        """In every frame; None for a residue that is not measured."""
        return convert(self._http.json("GET", f"/api/residues/{index}/rmsd")["rmsd"], list[float] | None)

    # Files, on the master's machine

    def files(self, folder: str | Path | None = None) -> list[answers.Entry]:
        """What a folder holds; without one, the folders that `--data` allows."""
        return convert(self._http.json("GET", "/api/files", folder=folder)["entries"], list[answers.Entry])

    def open(
        self,
        topology: str | Path,
        *trajectories: str | Path,
        assembly: str | None = None,
        start: int = 0,
        stop: int | None = None,
        step: int = 1,
        dt_ps: float | None = None,
    ) -> None:
        """Show another simulation. If that fails, the wall stays as it was."""
        options = {"assembly": assembly, "start": start, "stop": stop, "step": step, "dt_ps": dt_ps}
        self._http.json("POST", "/api/open", {"files": [topology, *trajectories], **options})

    # The wall

    def blank(self, on: bool = True) -> None:
        self._command("blank", on=on)

    def identify(self, on: bool = True) -> None:
        """Show the test pattern."""
        self._command("identify", on=on)

    def release(self, node: str, released: bool = True) -> None:
        """Let the wall go on without waiting for a node, or lock it again."""
        self._command("release", node=node, released=released)

    def layout(self) -> answers.Layout:
        return convert(self._http.json("GET", "/api/wall"), answers.Layout)

    def set_gaps(self, columns_mm: float, rows_mm: float, *, save: bool = False) -> None:
        """With `save`, they are written to the wall file too."""
        self._http.json("PATCH", "/api/wall", {"gap_mm": (columns_mm, rows_mm)})
        if save:
            self._http.json("POST", "/api/wall/save")

    def link(self) -> str:
        """To the control page. It holds the presenter's token: keep it out of a notebook that you pass on."""
        return self._http.link

    def audience_link(self) -> str:
        """A link to a page that follows the wall and can change nothing."""
        return str(self._http.json("GET", "/api/audience")["link"])

    def _command(self, do: str, **details: Any) -> None:
        self._http.json("POST", "/api/command", {"do": do, **details})
