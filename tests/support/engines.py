"""Real engines on a system whose motion is known, and a scripted one that sends whatever a test says.

GROMACS and LAMMPS listen on every interface, so they run only inside `isolated()`.
"""

import os
import queue
import shutil
import socket
import struct
import subprocess
import threading
from contextlib import contextmanager, suppress

import numpy as np
import pytest

from tests.support.running import PATIENCE

PORT = 8888
BOX = 30.0
TIMESTEP_PS = 0.0002
EVERY = 100
MASSES = (12.011, 12.011, 12.011, 12.011, 39.948)
FREE = 4
"""The atom that nothing but a pull acts on. The four before it are a stiff top that spins."""
_TOP = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]]) * 1.5 / np.sqrt(8)
_SPIN_PER_PS = np.array([0.3, 0.4, 0.5])
_BONDS = [(a, b) for a in range(4) for b in range(a)]
# Atoms that are not streamed. They come first, so that the engine's indices are not the group's.
_HIDDEN = np.mgrid[1:30:3, 1:30:3, 1:30:3].reshape(3, -1).T.astype(float)
POSITIONS = np.vstack([_TOP + BOX / 2, [[BOX - 0.5, 10.0, 10.0]]])
_VELOCITIES = np.vstack([np.cross(_SPIN_PER_PS, _TOP), [[0, 0, 0]]])


def program(name):
    path = os.environ.get(f"MOLWALL_TEST_{name.upper()}") or shutil.which(name)
    return path or pytest.skip(f"needs {name}")


def write_top_and_atom(path):
    """The streamed atoms, as a PDB file."""
    lines = [f"CRYST1{BOX:9.3f}{BOX:9.3f}{BOX:9.3f}  90.00  90.00  90.00 P 1           1"]
    for index, (x, y, z) in enumerate(POSITIONS):
        name, residue, element = (
            ("AR", "AR  A   2", "AR") if index == FREE else (f"C{index}", "TOP A   1", "C")
        )
        lines.append(
            f"HETATM{index + 1:5}  {name:<3} {residue}    {x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00{element:>12}"
        )
    path.write_text("\n".join([*lines, "END", ""]))
    return path


def gromacs(folder):
    """The command that runs the top and the atom. It keeps the engine's own log of forces, `pull.xvg`."""
    gmx = program("gmx")
    atoms = "\n".join(f"{index + 1} C 1 TOP C{index} 1 0 {MASSES[index]}" for index in range(4))
    bonds = "\n".join(f"{a + 1} {b + 1} 1 0.15 100000" for a, b in _BONDS)
    (folder / "topol.top").write_text(
        "[ defaults ]\n1 2\n[ atomtypes ]\nC 6 12.011 0 A 0 0\nAR 18 39.948 0 A 0 0\n"
        "[ moleculetype ]\nGAS 0\n[ atoms ]\n1 AR 1 GAS AR 1 0 39.948\n"
        f"[ moleculetype ]\nTOP 3\n[ atoms ]\n{atoms}\n[ bonds ]\n{bonds}\n"
        f"[ moleculetype ]\nAR 0\n[ atoms ]\n1 AR 1 AR AR 1 0 {MASSES[FREE]}\n"
        f"[ system ]\ntop\n[ molecules ]\nGAS {len(_HIDDEN)}\nTOP 1\nAR 1\n"
    )
    names = [*[("GAS", "AR")] * len(_HIDDEN), *(("TOP", f"C{index}") for index in range(4)), ("AR", "AR")]
    numbers = np.hstack([[*_HIDDEN, *POSITIONS], [*0 * _HIDDEN, *_VELOCITIES]]) / 10
    rows = [
        f"{min(index + 1, len(_HIDDEN) + 1) + (residue == 'AR'):5}{residue:<5}{name:>5}{index + 1:5}"
        + "{:10.5f}{:10.5f}{:10.5f}{:10.6f}{:10.6f}{:10.6f}".format(*row)
        for index, ((residue, name), row) in enumerate(zip(names, numbers, strict=True))
    ]
    (folder / "conf.gro").write_text("\n".join(["top", str(len(rows)), *rows, f"{BOX / 10} " * 3, ""]))
    everything = " ".join(map(str, range(1, len(rows) + 1)))
    streamed = " ".join(map(str, range(len(_HIDDEN) + 1, len(rows) + 1)))
    (folder / "index.ndx").write_text(
        f"[ System ]\n{everything}\n[ Shown ]\n{streamed}\n".replace(" 1", "\n1")
    )
    (folder / "grompp.mdp").write_text(
        f"dt = {TIMESTEP_PS}\nnsteps = -1\ncomm-mode = none\nIMD-group = Shown\nnstcalcenergy = {EVERY}\n"
        "nstlog = 0\nnstenergy = 0\nverlet-buffer-tolerance = -1\nrlist = 1.0\nrvdw = 0.9\nrcoulomb = 0.9\n"
    )
    made = subprocess.run(
        [gmx, "grompp", "-n", "index.ndx", "-imd", "shown.gro", "-maxwarn", "5"],
        cwd=folder,
        capture_output=True,
        text=True,
    )
    assert made.returncode == 0, made.stderr
    flags = f"-nt 1 -pin off -nobackup -imdport {PORT} -imdwait -imdpull -if pull.xvg"
    return [gmx, "mdrun", *flags.split()]


