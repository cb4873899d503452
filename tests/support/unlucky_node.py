"""A real node whose driver misbehaves on request: `python unlucky_node.py FOLDER NODE-OPTIONS...`.

FOLDER/NAME holds `error` (once), `errors`, `lost` (once), or `refresh SECONDS`, for which each swap blocks.
"""

import sys
import time
from pathlib import Path

from render_node.compositor import Compositor
from render_node.display.toolkit import glfw
from render_node.gl.api import GL
from render_node.main import main

script = Path(sys.argv.pop(1), sys.argv[sys.argv.index("--name") + 1])
draw, swap_buffers = Compositor.draw, glfw.swap_buffers


def told():
    return script.read_text().split() if script.exists() else []


def unlucky_draw(compositor, *arguments):
    luck = told()
    if luck in (["error"], ["lost"]):
        script.unlink()
    if luck in (["error"], ["errors"]):
        GL.glViewport(0, 0, -1, -1)
        return
    if luck == ["lost"]:
        GL.glGetError = lambda: 0x0507
    draw(compositor, *arguments)


def slow_swap(window):
    match told():
        case ["refresh", seconds]:
            time.sleep(float(seconds))
    swap_buffers(window)


Compositor.draw, glfw.swap_buffers = unlucky_draw, slow_swap
main()
