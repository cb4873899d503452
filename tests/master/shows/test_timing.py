"""A deck whose clicks and numbers come at awkward moments."""

import asyncio

from master.analysis.measure import Measurer
from master.app.startup import Options, running
from master.shows import actions
from master.shows.deck import Deck
from molwall.wall.layouts import single_tile
from tests.support.running import PATIENCE, rgb
from tests.support.shows import show_of

SLIDES = """
- {title: Flexibility, transition: 0, scene: {playback: {playing: false}, layers: {main: {color: metric}}}}
- {title: Slow to check, scene: {highlight: resid 3}}
"""


def with_deck(folder, test, **options):
    async def run():
        show = show_of(folder, SLIDES)
        wall, settings = single_tile((160, 90)), Options(headless=True, **options)
        async with (
            asyncio.timeout(PATIENCE),
            running(show.spec, show.slides[0].scene, wall, settings) as session,
        ):
            await test(Deck(session, show), session)

    asyncio.run(run())


def test_a_thumbnail_drawn_before_its_numbers_gets_a_new_name_when_they_come(tmp_path, monkeypatch):
    may_measure, measure = asyncio.Event(), Measurer.measure

    async def held_back(*arguments):
        await may_measure.wait()
        return await measure(*arguments)

    monkeypatch.setattr(Measurer, "measure", held_back)
    for module in ("playback", "shows"):
        monkeypatch.setattr(f"master.{module}.thumbnails.MEASURING_PATIENCE", 0.2)

    async def test(deck, session):
        def names():
            return [slide["picture"] for slide in deck.state()["slides"]]

        before, early, told = names(), await deck.thumbnail(0, 160), asyncio.Event()
        deck.subscribe(told.set)
        may_measure.set()
        await told.wait()
        assert [old == new for old, new in zip(before, names(), strict=True)] == [False, True]
        assert abs(rgb(await deck.thumbnail(0, 160)) - rgb(early)).max() > 50

    with_deck(tmp_path, test)


def test_the_audience_gets_the_words_of_the_last_click(tmp_path):
    async def test(deck, session):
        await asyncio.gather(deck.do(actions.Go(slide=1)), deck.do(actions.Go(slide=0)))
        assert deck.on_show()["title"] == session.captions.title == "Flexibility"

    with_deck(tmp_path, test, launch=False)


def test_a_tour_s_first_slide_is_current_as_soon_as_it_is_listed(tmp_path):
    async def test(_, session):
        deck = Deck(session)
        deck.draft_tour()
        while not (state := deck.state())["slides"]:
            await asyncio.sleep(0)  # A client may ask between any two turns of the loop.
        await deck.close()
        assert (state["current"], state["left"]) == (0, False)

    with_deck(tmp_path, test)
