import pytest

from tests.support.browser import chromium
from tests.support.controlled import shared_wall, wall  # noqa: F401


# Not for the session: Playwright keeps an event loop running in this thread while it is open.
@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started
