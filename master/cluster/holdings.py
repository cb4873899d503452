"""What each node holds, pulls and drops. The master decides, so it never names what a node has lost."""

import math
from collections import OrderedDict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from itertools import chain

from molwall.protocol.messages import Drop, Fetch
from molwall.protocol.slices import whole_key

Supply = Callable[[str], bytes | None]

_REMEMBERED = 50_000
_LONGEST_LIST = 32
_UPKEEP_BYTES = 1024
"""Counted for every asset, so that a cache of tiny ones has a bound too."""


class Demand:
    """The keys that are wanted, and when each of the others last was."""

    def __init__(self) -> None:
        self.now: Sequence[str] = ()
        self.soon: Sequence[str] = ()
        self.keys: set[str] = set()
        self.last_wanted: OrderedDict[str, int] = OrderedDict()
        self._changes = 0

    def replace(self, now: Sequence[str], soon: Sequence[str]) -> set[str]:
        """Returns the keys that are wanted no more."""
        keys = {*now, *soon}
        left = self.keys - keys
        self.now, self.soon, self.keys = now, soon, keys
        self._changes += 1
        for key in left:
            self.last_wanted[key] = self._changes
            self.last_wanted.move_to_end(key)
        while len(self.last_wanted) > _REMEMBERED:
            self.last_wanted.popitem(last=False)
        return left

    def translated(self, keys_of: Callable[[Sequence[str]], Sequence[str]]) -> "Demand":
        """As one node is to meet it."""
        now, soon = keys_of(self.now), keys_of(self.soon)
        if now is self.now and soon is self.soon:
            return self
        own = copy(self)
        own.now, own.soon, own.keys = now, soon, {*now, *soon}
        return own


class Holdings:
    """The master's copy of one node's cache."""

    def __init__(self, cap_bytes: int) -> None:
        self.cap_bytes = cap_bytes
        self.held: OrderedDict[str, int] = OrderedDict()
        """Cost in bytes, by key, the longest unused first."""
        self.fetching: dict[str, bytes] = {}
        self.used_bytes = 0

    def holds(self, keys: Iterable[str]) -> bool:
        return all(map(self.held.__contains__, keys))

    def add(self, sizes: Mapping[str, int]) -> None:
        for key, size in sizes.items():
            self.fetching.pop(key, None)
            if key not in self.held:
                self.held[key] = size + _UPKEEP_BYTES
                self.used_bytes += size + _UPKEEP_BYTES

    def used(self, keys: Iterable[str]) -> None:
        for key in keys:
            if key in self.held:
                self.held.move_to_end(key)

    def plan(self, pinned: Sequence[str], demand: Demand, supply: Supply) -> list[Drop | Fetch]:
        """What to tell the node. `pinned` and `demand.now` are held even if they exceed the cap."""
        settled = not self.fetching and self.used_bytes <= self.cap_bytes
        if settled and self.holds(pinned) and self.holds(demand.keys):
            return []
        keep, missing = self._choose([*pinned, *demand.now], demand.soon, supply)
        orders: list[Drop | Fetch] = []
        if dropped := list(self._make_room(keep, missing, demand.last_wanted)):
            orders.append(Drop(dropped))
        listed = list(self.fetching)
        wished = list(missing)
        # A node that is still busy with the right keys is not sent the same list again for each new one.
        if wished != listed and not (len(listed) >= _LONGEST_LIST // 2 and wished[: len(listed)] == listed):
            self.fetching = missing
            orders.append(Fetch({key: len(data) for key, data in missing.items()}))
        return orders

    def _choose(
        self, needed: Sequence[str], soon: Sequence[str], supply: Supply
    ) -> tuple[set[str], dict[str, bytes]]:
        keep: set[str] = set()
        missing: dict[str, bytes] = {}
        total = 0
        for place, key in enumerate(chain(needed, soon)):
            if key in keep:
                continue
            optional = place >= len(needed)
            cost, data = self.held.get(key), None
            if cost is None:
                if optional and len(missing) >= _LONGEST_LIST:
                    continue
                if (data := self.fetching.get(key) or supply(key)) is None:
                    continue
                cost = len(data) + _UPKEEP_BYTES
            total += cost
            if optional and total > self.cap_bytes:
                break
            keep.add(key)
            if data is not None:
                missing[key] = data
        return keep, missing

    def _make_room(
        self, keep: set[str], missing: Mapping[str, bytes], last_wanted: Mapping[str, int]
    ) -> Iterator[str]:
        coming = 0
        for key, data in missing.items() or [("", b"")]:
            coming += len(data) + _UPKEEP_BYTES if key else 0
            while self.used_bytes + coming > self.cap_bytes:
                victim = next((held for held in self.held if held not in keep), None)
                if victim is None:
                    return
                # If even the oldest was used since the newcomer last was, this is a loop that exceeds the
                # cap. Dropping the oldest would then miss every time; dropping the newest keeps a fixed part.
                if last_wanted.get(whole_key(victim), 0) > last_wanted.get(whole_key(key), math.inf):
                    victim = next(held for held in reversed(self.held) if held not in keep)
                self.used_bytes -= self.held.pop(victim)
                yield victim
