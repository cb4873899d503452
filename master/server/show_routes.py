"""Routes of the show. They hold the speaker's notes, so the view-only token gets the slide's words alone."""

from typing import Annotated

from aiohttp import web

from master.server.exchange import Body, answer, body, query
from master.server.feed import FEED
from master.shows.actions import Action
from master.shows.deck import Deck
from molwall.scene.setting import Index, within

DECK: "web.AppKey[Deck]" = web.AppKey("deck")


class Thumbnail(Body, frozen=True):
    slide: Index
    width: Annotated[int, within(32, 1920)] = 480
    picture: str | None = None
    """The slide's `picture`, which still finds it after the slides were rearranged."""


async def get_show(request: web.Request) -> web.Response:
    return answer(request.app[DECK].state())


async def act(request: web.Request) -> web.Response:
    deck = request.app[DECK]
    change = await deck.do(await body(request, Action))
    return answer(deck.state() | {"change": change})


async def get_thumbnail(request: web.Request) -> web.Response:
    wanted = query(request, Thumbnail)
    picture = await request.app[DECK].thumbnail(wanted.slide, wanted.width, wanted.picture)
    return web.Response(body=picture, content_type="image/jpeg")


def install(app: web.Application, deck: Deck) -> None:
    app[DECK], feed = deck, app[FEED]
    app.router.add_get("/api/show", get_show)
    app.router.add_post("/api/show", act)
    app.router.add_get("/api/show/thumbnail", get_thumbnail)
    feed.offer("show", deck.state)
    deck.subscribe(lambda: feed.changed("show"))
