"""The live picture in a notebook's cell."""

import html
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from molwall.client.errors import MolwallError
from molwall.client.http import Http

_WIDTH, _BAR_HEIGHT = 800, 52
_UNREACHED = (
    "A still picture: this browser does not reach the wall at {url}. Run the cell again if the wall has "
    "ended, or forward that port if the kernel runs on another machine."
)


def shell() -> Any:
    """IPython's, if this is a notebook's kernel."""
    found = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return found if hasattr(found, "kernel") else None


def cell_id() -> str | None:
    """Of the cell that is running, if the front end says it."""
    with suppress(AttributeError, KeyError, TypeError):
        return str(shell().get_parent()["metadata"]["cellId"])
    return None


def after_this_cell(action: Callable[[], None]) -> None:
    events = shell().events

    def once(_: object) -> None:
        events.unregister("post_run_cell", once)
        action()

    events.register("post_run_cell", once)


def is_named(value: object) -> bool:
    """Whether one of the user's variables holds it, as against IPython's memory of results."""
    return any(each is value for name, each in shell().user_ns.items() if not name.startswith("_"))


def bundle(http: Http, text: str) -> dict[str, str]:
    """The notebook's file keeps this, so it holds a token that can only watch, turn and play."""
    try:
        facts = http.json("GET", "/api/cell")
    except MolwallError as error:
        return {"text/plain": f"{text}: {error}"}
    height = round(_WIDTH / max(facts["aspect"], 4 / 3))
    still = f'<img alt="The wall" src="data:image/jpeg;base64,{facts["still"]}">' if facts["still"] else ""
    # Unlike a frame, an object shows its content when its page does not load.
    markup = (
        f'<object type="text/html" aria-label="molwall" data="{html.escape(http.url)}/cell.html#token='
        f'{html.escape(facts["token"])}" style="width: 100%; max-width: {_WIDTH}px; border-radius: 8px; '
        f'height: {height + _BAR_HEIGHT}px">'
        f"{still}<p>{html.escape(_UNREACHED.format(url=http.url))}</p></object>"
    )
    return {"text/plain": text, "text/html": markup} | ({"image/jpeg": facts["still"]} if still else {})
