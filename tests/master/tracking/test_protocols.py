import asyncio
import random
import socket
import struct
from contextlib import suppress

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from master.tracking.dtrack import read_dtrack
from master.tracking.head import EASE_SECONDS, HOLD_SECONDS, SmoothedHead
from master.tracking.opentrack import read_opentrack
from master.tracking.receiver import TrackerReceiver
from master.tracking.sighting import Junk
from master.tracking.vrpn import VrpnStream
from molwall.errors import InputError
from tests.support.data import shared
from tests.support.rig import in_a_loop
from tests.support.trackers import dtrack, free_port, sending, vrpn_message, vrpn_opening
from tests.support.walls import grid_wall

TURN = Rotation.from_rotvec([0.3, -0.5, 0.2])
RIGHT = np.array([1.0, 0, 0])


def tracking(**keys):
    return grid_wall(version=2, viewer_mm=[0, 0, 600], tracking=keys).tracking


def test_dtrack_gives_head_and_flystick_in_the_room():
    setup = tracking(protocol="dtrack", head=0, wand=0, axes=["x", "z", "-y"], origin_mm=[0, -1500, 2000])
    # Its z is up, and a turn about that is one about the room's y.
    left = Rotation.from_euler("z", 30, degrees=True)
    seen = read_dtrack(dtrack((100, -500, 1700), left, (1, 2, 3), TURN, buttons=5, stick=-0.5), setup)
    head = seen.head.in_room(setup)
    assert head.position_mm == pytest.approx([100, 200, 2500])
    assert head.rotation == pytest.approx(Rotation.from_euler("y", 30, degrees=True).as_matrix(), abs=1e-5)
    assert seen.wand.rotation == pytest.approx(TURN.as_matrix(), abs=1e-5)
    assert (seen.buttons, seen.stick) == ({0, 2}, -0.5)
    hidden = read_dtrack(dtrack(), setup)
    assert (hidden.head, hidden.wand, hidden.seen) == (None, None, ["body 1"])


def test_opentrack_counts_from_the_usual_eye():
    setup = tracking(protocol="opentrack")
    head = read_opentrack(struct.pack("<6d", 5, -2, 10, 20, 10, -30), setup).head.in_room(setup)
    assert head.position_mm == pytest.approx([50, -20, 700])
    assert head.rotation == pytest.approx(Rotation.from_euler("YXZ", [20, 10, -30], degrees=True).as_matrix())


@pytest.mark.parametrize("size", [1, 7, 5000])
def test_the_recording_of_a_vrpn_server_gives_its_stated_pose(size):
    raw, stream = (
        shared("walls/vrpn_server.bin").read_bytes(),
        VrpnStream(tracking(protocol="vrpn", device="Head", head=1)),
    )
    heads = [seen.head for at in range(0, len(raw), size) for seen in stream.read(raw[at : at + size])]
    assert len(heads) == 5
    assert heads[-1].position_mm == pytest.approx([100, 1700, 2500])
    assert heads[-1].rotation == pytest.approx(Rotation.from_quat([0, 0.6, 0, 0.8]).as_matrix())


KINDS = ["vrpn_Tracker Pos_Quat", "vrpn_Button Change", "vrpn_Button States", "vrpn_Analog Channel"]
VRPN = vrpn_opening(["Head", "Stick"], KINDS) + b"".join(
    vrpn_message(*each)
    for each in [
        (1, 0, struct.pack(">i4x7d", 0, 1, 2, 3, *TURN.as_quat())),
        (1, 2, struct.pack(">4i", 3, 0, 1, 0)),
        (1, 1, struct.pack(">2i", 0, 1)),
        (0, 1, struct.pack(">2i", 2, 1)),
        (1, 3, struct.pack(">3d", 2, 0.1, 0.7)),
    ]
)


def test_a_vrpn_wand_has_buttons_and_a_stick():
    pose, states, change, stick = VrpnStream(
        tracking(protocol="vrpn", device="Head", head=0, wand_device="Stick")
    ).read(VRPN)
    assert pose.head is None and pose.wand.rotation == pytest.approx(TURN.as_matrix())
    assert (states.buttons, change.buttons, stick.stick) == ({1}, {0, 1}, 0.7)


def test_junk_gives_no_pose_and_damage_no_other_error():
    chance, setup = random.Random(1), tracking(protocol="dtrack", head=0, wand=0)
    whole = dtrack((1, 2, 3), TURN, (4, 5, 6))
    junk = [
        b"",
        b"0" * 48,
        struct.pack("<6d", np.nan, *[0] * 5),
        whole[:150],
        dtrack((1e9, 0, 0)),
        dtrack((np.nan, 0, 0)),
    ]
    for datagram in junk + [chance.randbytes(48) for _ in range(2000)]:
        for read in (read_dtrack, read_opentrack):
            with pytest.raises(Junk):
                read(datagram, setup)
    streamed = tracking(protocol="vrpn", device="Stick", wand=0)
    for _ in range(1000):
        for sound, read in (
            (whole, lambda raw: [read_dtrack(raw, setup)]),
            (VRPN, VrpnStream(streamed).read),
        ):
            damaged = bytearray(sound)
            damaged[chance.randrange(len(sound))] = chance.choice(b"\xff\x7f-[] 9e")
            with suppress(Junk):
                for pose in filter(None, (seen.wand for seen in read(bytes(damaged)))):
                    assert np.isfinite(pose.position_mm).all()
                    assert np.linalg.det(pose.rotation) == pytest.approx(1)


