"""What the session tells the pages, and when."""

from collections.abc import Callable
from functools import partial

from master.server import quantity_routes, wall_routes
from master.server.feed import Feed
from master.server.preview import Preview
from master.session.session import Session

STATES_BY_TOPIC = {
    "scene": ("scene", "status", "study", "slide"),
    "swap": ("scene", "status"),
    "status": ("status", "wall", "slide"),
    "analysis": ("study",),
    "source": ("study", "pick"),
    "pick": ("pick",),
}


def _words_on_show(session: Session) -> dict[str, str] | None:
    """For the audience's page. They come from the wall's own shot, so they cannot outlast its picture."""
    captions, extras = session.captions, session.director.extras
    if extras.blank or extras.identify or not (captions.title or captions.caption):
        return None
    return {"title": captions.title, "caption": captions.caption}


def follow(session: Session, feed: Feed, preview: Preview) -> Callable[[], None]:
    """Keep the feed and the preview in step with the session, until the function given back is called."""
    feed.offer("scene", lambda: session.scene)
    feed.offer("status", session.status)
    feed.offer("study", partial(quantity_routes.describe, session))
    feed.offer("wall", partial(wall_routes.describe, session))
    feed.offer("pick", lambda: session.picked)
    feed.offer("slide", partial(_words_on_show, session), viewable=True)

    def hear(topic: str) -> None:
        feed.changed(*STATES_BY_TOPIC.get(topic, ()))
        if topic == "swap":
            preview.changed()

    return session.subscribe(hear)
