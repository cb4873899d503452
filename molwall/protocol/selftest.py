"""What a node sends back from its self-test."""

from typing import Any

import msgspec


class Trial(msgspec.Struct, frozen=True):
    """One picture, against what it should be."""

    name: str
    passed: bool
    finding: str
    picture: bytes = b""
    """A PNG: what was drawn, and on its right what was expected."""


class DriverReport(msgspec.Struct, frozen=True):
    facts: dict[str, Any]
    """As `molwall-node --describe` prints them."""
    trials: tuple[Trial, ...]
    swaps_per_second: float | None
    """Of its windows alone, with nothing to draw; None without any."""
