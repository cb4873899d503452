"""An engine that is joined by IMD. A thread reads without pause, so that the engine never waits."""

import math
import os
import socket
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from master.engines import imd
from master.engines.engine import NO_FORCES, AtomForces, Pace, Simulator
from master.engines.imd import Packet
from master.engines.messages import EngineName, EngineOrders, ImdAddress, LivePlan
from master.sources.spool import Arrival, FrameNotes, checked_frame
from molwall.errors import InputError

_KJ_PER_KCAL, _KJ_PER_EV = 4.184, 96.485332
_RETRY_SECONDS, _RETRY_AFTER_JUNK = 0.5, 3.0
_SILENT_SECONDS = 5.0
_SOCKET_SECONDS = 5.0
_LEAVING_SECONDS = 30.0
_BACKLOG_BYTES = 256 << 20
_MOST_EVERY = 100_000


class _Dialect(NamedTuple):
    """What one of the engine's numbers is in kJ/mol/Å, kJ/mol and ps. None: it is not known."""

    title: str
    force: float | None = None
    energy: float | None = None
    time: float | None = None


_DIALECTS: dict[EngineName | None, _Dialect] = {
    None: _Dialect("IMD"),
    "gromacs": _Dialect("GROMACS", _KJ_PER_KCAL, 1.0, 1.0),
    "namd": _Dialect("NAMD", _KJ_PER_KCAL, _KJ_PER_KCAL, 1.0),
    "lammps-real": _Dialect("LAMMPS", _KJ_PER_KCAL, _KJ_PER_KCAL, 1e-3),
    "lammps-metal": _Dialect("LAMMPS", _KJ_PER_EV, _KJ_PER_EV, 1.0),
}


class _Connection:
    """One visit to the engine, from GO to its end."""

    def __init__(self, channel: socket.socket, greeting: imd.Greeting, pace: Pace) -> None:
        self.channel, self.greeting, self.pace = channel, greeting, pace
        self.is_paused = self.is_over = False
        self.frames = 0
        self.heard, self.gap = time.monotonic(), 0.0
        self.pulled = NO_FORCES.atoms
        self.released_at = -math.inf
        """The count of frames at which forces were last taken off."""
        self._sending = threading.Lock()

    def send(self, data: bytes) -> None:
        with self._sending:
            try:
                self.channel.sendall(data)
            except OSError:
                self.hang_up()

    def send_forces(self, forces: AtomForces) -> None:
        """NAMD keeps an atom's force until it gets a zero. The others replace the whole set."""
        order, freed = self.greeting.order, np.setdiff1d(self.pulled, forces.atoms)
        atoms = np.concatenate([forces.atoms, freed])
        packet = imd.forces_packet(order, atoms, np.concatenate([forces.vectors, np.zeros((len(freed), 3))]))
        if not len(forces.atoms) and len(freed):
            packet, self.released_at = packet + imd.forces_packet(order, *NO_FORCES), self.frames
        self.pulled = forces.atoms
        self.send(packet)

    def pause(self, paused: bool) -> None:
        if paused != self.is_paused:
            self.is_paused, self.heard = paused, time.monotonic()
            self.pace.start_again()
            self.send(imd.header(Packet.PAUSE if paused or self.greeting.version == 2 else Packet.RESUME))

    def hang_up(self) -> None:
        with suppress(OSError):
            self.channel.shutdown(socket.SHUT_RDWR)


