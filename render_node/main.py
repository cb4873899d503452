"""The molwall-node command."""

import argparse
import json
import logging
import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn, TextIO

from molwall.errors import InputError
from molwall.protocol import messages as wire
from molwall.protocol.keys import NodeKey, parse_node_key
from render_node.gl.faults import ContextLost

if TYPE_CHECKING:
    from render_node.blank import BlankScreen
    from render_node.link.link import Link
    from render_node.screen import Screen

    OpenScreen = Callable[[argparse.Namespace, Link], Screen | BlankScreen]

_LARGEST_KEY_FILE = 4096
_RESTART_SECONDS = 1.0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="molwall-node", description="One render node of a molwall. It gets its tiles from the master."
    )
    add = parser.add_argument
    add("--master", metavar="ENDPOINT", help="where the master listens, as tcp://HOST:PORT")
    add("--name", help="this node's name in the wall file")
    add("--key-file", metavar="PATH", help="the node key; - reads it from standard input")
    add("--display", help="the X display, in place of $DISPLAY")
    add("--headless", action="store_true", help="open no windows")
    add("--gpu-turn", type=int, default=0, metavar="N", help="headless: use the Nth of this host's like GPUs")
    add("--exit-alone", type=float, metavar="SECONDS", help="exit after this long without a master")
    add("--describe", action="store_true", help="print OpenGL and the monitors as JSON, and exit")
    add("--draw-nothing", action="store_true", help="take part without OpenGL, to measure the network")
    add(
        "--swap-log",
        metavar="DIR",
        default=os.environ.get("MOLWALL_SWAP_LOG"),
        help="note every swap in DIR/NAME.swaps",
    )
    return parser


def _open_screen(options: argparse.Namespace, link: "Link") -> "Screen | BlankScreen":
    if options.draw_nothing:
        from render_node.blank import BlankScreen

        return BlankScreen()
    from render_node.screen import Screen

    return Screen(
        link.cache.assets, headless=options.headless, progress=link.progress.step, gpu_turn=options.gpu_turn
    )


def main(open_screen: "OpenScreen" = _open_screen) -> None:
    parser = _parser()
    options = parser.parse_args()
    if not options.describe and not (options.master and options.name and options.key_file):
        parser.error("--master, --name and --key-file are required")
    logging.basicConfig(format="%(asctime)s %(message)s")
    logging.getLogger("molwall").setLevel(logging.INFO)
    # Python's own handler would have to wait for a sleeping window system, or a hung driver.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # NumPy does no work here that would repay a pool of threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Else NVIDIA's driver spins a core for each window that waits for its refresh.
    os.environ.setdefault("__GL_YIELD", "USLEEP")
    if options.display:
        os.environ["DISPLAY"] = options.display
    try:
        if options.describe:
            _describe(options.headless)
        else:
            _serve(options, open_screen)
    except InputError as error:
        print(f"molwall-node: {error}", file=sys.stderr)
        sys.exit(2)


def _describe(headless: bool) -> None:
    from render_node.screen import Screen

    screen = Screen({}, headless=headless, progress=lambda: None)
    print(json.dumps(screen.describe()))
    screen.close()


def _serve(options: argparse.Namespace, open_screen: "OpenScreen") -> None:
    from render_node.link.link import Link
    from render_node.node import RenderNode

    link = Link(_endpoint(options.master), options.name, _read_key(options.key_file), options.exit_alone)
    if options.key_file == "-":
        threading.Thread(target=_await_quit, args=(link,), daemon=True).start()
    with ExitStack() as stack:
        stack.callback(link.close)
        try:
            swap_log = (
                stack.enter_context(_open_log(options.swap_log, options.name)) if options.swap_log else None
            )
            screen = open_screen(options, link)
            stack.callback(screen.close)
            stack.callback(setattr, link, "wake", lambda: None)
            RenderNode(options.name, link, screen, swap_log).run()
        except InputError as error:
            link.send(wire.Goodbye(str(error)))
            raise
        except ContextLost as error:
            link.send(wire.Goodbye(f"{error}. It starts again"))
            link.close()
            _restart(str(error), by_itself=options.key_file != "-")
    if link.complaint:
        raise InputError(link.complaint)


def _restart(reason: str, *, by_itself: bool) -> NoReturn:
    """With no clean-up, which a driver in this state may never return from.

    A node that read its key from standard input has a launcher, which starts it again.
    """
    print(f"molwall-node: {reason}", file=sys.stderr, flush=True)
    if not by_itself:
        os._exit(3)
    time.sleep(_RESTART_SECONDS)
    if sys.platform == "win32":  # Its exec does not quote arguments.
        subprocess.Popen([sys.executable, *sys.orig_argv[1:]])
        os._exit(3)
    os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])


def _endpoint(text: str) -> str:
    match = re.fullmatch(r"(?:tcp://)?([a-zA-Z0-9][\w.-]*|\[[\w:.%]+\]):(\d{1,5})", text, re.ASCII)
    if not match or not 0 < int(match[2]) < 65536:
        raise InputError(
            f"--master {text}: give the master's address and node port, as in tcp://10.0.0.1:7700."
        )
    return f"tcp://{match[1]}:{match[2]}"


def _read_key(path: str) -> NodeKey:
    if path == "-":
        # Unbuffered, because a thread that waits inside a buffered reader aborts the interpreter's exit.
        with open(0, "rb", buffering=0, closefd=False) as stdin:
            return parse_node_key(stdin.readline(_LARGEST_KEY_FILE), "Standard input")
    try:
        with Path(path).open("rb") as file:
            return parse_node_key(file.read(_LARGEST_KEY_FILE), path)
    except OSError as error:
        raise InputError(f"Cannot read the key file {path}: {error.strerror}.") from error


def _await_quit(link: "Link") -> None:
    """How the launcher stops a node with no connection. End of input means nothing: a master may resume."""
    with suppress(OSError):
        while data := os.read(0, 256):
            if b"quit" in data:
                link.quit()


def _open_log(folder: str, name: str) -> TextIO:
    try:
        return (Path(folder) / f"{name}.swaps").open("a", buffering=1)
    except OSError as error:
        raise InputError(f"Cannot write the swap log in {folder}: {error.strerror}.") from error


if __name__ == "__main__":
    main()
