"""No request stops the master, and `--resume` does not bring a freeze back."""

import sys
import threading
from contextlib import suppress

import pytest

from tests.support.running import Refused, grid_wall, present, until
from tests.support.shows import write_helix

PANES = {f"p{number}": {} for number in range(16)}
FREEZING = """
import master.compose.composer as composer
from master.cli.main import main

whole = composer.Composer.composition

def composition(self, *arguments):
    while self.scene.background == "red":
        pass
    return whole(self, *arguments)

composer.Composer.composition = composition
if __name__ == "__main__":
    main()
"""


def freeze(wall):
    with suppress(OSError):
        wall.patch({"background": "red"})


def test_totals_are_limited_and_a_freeze_is_not_resumed(tmp_path):
    command = (write_helix(tmp_path / "helix.pdb", residues=60), "--wall", grid_wall(tmp_path), "--no-launch")
    (program := tmp_path / "freezing").write_text(f"#!{sys.executable}{FREEZING}")
    program.chmod(0o755)
    options = {"env": {"XDG_STATE_HOME": str(tmp_path / "state")}, "program": program}
    with present(*command, **options) as wall:
        labels = {f"l{number}": {"select": "all", "size": 200 - number} for number in range(32)}
        with pytest.raises(Refused, match="16 panes would draw 512 of them in all, and the limit is 128"):
            wall.patch({"labels": labels, "panes": PANES})
        with pytest.raises(Refused, match="6,000 characters in all"):
            wall.patch(
                {
                    "panes": {
                        name: {"content": "text", "text": sign * 2000}
                        for name, sign in zip("abc", "蛋白质", strict=True)
                    }
                }
            )
        with pytest.raises(Refused, match="2,001 characters long, and the limit is 2,000"):
            wall.patch({"highlight": "x" * 2001})
        wall.patch({"labels": labels})
        wall.until(lambda status: any("share 640 labels" in notice for notice in status["notices"]))
        wall.command("undo")

        wall.command("examine", select="resindex 3", metric="atom_rmsd", bounds=[1, 2])
        wall.post("/api/show", {"do": "add", "title": "Kept"})
        wall.process.kill()
    with present(*command, "--resume", **options) as wall:
        assert wall.scene()["metric"]["bounds"] == [1, 2]
        assert wall.patch({"highlight": ""})["metric"]["bounds"] == "robust"
        wall.patch({"background": "navy"})
        until(lambda: any(b"navy" in file.read_bytes() for file in tmp_path.glob("state/*/resume/*.json")))
        threading.Thread(target=freeze, args=(wall,)).start()
        until(lambda: list(tmp_path.rglob("*.frozen")), "the freeze to be noted")
        wall.process.kill()
    with present(*command, "--resume", **options) as wall:
        assert wall.scene()["background"] not in ("red", "navy")
        assert any("had stopped answering" in notice for notice in wall.status()["notices"])
        assert [slide["title"] for slide in wall.get("/api/show")["slides"]] == ["Kept"]
