"""The WebSocket, as a program other than the page would use it."""

import asyncio
import io
import json
from contextlib import asynccontextmanager

import aiohttp
import pytest
from PIL import Image

from master.server import limits
from tests.support.running import PATIENCE

ZOOM = {"do": "move", "zoom": 2}


@asynccontextmanager
async def connected(wall, token=None, **options):
    async with asyncio.timeout(PATIENCE), aiohttp.ClientSession(wall.url) as http:
        protocols = ["molwall", f"token.{token or wall.token}"]
        async with http.ws_connect("/api/socket", protocols=protocols, **options) as socket:
            yield socket


async def state(socket, name, condition=lambda value: True):
    async for message in socket:
        states = (
            json.loads(message.data) if message.type == aiohttp.WSMsgType.TEXT else {"picture": message.data}
        )
        if name in states and condition(states[name]):
            return states[name]
    raise AssertionError(f"closed with {socket.close_code}")


async def close_code(socket):
    while (message := await socket.receive()).type == aiohttp.WSMsgType.TEXT:
        pass
    return message.data


def test_it_checks_token_and_origin(wall):
    async def refusal(**options):
        with pytest.raises(aiohttp.WSServerHandshakeError) as error:
            async with connected(wall, **options):
                pass
        return error.value.status

    assert asyncio.run(refusal(token="wrong")) == 401
    assert asyncio.run(refusal(origin="http://other.example")) == 403


def test_a_gesture_that_was_held_up_is_dropped(wall):
    span = wall.get("/api/scene?resolved=true")["camera"]["span"]

    async def run():
        async with connected(wall) as socket:
            clock = await state(socket, "clock")
            await socket.send_json({"gesture": {"do": "move", "zoom": 3}, "made": clock - 5})
            await socket.send_json({"gesture": ZOOM, "made": clock + PATIENCE})
            return await state(socket, "scene", lambda scene: scene["camera"]["span"] != "auto")

    assert asyncio.run(run())["camera"]["span"] == pytest.approx(span / 2)


def test_a_bad_message_is_answered_and_a_flood_is_cut_off(wall):
    async def run():
        async with connected(wall) as socket:
            for text in ("{", '{"gesture": {"do": "move", "zoom": NaN}}', '{"gesture": {"do": "undo"}}'):
                await socket.send_str(text)
                assert await state(socket, "error")
            await socket.send_str(" " * 2 * limits.MESSAGE_BYTES)
            assert await close_code(socket) == aiohttp.WSCloseCode.MESSAGE_TOO_BIG
        async with connected(wall) as socket:
            for _ in range(3 * limits.MESSAGES_A_SECOND * limits.BURST_SECONDS):
                await socket.send_str("{}")
            assert await close_code(socket) == aiohttp.WSCloseCode.POLICY_VIOLATION

    asyncio.run(run())
    assert wall.scene() == wall.first_scene


def test_the_audience_gets_pictures_and_captions_and_changes_nothing(wall):
    async def run():
        async with connected(wall, wall.get("/api/audience")["link"].partition("=")[2]) as socket:
            await socket.send_json({"gesture": ZOOM, "preview": 4000})
            heard = {}
            while not {"picture", "error"} <= set(heard):
                data = (await socket.receive()).data
                heard |= {"picture": data} if isinstance(data, bytes) else json.loads(data)
            return heard

    heard = asyncio.run(run())
    assert set(heard) <= {"role", "clock", "slide", "picture", "error"} and "view-only" in heard["error"]
    assert Image.open(io.BytesIO(heard["picture"])).size == (720, 405)
    assert wall.scene() == wall.first_scene


def test_a_slow_client_gets_the_latest_picture_and_holds_nothing_up(wall):
    async def run():
        async with connected(wall) as slow, connected(wall) as quick:
            await slow.send_json({"preview": 100})
            await state(slow, "picture")
            for color in ("red", "green", "blue"):
                await asyncio.to_thread(wall.patch, {"background": color})
                corner = None
                while corner != color:
                    await quick.send_json({"preview": 100})
                    corner = color_of(await state(quick, "picture"))
            await slow.send_json({"preview": 100})
            return color_of(await state(slow, "picture"))

    def color_of(jpeg):
        corner = Image.open(io.BytesIO(jpeg)).getpixel((2, 2))
        return ("red", "green", "blue")[corner.index(max(corner))] if max(corner) > 100 else None

    assert asyncio.run(run()) == "blue"
