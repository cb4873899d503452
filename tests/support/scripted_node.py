"""A real node whose screen misbehaves on request: `python scripted_node.py FOLDER NODE-OPTIONS...`.

Before each draw it reads FOLDER/NAME: `slow SECONDS`, `starve SECONDS`, `raise`, `key K`, `hang`, or
`hang SECONDS`, which is for good and sets how soon the node gives up.
Its pixels are the frame's background, with a checksum of the frame's assets as their alpha.
"""

import sys
import time
import zlib
from pathlib import Path

import render_node.link.link
from molwall.protocol.frame import Hit
from molwall.protocol.input import Key
from render_node.blank import BlankScreen
from render_node.main import main


def checksum(arrays):
    return zlib.crc32(b"".join(array.tobytes() for array in arrays)) % 256


class ScriptedScreen(BlankScreen):
    def __init__(self, script, link):
        super().__init__()
        self.script, self.link, self.events = script, link, []

    def told(self):
        return (self.script.read_text().split() if self.script.exists() else []) or [""]

    def draw(self, frame):
        super().draw(frame)
        self.sum = checksum(self.link.cache.assets[key]["bytes"] for key in frame.needs)
        while self.told() == ["hang"]:
            time.sleep(0.05)
        match self.told():
            case ["slow", seconds]:
                end = time.monotonic() + float(seconds)
                while (left := end - time.monotonic()) > 0:
                    time.sleep(min(left, 0.05))
                    self.link.progress.step()
            case ["starve", seconds]:
                # The link thread gets no turn meanwhile.
                sys.setswitchinterval(100)
                time.sleep(0.2)
                end = time.monotonic() + float(seconds)
                while time.monotonic() < end:
                    pass
            case ["hang", seconds]:
                self.script.unlink()
                render_node.link.link.GIVE_UP_SECONDS = float(seconds)
                time.sleep(300)
            case ["raise"]:
                raise MemoryError("the GPU is full")
            case ["key", key]:
                self.events.append(Key(key))

    def pixels(self):
        tiles = super().pixels()
        for rgba in tiles.values():
            rgba[..., 3] = self.sum
        return tiles

    def pick(self, frame, tile, pixel):
        return Hit(0, 0, int(tile[-1]), (*pixel, 0))

    def wait(self, seconds):
        events, self.events = self.events, []
        return events or super().wait(seconds)


if __name__ == "__main__":
    folder = Path(sys.argv.pop(1))
    main(lambda options, link: ScriptedScreen(folder / options.name, link))
