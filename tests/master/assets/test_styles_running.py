"""Cartoons, surfaces and maps in the real program."""

import mrcfile
import numpy as np

from tests.support.running import DEMO, grid_wall, present, until

BACKGROUND = (16, 20, 24)


def test_a_cartoon_a_large_surface_and_a_map_during_a_show(tmp_path):
    radii = np.linalg.norm(np.indices((41, 41, 41)) - 20, axis=0)
    mrcfile.write(tmp_path / "blob.mrc", np.exp(-(radii**2) / 72).astype(np.float32), voxel_size=1.5)
    settings = ("overlay.enabled=false", "antialias=1", "playback.playing=false", "layers.main.style=cartoon")
    options = [word for setting in settings for word in ("--set", setting)]
    with present(*DEMO, "--wall", grid_wall(tmp_path), "--stop", "20", "--data", tmp_path, *options) as wall:

        def covered():
            return np.abs(wall.screenshot() - BACKGROUND).max(axis=2) > 12

        def is_held():
            return "updates on pause" in str(wall.status()["notices"])

        wall.patch({"layers": {"ligand": None}})
        wall.settled()
        cartoon = covered()
        rows, columns = np.nonzero(cartoon[:-1, :-1] & cartoon[1:, 1:])
        picked = [
            wall.pick((x + 0.5) / 320, (y + 0.5) / 180)["atom"]
            for x, y in zip(columns[::300], rows[::300], strict=True)
        ]
        assert {atom["name"] for atom in picked if atom} == {"CA"}

        wall.patch({"layers": {"main": {"style": "surface"}}, "clip": {"cutaway": False}})
        rested = covered()
        assert rested.sum() > 1.3 * cartoon.sum() and not is_held()
        wall.patch({"playback": {"playing": True}})
        until(is_held, "the notice")
        until(lambda: wall.scene()["playback"]["frame"] > 5, "playback")
        assert np.mean(covered() != rested) < 0.001
        wall.patch({"playback": {"playing": False, "frame": 15}})
        assert np.mean(covered() != rested) > 0.005 and not is_held()

        camera = {"target": [30, 30, 30], "span": 60}
        blob = {"file": str(tmp_path / "blob.mrc"), "level": 1, "opacity": 1}
        wall.patch({"layers": {"main": {"visible": False}}, "camera": camera, "maps": {"blob": blob}})
        wide = covered().sum()
        wall.patch({"maps": {"blob": {"level": 6}}})
        assert 0 < covered().sum() < wide / 2
