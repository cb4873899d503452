"""Fingers on a tablet pull Trp-cage apart, as OpenMM runs it on a wall of four nodes."""

import numpy as np
from playwright.sync_api import expect

import molwall
from tests.support.browser import button, control_page, shown_preview, spot, touching
from tests.support.data import shared
from tests.support.pulling import live
from tests.support.rig import assert_in_lock, read_swaps
from tests.support.running import grid_wall, started, until

SPAN = 70
QUICK = ("antialias=1", "ao.enabled=false", "pull.strength=400")


def test_a_finger_unfolds_trp_cage(browser, tmp_path):
    flags = ["--wall", grid_wall(tmp_path, 2, 2, (96, 54)), "--headless", "--every", 40]
    flags += [word for setting in QUICK for word in ("--set", setting)]
    entry, log = shared("structures/1l2y.pdb.gz"), {"MOLWALL_SWAP_LOG": str(tmp_path)}
    with (
        started("simulate", entry, *flags, env=log) as wall,
        control_page(browser, wall.url, wall.token) as page,
    ):
        remote, bar = (
            molwall.connect(wall.connection_file),
            page.get_by_role("group", name="Running simulation"),
        )
        preview = shown_preview(page)
        expect(page.get_by_role("radio", name="Pull")).to_be_checked()
        button(page, "Pause the engine").tap()
        expect(bar).to_contain_text("Paused")
        folded, end = remote.positions("name CA"), remote.positions("resid 20").mean(axis=0)
        # Seen from outside, the last residue is in front, in the middle.
        x, y, z = (end - folded.mean(axis=0)) / np.linalg.norm(end - folded.mean(axis=0))
        rotation = np.array([y, -x, 0, 1 + z]) / np.sqrt(2 + 2 * z)
        remote.patch(camera={"target": end.tolist(), "rotation": rotation.tolist(), "span": SPAN})
        wall.settled()

        def spread():
            return np.sqrt(remote.positions("name CA").var(axis=0).sum())

        before = spread()
        with touching(page, spot(preview)) as slide:
            live(wall, pulls=1)
            slide(spot(preview, 0.95, 0.5))
            remote.engine(running=True)
            expect(bar).to_contain_text("400 kJ/mol/Å")
            until(lambda: spread() > 1.5 * before, "the unfolding", 200)
            assert wall.scene()["camera"]["rotation"] == rotation.tolist()
        live(wall, pulls=0)
        assert remote.quantity("pull_work").values[-1] > 500
        expect(page.get_by_role("region", name="Work of the pull")).to_be_attached()

        button(page, "Step back").tap()
        button(page, "Now").tap()
        live(wall, now=True)
        button(page, "Simulation").tap()
        button(page, "Start again").tap()
        until(lambda: spread() < 1.15 * before, "the folded state")
        assert "blew up" not in wall.output()
    swaps = read_swaps(tmp_path)
    assert_in_lock({name: swaps[name] for name in ("r0c0", "r0c1", "r1c0", "r1c1")})