class JoinedEngine(Simulator):
    def __init__(
        self, plan: LivePlan, address: ImdAddress, first: Arrival | None, notify: Callable[[str], None]
    ) -> None:
        """`first` gives the number of atoms, and the box that version 2 does not send."""
        super().__init__(notify)
        self._plan, self._address, self._dialect = plan, address, _DIALECTS[address.engine]
        self.name = self._dialect.title
        self._is_lammps = self.name == "LAMMPS"
        self._atom_count = None if first is None else len(np.asarray(first.positions))
        self._box = None if first is None else first.box
        self._arrived: deque[Arrival] = deque()
        self._stirred, self._closing = threading.Event(), threading.Event()
        self._connection: _Connection | None = None
        self._running = True
        self._complaint = ""
        self._count = 0
        threading.Thread(target=self._keep_joining, daemon=True).start()

    def advance(self) -> list[Arrival]:
        self._stirred.wait(0.05)
        self._stirred.clear()
        if (connection := self._connection) and self.state == "running":
            silence = time.monotonic() - connection.heard
            if silence > max(_silent_seconds(), 5 * connection.gap):
                self._trouble("has fallen silent. The last picture stays")
        return [self._arrived.popleft() for _ in range(len(self._arrived))]

    def obey(self, orders: EngineOrders) -> None:
        self._running = orders.running
        if (connection := self._connection) and connection.frames:
            connection.pause(not orders.running)
            if self.state in ("running", "paused"):
                self.state = "running" if orders.running else "paused"

    def apply(self, forces: AtomForces) -> None:
        connection, unit = self._connection, self._dialect.force
        if connection and connection.frames and unit and (len(forces.atoms) or len(connection.pulled)):
            if self._is_lammps and connection.greeting.version == 2:
                unit *= 1 - 1 / connection.pace.every  # It leaves the force out of each step that it sends.
            connection.send_forces(forces._replace(vectors=forces.vectors / unit))

    def close(self) -> None:
        self._closing.set()
        if not (connection := self._connection):
            return
        self.apply(NO_FORCES)
        connection.pause(False)
        # GROMACS ignores forces that it reads together with a goodbye, and would keep the old ones.
        _wait(lambda: connection.is_over or connection.frames >= connection.released_at + 3, _LEAVING_SECONDS)
        connection.send(imd.header(Packet.DISCONNECT))
        _wait(lambda: connection.is_over, 1.0)

    def _trouble(self, complaint: str) -> None:
        """It is told once, however often it recurs before a good frame."""
        if self.state in ("running", "paused"):
            self.state, self.releases = "waiting", self.releases + 1
        if complaint != self._complaint:
            self._complaint = complaint
            self.notify(f"The engine at {self._address} {complaint}.")

    def _keep_joining(self) -> None:
        while not self._closing.is_set():
            pause = _RETRY_SECONDS
            try:
                with socket.create_connection(
                    (self._address.host, self._address.port), _SOCKET_SECONDS
                ) as channel:
                    # On loopback, a client that keeps trying may be given the very port that it asks for.
                    if channel.getsockname() != channel.getpeername():
                        self._visit(channel)
            except (OSError, EOFError) as error:
                if self.state != "ended":
                    reason = getattr(error, "strerror", None) or "no answer"
                    self._trouble(f"is not there yet ({reason}). molwall waits for it")
            except InputError as error:
                self._trouble(f"{error}{self._remedy(error)}")
                pause = _RETRY_AFTER_JUNK
            self._closing.wait(pause)

    def _remedy(self, error: InputError) -> str:
        if not isinstance(error, imd.WrongCount) or not self._atom_count:
            return ""
        has = "the group has" if self._address.group else f"{self._plan.spec.files[0].name} has"
        smaller = ", or select them with --group" * (error.count < self._atom_count)
        return f", but {has} {self._atom_count:,}. Give a topology of the streamed atoms{smaller}"

    def _visit(self, channel: socket.socket) -> None:
        _tune(channel)

        def read(size: int) -> bytearray:
            rest = memoryview(data := bytearray(size))
            while rest:
                try:
                    if not (received := channel.recv_into(rest)):
                        raise EOFError
                    rest = rest[received:]
                except TimeoutError as error:
                    if error.errno:  # The kernel's own: the host is gone.
                        raise
                    if not (self._connection and self._connection.frames):
                        self._trouble("is silent. Another client may be connected to it")
            return data

        greeting = imd.read_greeting(read)
        pace = Pace(self._plan.every, 2 if self._is_lammps else 1, _MOST_EVERY)
        connection = _Connection(channel, greeting, pace)
        connection.send(imd.header(Packet.GO) + imd.header(Packet.RATE, pace.every))
        connection.send_forces(NO_FORCES)
        self._connection = connection
        try:
            with suppress(OSError, EOFError):
                for frame in imd.read_frames(read, greeting.order, self._atom_count):
                    self._take(connection, frame)
        except InputError:
            self.apply(NO_FORCES)
            connection.send(imd.header(Packet.DISCONNECT))
            raise
        finally:
            self._connection, connection.is_over = None, True
        if not connection.frames:
            raise EOFError
        if not self._closing.is_set():
            self._trouble("has ended. Its frames can be played, and molwall joins it if it starts again")
            self.state = "ended"

    def _take(self, connection: _Connection, frame: imd.ImdFrame) -> None:
        now, self._atom_count = time.monotonic(), len(frame.positions)
        if not connection.frames:
            self._welcome(connection, frame)
        connection.frames, connection.gap, connection.heard = (
            connection.frames + 1,
            now - connection.heard,
            now,
        )
        if connection.pace.counted():
            connection.send(imd.header(Packet.RATE, connection.pace.every))
        arrival = self._converted(frame)
        try:
            checked_frame(arrival, self._atom_count)
        except InputError:
            self._trouble("sends coordinates that are NaN, infinite or absurd. The last good picture stays")
            return
        self.state, self._complaint = "paused" if connection.is_paused else "running", ""
        if len(self._arrived) * (frame.positions.nbytes + 1024) < _BACKLOG_BYTES:
            self._arrived.append(arrival)
        elif self._plan.record:
            self.notify("Frames come faster than the disk takes them, so the recording lacks some.")
        self._stirred.set()

    def _welcome(self, connection: _Connection, frame: imd.ImdFrame) -> None:
        self.releases += 1
        if self._address.engine == "namd":  # Nobody knows which atoms an earlier visit left a force on.
            connection.pulled = np.arange(len(frame.positions))
            connection.send_forces(NO_FORCES)
        boxed = " It sends no box, so the topology's is taken." * (
            frame.box is None and self._box is not None
        )
        unnamed = " To pull, and for its energies and times, say what it is with --engine."
        self.notify(
            f"Joined {self._address}, IMD version {connection.greeting.version}."
            + boxed
            + unnamed * (self._address.engine is None)
        )

    def _converted(self, frame: imd.ImdFrame) -> Arrival:
        dialect, readings, time_ps = self._dialect, {}, None
        if frame.energies:
            readings["temperature"], total, potential = frame.energies[:3]
            if dialect.energy:
                readings["total_energy"] = total * dialect.energy
                readings["potential_energy"] = potential * dialect.energy
        self._count += 1
        if dt_ps := self._plan.spec.dt_ps:
            time_ps = self._count * dt_ps
        elif frame.time is not None and dialect.time:
            time_ps = frame.time * dialect.time
        notes = FrameNotes(frame.step, {name: each for name, each in readings.items() if math.isfinite(each)})
        return Arrival(frame.positions, self._box if frame.box is None else frame.box, time_ps, notes)


def _silent_seconds() -> float:
    try:
        return float(os.environ.get("MOLWALL_SILENCE_S", _SILENT_SECONDS))
    except ValueError:
        return _SILENT_SECONDS


def _tune(channel: socket.socket) -> None:
    """Forces leave at once, and a host that has vanished is noticed within half a minute."""
    channel.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    channel.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    for name, value in (("TCP_KEEPIDLE", 10), ("TCP_KEEPINTVL", 5), ("TCP_KEEPCNT", 4)):
        if hasattr(socket, name):
            channel.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), value)


def _wait(condition: Callable[[], bool], seconds: float) -> None:
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.005)
