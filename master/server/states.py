"""What the session tells the pages, and when."""

from collections.abc import Callable
from functools import partial

from master.server import study_routes, wall_routes
from master.server.feed import Feed
from master.server.preview import Preview
from master.session.session import Session

STATES_BY_TOPIC = {
    "scene": ("scene", "status", "study"),
    "swap": ("scene", "status"),
    "status": ("status", "wall"),
    "analysis": ("study",),
    "source": ("study", "pick"),
    "pick": ("pick",),
}


def follow(session: Session, feed: Feed, preview: Preview) -> Callable[[], None]:
    """Keep the feed and the preview in step with the session, until the function given back is called."""
    feed.offer("scene", lambda: session.scene)
    feed.offer("status", session.status)
    feed.offer("study", partial(study_routes.describe, session))
    feed.offer("wall", partial(wall_routes.describe, session))
    feed.offer("pick", lambda: session.picked)

    def hear(topic: str) -> None:
        feed.changed(*STATES_BY_TOPIC.get(topic, ()))
        if topic == "swap":
            preview.changed()

    return session.subscribe(hear)
