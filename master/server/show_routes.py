"""Routes of the show. They hold the speaker's notes, so the view-only token gets the slide's words alone."""

from typing import TYPE_CHECKING, Annotated

from aiohttp import web

from master.server.exchange import FEED, Body, answer, body, query
from master.shows.actions import Action
from molwall.scene.setting import Index, within

if TYPE_CHECKING:
    from master.shows.deck import Deck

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
    await deck.do(await body(request, Action))
    return answer(deck.state())


async def get_thumbnail(request: web.Request) -> web.Response:
    wanted = query(request, Thumbnail)
    picture = await request.app[DECK].thumbnail(wanted.slide, wanted.width, wanted.picture)
    return web.Response(body=picture, content_type="image/jpeg")


def install(app: web.Application, deck: "Deck") -> None:
    app[DECK], feed = deck, app[FEED]
    app.router.add_get("/api/show", get_show)
    app.router.add_post("/api/show", act)
    app.router.add_get("/api/show/thumbnail", get_thumbnail)
    feed.offer("show", deck.state)
    feed.offer("slide", deck.on_show, viewable=True)
    deck.subscribe(lambda: feed.changed("show", "slide"))
