"""`molwall.show`: the example notebook in a real kernel."""

import http.server
import re
import threading
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import nbformat
import numpy as np
import psutil
from nbclient import NotebookClient
from playwright.sync_api import expect

import molwall
from tests.support.browser import PATIENCE_MS, chromium, spot
from tests.support.controlled import changed_share
from tests.support.rig import is_gone
from tests.support.running import rgb, until

EXAMPLE = Path(__file__).resolve().parents[3] / "docs" / "notebook.ipynb"


@contextmanager
def served(folder):
    """Another origin than the wall's, as Jupyter is."""
    handler = partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_the_example_runs_shows_a_live_picture_and_leaves_nothing_when_the_kernel_is_killed(tmp_path):
    notebook = nbformat.read(EXAMPLE, as_version=4)
    notebook.cells.append(nbformat.v4.new_code_cell("import os; print(os.getpid(), wall.link())"))
    client = NotebookClient(notebook, timeout=240, resources={"metadata": {"path": str(tmp_path)}})
    with client.setup_kernel():
        for index, cell in enumerate(notebook.cells):
            client.execute_cell(cell, index)
        pid, link = notebook.cells.pop().outputs[0].text.split()
        remote, kernel = molwall.connect(link), psutil.Process(int(pid))
        assert link.partition("token=")[2] not in nbformat.writes(notebook)
        assert remote.quantity("reach").values.shape == (98, 214)
        assert rgb(tmp_path / "figure.png").shape == (600, 900, 3)
        (shown,) = [each.data for each in notebook.cells[1].outputs if "data" in each]
        (tmp_path / "index.html").write_text(f'<link rel="icon" href="data:,">{shown["text/html"]}')
        remote.patch(
            playback={"playing": False, "frame": 0}, antialias=1, layers={"main": {"color": "rainbow"}}
        )

        with served(tmp_path) as url, chromium() as browser:
            page = browser.new_page(viewport={"width": 900, "height": 640})
            page.set_default_timeout(PATIENCE_MS)
            page.goto(url)
            live = until(lambda: page.wait_for_timeout(20) or page.main_frame.child_frames)[0]
            preview = live.get_by_label("Wall preview")
            expect(preview).to_have_attribute("src", re.compile("blob:"))
            before = rgb(preview.screenshot())
            assert (np.ptp(before, axis=2) > 40).mean() > 0.02, "no coloured molecule"

            page.mouse.move(*spot(preview, 0.4))
            page.mouse.down()
            page.mouse.move(*spot(preview, 0.6), steps=5)
            page.mouse.up()
            until(lambda: remote.scene().camera.rotation != "auto", "the turn")
            until(lambda: changed_share(before, rgb(preview.screenshot())) > 0.03, "the turned picture")
            page.screenshot(path=tmp_path / "cell.png")
            live.get_by_role("button", name="Play", exact=True).click()
            until(lambda: remote.status().frame > 0, "playback")

            family = kernel.children(recursive=True)
            assert len(family) >= 3
            kernel.kill()
            until(lambda: all(map(is_gone, family)), "the kernel's processes to end")
            expect(live.get_by_text("The wall has ended")).to_be_visible()
            page.reload()
            expect(page.get_by_alt_text("The wall")).to_be_visible()
