"""A running molwall, from Python."""

import json
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Literal
from urllib.parse import parse_qs, urlsplit

from msgspec import convert

from molwall.client import answers
from molwall.client.errors import MolwallError, Refused, Unauthorized, Unreachable
from molwall.client.http import Http
from molwall.client.picture import Picture
from molwall.client.shows import Show
from molwall.scene.model import Scene

__all__ = ["MolwallError", "Refused", "Remote", "Unauthorized", "Unreachable", "connect"]

Side = Literal["front", "back", "left", "right", "top", "bottom", "reset"]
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
        url, found = _read_connection_file(Path(text).expanduser())
    if not (token or found):
        raise Unauthorized(f"{url} needs a token. Give the whole link, with #token=, or the connection file.")
    remote = Remote(Http(url, token or found, timeout=timeout, cafile=cafile))
    remote.status()
    return remote


def _read_connection_file(path: Path) -> tuple[str, str]:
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

    def __repr__(self) -> str:
        return f"<molwall at {self._http.url}>"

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

    def highlight(self, select: str = "") -> None:
        self.patch(highlight=select)

    def measure(self, name: str, *between: str) -> None:
        """A distance, angle or dihedral between two, three or four selections."""
        self.patch(measurements={name: {"between": between}})

    def count(self, select: str, *, source: str = "main") -> int:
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

    def focus(self, select: str, at: tuple[float, float] | None = None) -> None:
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

    def audience_link(self) -> str:
        """A link to a page that follows the wall and can change nothing."""
        return str(self._http.json("GET", "/api/audience")["link"])

    def _command(self, do: str, **details: Any) -> None:
        self._http.json("POST", "/api/command", {"do": do, **details})