def lammps(folder, units="real", version=2):
    per_ps = 1e-3 if units == "real" else 1.0
    stiffness = 120.0 if units == "real" else 5.2
    positions, velocities = [*_HIDDEN, *POSITIONS], [*0 * _HIDDEN, *_VELOCITIES * per_ps]
    types = [3] * len(_HIDDEN) + [1, 1, 1, 1, 2]
    first = len(_HIDDEN) + 1
    sections = {
        "Masses": [f"1 {MASSES[0]}", f"2 {MASSES[FREE]}", f"3 {MASSES[FREE]}"],
        "Atoms # bond": [
            "{} {} {} {} {} {}".format(index + 1, kind, kind, *point)
            for index, (kind, point) in enumerate(zip(types, positions, strict=True))
        ],
        "Velocities": ["{} {} {} {}".format(index + 1, *each) for index, each in enumerate(velocities)],
        "Bonds": [f"{index + 1} 1 {first + a} {first + b}" for index, (a, b) in enumerate(_BONDS)],
    }
    (folder / "top.data").write_text(
        f"top\n\n{len(types)} atoms\n3 atom types\n{len(_BONDS)} bonds\n1 bond types\n"
        + "".join(f"0 {BOX} {axis}lo {axis}hi\n" for axis in "xyz")
        + "".join(f"\n{title}\n\n" + "\n".join(rows) + "\n" for title, rows in sections.items())
    )
    (folder / "in.top").write_text(
        f"units {units}\natom_style bond\nread_data top.data\npair_style lj/cut 2\npair_coeff * * 0 1\n"
        f"bond_style harmonic\nbond_coeff 1 {stiffness} 1.5\ngroup shown type 1 2\n"
        f"timestep {TIMESTEP_PS / per_ps}\nfix 1 all nve\n"
        f"fix 2 shown imd {PORT} trate {EVERY}{' version 3' * (version == 3)}\nrun 1000000000\n"
    )
    return [program("lmp"), "-in", "in.top", "-log", "none"]


def openmm_system(folder):
    """The same five atoms, as a serialised System."""
    import openmm

    system, bonds = openmm.System(), openmm.HarmonicBondForce()
    system.setDefaultPeriodicBoxVectors(*np.eye(3) * BOX / 10)
    for mass in MASSES:
        system.addParticle(mass)
    for a, b in _BONDS:
        bonds.addBond(a, b, 0.15, 100000)
    bonds.setUsesPeriodicBoundaryConditions(True)
    system.addForce(bonds)
    system.addForce(openmm.CMMotionRemover())
    (folder / "system.xml").write_text(openmm.XmlSerializer.serialize(system))
    return folder / "system.xml"


@contextmanager
def engine(command, folder):
    assert [name for _, name in socket.if_nameindex()] == ["lo"], "an engine runs only inside isolated()"
    # Without this, Open MPI starts a daemon for a single process.
    env = {**os.environ, "OMP_NUM_THREADS": "1", "OMPI_MCA_ess_singleton_isolated": "1"}
    with (folder / "engine.log").open("a") as log:
        process = subprocess.Popen(
            command, cwd=folder, env=env, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )
    try:
        yield process
    finally:
        process.kill()
        process.wait()
        print((folder / "engine.log").read_text()[-1500:])


class ScriptedEngine:
    """An IMD server on loopback, written from the specification and with nothing of molwall's."""

    def __init__(self, version=2, order="<"):
        self.version, self.order = version, order
        self._listener = socket.socket()
        self._listener.bind(("127.0.0.1", 0))
        self._listener.settimeout(PATIENCE)
        self.address = f"imd://127.0.0.1:{self._listener.getsockname()[1]}"
        self.forces = {}
        """By atom, as the last packet had them."""
        self.heard = queue.SimpleQueue()
        self._client = None

    def accept(self, greet=True):
        """Until the first call, connections are refused."""
        self.hang_up()
        self._listener.listen()
        self._client, _ = self._listener.accept()
        self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.heard = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self._client, self.heard), daemon=True).start()
        if greet:
            self.send(struct.pack(">i", 4) + struct.pack(f"{self.order}i", self.version))
            if self.version == 3:
                self.packet(10, 7, bytes([1, 1, 1, 1, 1, 1, 0]))
            assert self.heard.get(timeout=PATIENCE) == (3, 0)

    def send(self, data):
        self._client.sendall(data)

    def packet(self, kind, value, body=b""):
        self.send(struct.pack(">ii", kind, value) + body)

    def frame(self, positions, step=None, energies=range(1, 10), box=None, time=0.0):
        floats = f"{self.order}f4"
        if self.version == 3:
            self.packet(12, 1, struct.pack(f"{self.order}ddq", 0.002, time, step or 0))
        if step is not None:
            self.packet(1, 1, struct.pack(f"{self.order}i9f", step, *energies))
        if box is not None:
            self.packet(13, 1, np.asarray(box, floats).tobytes())
        self.packet(2, len(positions), np.asarray(positions, floats).tobytes())
        if self.version == 3:
            self.packet(14, len(positions), bytes(12 * len(positions)))

    def hear(self, kind):
        """The value of the next packet of this type."""
        while (packet := self.heard.get(timeout=PATIENCE))[0] != kind:
            pass
        return packet[1]

    def hang_up(self):
        if self._client:
            with suppress(OSError):
                self._client.shutdown(socket.SHUT_RDWR)
            self._client.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.hang_up()
        self._listener.close()

    def _listen(self, client, heard):
        with suppress(OSError, struct.error), client.makefile("rb") as stream:
            while True:
                kind, value = struct.unpack(">ii", stream.read(8))
                if kind == 6:
                    atoms = np.frombuffer(stream.read(4 * value), f"{self.order}i4")
                    vectors = np.frombuffer(stream.read(12 * value), f"{self.order}f4").reshape(-1, 3)
                    self.forces = dict(zip(atoms.tolist(), vectors.astype(float), strict=True))
                heard.put((kind, value))
