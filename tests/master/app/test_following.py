"""`--follow`, with a file that is written in pieces that are no frames."""

import threading

import numpy as np
from MDAnalysis.lib.formats.libmdaxdr import XTCFile

import molwall
from tests.support.peptides import ALPHA, backbone, write_pdb
from tests.support.running import grid_wall, present

HELIX = backbone([ALPHA] * 8)
FRAMES = HELIX.reshape(-1, 3) * np.linspace(1, 1.2, 12)[:, None, None]


def xtc_bytes(path, frames):
    with XTCFile(str(path), "w") as file:
        for step, frame in enumerate(frames):
            file.write(frame / 10, np.zeros((3, 3)), step, 2.0 * step)
    return path.read_bytes()


def test_it_waits_for_the_file_keeps_up_with_it_and_survives_its_replacement(tmp_path):
    data, path = xtc_bytes(tmp_path / "whole.xtc", FRAMES), tmp_path / "md.xtc"
    ends = [len(xtc_bytes(tmp_path / "part.xtc", FRAMES[:count])) for count in (1, 7)]

    def write_up_to(size):
        with path.open("ab") as file:
            file.write(data[file.tell() : size])

    for delay, size in ((1, 50), (4, ends[0] + 20)):
        threading.Timer(delay, write_up_to, [size]).start()
    flags = ("--follow", "--wall", grid_wall(tmp_path, 1, 1, (48, 48)), "--set", "analysis.fit=none")
    with present(write_pdb(tmp_path / "helix.pdb", HELIX), path, *flags) as wall:
        remote = molwall.connect(wall.connection_file)
        for size, count in ((ends[1] + 100, 7), (len(data), 12)):
            write_up_to(size)
            status = wall.until(lambda status, count=count: status["frames"] == count)
            assert (status["frame"], status["time_ps"]) == (count - 1, 2 * count - 2)
            np.testing.assert_allclose(remote.positions(), FRAMES[count - 1], atol=0.006)
            expected = np.sqrt(np.square(FRAMES[:count] - FRAMES[0]).sum(axis=2).mean(axis=1))
            remote.patch(quantities={"whole": {"kind": "rmsd", "select": "all"}})
            np.testing.assert_allclose(remote.quantity("whole").values, expected, atol=0.01)
        assert status["live"]["state"] == "running" and "md.xtc" not in str(status["notices"])

        path.rename(tmp_path / "#md.xtc.1#")
        xtc_bytes(path, FRAMES[:-4:-1])
        wall.until(lambda status: status["frames"] == 3 and "started again" in str(status["notices"]))
        np.testing.assert_allclose(remote.positions("all", 2), FRAMES[-3], atol=0.006)
