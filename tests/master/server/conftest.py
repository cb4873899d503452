from tests.support.controlled import shared_wall, wall  # noqa: F401