def test_a_head_is_smoothed_lightly_rests_and_is_held_and_eased_home():
    head = SmoothedHead((0, 0, 1000))
    head.hear(np.array([100.0, 0, 1000]), RIGHT, 0.0)
    assert head.advance(0.0) == ((100, 0, 1000), (1, 0, 0))
    head.hear(np.array([100.3, 0, 1000]), RIGHT, 0.1)
    assert head.advance(0.1)[0] == (100, 0, 1000) and not head.is_moving(0.1)
    head.hear(np.array([200.0, 0, 1000]), -RIGHT, 1.0)
    assert 150 < head.advance(1.0)[0][0] < 190
    assert head.advance(1.05)[0][0] > 195
    assert head.advance(1 + HOLD_SECONDS)[0] == (200, 0, 1000) and head.state(1 + HOLD_SECONDS) == "lost"
    way = [head.advance(1 + HOLD_SECONDS + share * EASE_SECONDS) for share in np.arange(0, 1, 0.05)]
    steps = np.diff([eye[0] for eye, _ in way] + [0])
    assert steps.min() > -16 and steps.max() < 0
    assert np.linalg.norm([right for _, right in way], axis=1) == pytest.approx(1)
    assert head.advance(1 + HOLD_SECONDS + EASE_SECONDS) is None


async def soon(condition):
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(0.01)


@in_a_loop
@pytest.mark.parametrize("keys", [{"host": "127.0.0.2", "listen": "127.0.0.1"}, {"host": "127.0.0.2"}, {}])
async def test_one_machine_is_heard_whatever_others_send(keys):
    heard, port = [], free_port()
    receiver = TrackerReceiver(tracking(protocol="dtrack", port=port, **keys), heard.append)
    task = asyncio.create_task(receiver.run())
    with sending(port, "127.0.0.2") as tracker, socket.socket(type=socket.SOCK_DGRAM) as other:
        tracker.datagram, false = dtrack((1, 2, 3)), dtrack((7, 7, 7))
        await soon(lambda: heard)
        for _ in range(20):
            for datagram in (false, b"fr junk\n6d [", bytes(60000)) * 30:
                other.sendto(datagram, ("127.0.0.1", port))
            await asyncio.sleep(0.005)
        heard_before = len(heard)
        await soon(lambda: len(heard) > heard_before + 2)
    task.cancel()
    assert {tuple(seen.head.position_mm) for seen in heard} == {(1, 2, 3)}
    assert receiver.address == f"127.0.0.1, port {port}"


@in_a_loop
async def test_a_vrpn_server_is_tried_until_it_answers_as_one():
    heard, port, answers = [], free_port(socket.SOCK_STREAM), [VRPN, b"HTTP/1.1 400 Bad Request\r\n\r\n"]

    async def serve(reader, writer):
        assert await reader.readexactly(24) == b"vrpn: ver. 07.38  0\0\0\0\0\0"
        writer.write(answers.pop())
        writer.close()

    receiver = TrackerReceiver(tracking(protocol="vrpn", port=port, device="Stick"), heard.append)
    task = asyncio.create_task(receiver.run())
    await soon(lambda: receiver.trouble == "connection refused")
    async with await asyncio.start_server(serve, "127.0.0.1", port):
        await soon(lambda: "no VRPN server" in receiver.trouble)
        await soon(lambda: heard)
        task.cancel()
    assert heard[0].head.position_mm == pytest.approx([1000, 2000, 3000])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"port": 5000}, "tracking.protocol: this is missing"),
        ({"protocol": "vrpn"}, "tracking.device: this is missing"),
        ({"protocol": "vrpn", "device": "Head@box"}, "goes under host"),
        ({"protocol": "vrpn", "device": "A", "head": 1, "wand": 1}, "that sensor is the head"),
        ({"protocol": "opentrack", "wand": 0}, "for dtrack and vrpn"),
        ({"protocol": "dtrack", "axes": ["x", "y", "-y"]}, "right, up and at the audience"),
        ({"protocol": "dtrack", "host": "box:5000"}, "with no port"),
        ({"protocol": "dtrack", "listen": "all"}, "in numbers"),
    ],
)
def test_a_wrong_setting_is_named(keys, words):
    with pytest.raises(InputError, match=words):
        tracking(**keys)
