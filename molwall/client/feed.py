"""Frames from the user's own loop, and an OpenMM reporter that feeds them."""

import warnings
from contextlib import closing
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from molwall.client.errors import MolwallError, Refused
from molwall.client.http import Http
from molwall.client.inputs import openmm_systems
from molwall.client.inputs.any_kind import Details, boxes_of, current_of, lengths, molecules_of
from molwall.client.inputs.model import Coordinates, Reading


class FrameFeed:
    """What `Remote.stream` gives. Once it is closed, the wall holds a finished run."""

    def __init__(self, http: Http, data: Any, details: Details) -> None:
        for key in details.keys() & {"start", "stop", "step", "times_ps"}:
            raise Refused(f"{key} goes with send(). A stream has the frames that are pushed.")
        self._http, self._data = http, data
        self._molecules = molecules = molecules_of(data, **details | {"box": None})
        self._dt_ps, self._box = details.get("dt_ps"), details.get("box")
        self._name: str | None = None
        self._is_closed, self.frames = False, 0
        self._opening_box: NDArray[Any] | None = None
        if molecules.frames:
            with closing(molecules.read(molecules.frames[:1])) as reading:
                first = (None if "positions" in details else current_of(data)) or next(reading)
            self._opening_box = first.box
            self._open(first.positions, self._edges(first.box if self._box is None else self._box))

    def push(self, positions: Any = None, box: Any = None, time_ps: Any = None) -> int:
        """One more frame, whose number is returned. Without positions, as the streamed object now is.

        `positions` are in Å, or are an OpenMM State. Without a box, that of the start holds.
        """
        if self._is_closed:
            raise Refused("This stream is closed. Start another with stream().")
        frame = self._frame_of(positions)
        positions = self._molecules.checked(frame.positions, f"Frame {self.frames}")
        boxes = (box, self._box, frame.box, self._opening_box)
        edges = self._edges(next((each for each in boxes if each is not None), None))
        if time_ps is None:
            time_ps = self.frames * self._dt_ps if self._dt_ps else frame.time_ps
        elif openmm_systems.is_quantity(time_ps):
            time_ps = openmm_systems.picoseconds(time_ps)
        name = self._name or self._open(positions, edges)
        numbers = np.concatenate([np.zeros((3, 3)) if edges is None else edges, positions], dtype="<f4")
        time = None if time_ps is None else float(time_ps)
        self._http.post_bytes("/api/sent/frame", numbers.tobytes(), stream=name, time_ps=time)
        self.frames += 1
        return self.frames - 1

    def close(self) -> None:
        was_closed, self._is_closed = self._is_closed, True
        if self._name and not was_closed:
            self._http.json("POST", "/api/sent/end", stream=self._name)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            self.close()
        except MolwallError:
            if kind is None:  # It must not hide what went wrong first.
                raise

    def _frame_of(self, positions: Any) -> Coordinates:
        if openmm_systems.is_state(positions):
            has_box = openmm_systems.is_system(self._data) and openmm_systems.is_periodic(self._data)
            return openmm_systems.of_state(positions, is_periodic=has_box)
        if positions is not None:
            return Coordinates(lengths(positions, "positions"))
        if (frame := current_of(self._data)) is None:
            raise Refused("Give the positions: what is streamed does not move by itself.")
        return frame

    def _open(self, positions: NDArray[Any], edges: NDArray[Any] | None) -> str:
        def read(_: range) -> Reading:
            yield Coordinates(positions, edges)

        bundle = replace(self._molecules, frames=range(1), read=read).bundle()
        self._name = str(self._http.upload("/api/sent/stream", bundle, True)["stream"])
        return self._name

    @staticmethod
    def _edges(box: Any) -> NDArray[Any] | None:
        """As rows. From lengths and angles, a lies on x and b in the xy plane."""
        if box is None or box is False:
            return None
        if (cell := boxes_of(box, 1)[0]).ndim == 2:
            return np.asarray(cell)
        alpha, beta, gamma = np.cos(np.radians(cell[3:], dtype=float)).round(12)
        try:
            return (
                np.linalg.cholesky([[1, gamma, beta], [gamma, 1, alpha], [beta, alpha, 1]]) * cell[:3, None]
            )
        except np.linalg.LinAlgError:
            raise Refused(f"A box with the angles {cell[3:].tolist()} has no volume.") from None


class OpenMMReporter:
    """For a Simulation's `reporters`. If the wall goes away, it warns once and the simulation goes on."""

    def __init__(self, wall: Any, every: int = 100) -> None:
        if not (isinstance(every, int | np.integer) and every >= 1):
            raise Refused(f"every is the number of steps a frame, and must be 1 or more; it is {every}.")
        self._wall, self._every, self._has_stopped = wall, int(every), False
        self._feed: FrameFeed | None = None

    def describeNextReport(self, simulation: Any) -> tuple[int, bool, bool, bool, bool, bool]:
        """The steps until then; and whether it needs positions, velocities, forces, energies and wrapping."""
        steps = self._every - simulation.currentStep % self._every
        return steps, not self._has_stopped, False, False, False, False

    def report(self, simulation: Any, state: Any) -> None:
        if self._has_stopped:
            return
        try:
            self._feed = self._feed or self._wall.stream(simulation)
            self._feed.push(state)
        except MolwallError as error:
            self._has_stopped = True
            warnings.warn(f"The simulation goes on without the wall. {error}", stacklevel=2)

    def close(self) -> None:
        was_running, self._has_stopped = not self._has_stopped, True
        if self._feed and was_running:
            self._feed.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
