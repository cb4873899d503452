"""`--record`: an XTC or DCD file that grows by whole frames, so that it is sound whenever the writer dies."""

import os
import shutil
import struct
import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
from MDAnalysis.lib.formats.libdcd import DCDFile
from MDAnalysis.lib.formats.libmdaxdr import XTCFile
from MDAnalysis.lib.mdamath import triclinic_box

from master.sources.files.dcd import PS_PER_AKMA
from master.sources.files.readers import frame_file
from master.sources.files.units import ANGSTROMS_PER_NM
from master.sources.files.xdr import XdrFile
from master.sources.spec import SourceSpec, opened
from master.sources.spool import Arrival
from master.sources.system import stored_frame, system_of
from master.sources.universe import bare_universe, supply
from molwall.errors import InputError

_SPARED_BYTES = 200_000_000
_DCD_COUNT_AT, _DCD_STEP_AT = 8, 44
_XTC_PRECISION = 1000.0


class Recorder:
    """It goes on after the whole frames that the file holds. The libraries buffer, so they only encode."""

    def __init__(self, path: Path) -> None:
        self._path, self._is_xtc = path, path.suffix.lower() == ".xtc"
        self._descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        self._scratch = tempfile.TemporaryFile()  # noqa: SIM115
        self._size: int | None = None
        self._count = 0
        self._first_time: float | None = None

    def write(self, arrival: Arrival) -> None:
        """InputError if it cannot. The file then holds the frames before."""
        try:
            head, frame = self._encoded(arrival)
            if self._size is None:
                self._size = self._sound_size(len(head), len(frame))
                os.ftruncate(self._descriptor, self._size)
            data = frame if self._count else head + frame
            if shutil.disk_usage(self._path.parent).free < _SPARED_BYTES + len(data) or os.pwrite(
                self._descriptor, data, self._size
            ) < len(data):
                raise OSError(0, "the disk is nearly full")
            self._size, self._count = self._size + len(data), self._count + 1
            if not self._is_xtc:
                self._update_header(arrival.time_ps)
        except OSError as error:
            with suppress(OSError):
                os.ftruncate(self._descriptor, self._size or os.fstat(self._descriptor).st_size)
            raise InputError(
                f"The recording has stopped: {error.strerror}. {self._path} holds {self._count:,} frames."
            ) from None

    def _encoded(self, arrival: Arrival) -> tuple[bytes, bytes]:
        """What a file starts with, and the frame."""
        name, positions = f"/dev/fd/{self._scratch.fileno()}", np.asarray(arrival.positions, np.float32)
        box = None if arrival.box is None else np.asarray(arrival.box, np.float32)
        self._scratch.seek(0)
        self._scratch.truncate()
        if self._is_xtc:
            edges, step = np.zeros((3, 3)) if box is None else box, (arrival.notes.step or 0) % 2**31
            with XTCFile(name, "w") as xtc:
                in_nm = (positions / ANGSTROMS_PER_NM, edges / ANGSTROMS_PER_NM)
                xtc.write(*in_nm, step, arrival.time_ps or 0.0, _XTC_PRECISION)
            size = 0
        else:
            a, b, c, alpha, beta, gamma = np.zeros(6) if box is None else triclinic_box(*box)
            cosines = np.sin(np.radians(90 - np.array([gamma, beta, alpha], float))) * (box is not None)
            with DCDFile(name, "w") as dcd:
                dcd.write_header("molwall", len(positions), 0, 1, 1 / PS_PER_AKMA, True)
                dcd.write(positions, np.array([a, cosines[0], b, cosines[1], cosines[2], c], float))
            size = 56 + 3 * (8 + 4 * len(positions))
        data = os.pread(self._scratch.fileno(), os.fstat(self._scratch.fileno()).st_size, 0)
        return (data[:-size], data[-size:]) if size else (b"", data)

    def _sound_size(self, head: int, frame: int) -> int:
        size = os.fstat(self._descriptor).st_size
        if not self._is_xtc:
            self._count = max(size - head, 0) // frame
            return self._count and head + self._count * frame
        with suppress(InputError):
            if isinstance(xtc := frame_file(opened(self._path)), XdrFile):
                self._count = xtc.frame_count
                return xtc.sound_bytes
        return 0

    def _update_header(self, time_ps: float | None) -> None:
        os.pwrite(self._descriptor, struct.pack("=i", self._count), _DCD_COUNT_AT)
        if self._count == 1:
            self._first_time = time_ps
        elif self._count == 2 and time_ps is not None and self._first_time is not None:
            os.pwrite(
                self._descriptor, struct.pack("=f", (time_ps - self._first_time) / PS_PER_AKMA), _DCD_STEP_AT
            )


def topology_beside(record: Path, spec: SourceSpec) -> Path:
    """A PDB file of the recorded atoms, under a name that is free."""
    names = (
        record.with_name(f"{record.stem}{f'-{number}' * (number > 1)}.pdb") for number in range(1, 10**6)
    )
    path, system = next(name for name in names if not name.exists()), system_of(spec)
    universe = bare_universe(system)
    supply(universe, system, {"name", "element", "chainid", "record_type"})
    universe.atoms.positions, box = stored_frame(spec, 0)
    universe.dimensions = box and triclinic_box(*box.vectors)
    universe.atoms.write(str(path))
    return path
