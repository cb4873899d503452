"""Trackers that say what they are told to, written from the protocols' descriptions."""

import socket
import struct
import threading
from contextlib import contextmanager, suppress

import numpy as np
from scipy.spatial.transform import Rotation

UNTURNED = Rotation.identity()


def _block(values):
    return "[" + " ".join(f"{value:.6f}" for value in values) + "]"


def dtrack(head=None, turn=UNTURNED, wand=None, aim=UNTURNED, buttons=0, stick=0.0):
    """Body 1 is always in sight. The head is body 0, and the wand Flystick 0."""
    bodies = {1: ((9, 9, 9), UNTURNED)} | ({0: (head, turn)} if head is not None else {})
    listed = " ".join(
        f"[{number} 1.000]{_block([*at, 0, 0, 0])}{_block(rotation.as_matrix().T.ravel())}"
        for number, (at, rotation) in bodies.items()
    )
    matrix = np.zeros(9) if wand is None else aim.as_matrix().T.ravel()
    flystick = f"[0 {-1 if wand is None else 1}.000 6 2]{_block(wand or (0, 0, 0))}{_block(matrix)}"
    lines = [
        "fr 47",
        "ts 39596.02",
        f"6d {len(bodies)} {listed}",
        f"6df2 1 1 {flystick}[{buttons} 0.00 {stick}]",
    ]
    return "".join(f"{line}\r\n" for line in lines).encode() + b"\0"


def vrpn_message(sender, kind, payload):
    return struct.pack(">6i", 24 + len(payload), 0, 0, sender, kind, 0) + payload + bytes(-len(payload) % 8)


def vrpn_opening(senders, kinds):
    names = [(-1, *pair) for pair in enumerate(senders)] + [(-2, *pair) for pair in enumerate(kinds)]
    return b"vrpn: ver. 07.35  0".ljust(24, b"\0") + b"".join(
        vrpn_message(number, kind, struct.pack(">i", len(name) + 1) + name.encode() + b"\0")
        for kind, number, name in names
    )


def free_port(kind=socket.SOCK_DGRAM):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class Repeater:
    datagram = None


@contextmanager
def sending(port, source="127.0.0.1"):
    """Its `datagram`, if any, goes to this machine 60 times a second."""
    repeater, done = Repeater(), threading.Event()

    def repeat():
        with socket.socket(type=socket.SOCK_DGRAM) as channel:
            channel.bind((source, 0))
            while not done.wait(1 / 60):
                if datagram := repeater.datagram:
                    with suppress(OSError):
                        channel.sendto(datagram, ("127.0.0.1", port))

    (thread := threading.Thread(target=repeat)).start()
    try:
        yield repeater
    finally:
        done.set()
        thread.join()
