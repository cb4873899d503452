"""The node's side of the data port: its assets, and the pictures that wait for the master."""

import itertools
import time
from collections.abc import Iterable, Iterator

from molwall.protocol.assets import Asset, unpack
from molwall.protocol.messages import Ask, Chunk, Have, Offer
from molwall.protocol.transfer import Puller, chunk_of

_PARCELS_KEPT = 8
_KEYS_IN_A_MESSAGE = 4096


class Cache:
    """The master keeps this under its cap. The main thread reads `assets` and calls `offer`."""

    def __init__(self) -> None:
        self.assets: dict[str, Asset] = {}
        self._sizes: dict[str, int] = {}
        self._puller = Puller()
        self._parcels: dict[str, bytes] = {}
        self._parcel_numbers = itertools.count()

    def restart(self) -> Iterator[Have]:
        """Forget what was in flight, and list what is held."""
        self._puller = Puller()
        sizes = iter(self._sizes.items())
        while batch := dict(itertools.islice(sizes, _KEYS_IN_A_MESSAGE)):
            yield Have(batch)

    def fetch(self, sizes: dict[str, int]) -> None:
        self._puller.want({key: size for key, size in sizes.items() if key not in self.assets})

    def drop(self, keys: Iterable[str]) -> None:
        for key in keys:
            self.assets.pop(key, None)
            self._sizes.pop(key, None)

    def asks(self) -> list[Ask]:
        return self._puller.asks(time.monotonic())

    def take(self, chunk: Chunk) -> dict[str, int]:
        """The size of the asset that this chunk completes, if any."""
        if (done := self._puller.take(chunk, time.monotonic())) is None:
            return {}
        key, data = done
        self.assets[key], self._sizes[key] = unpack(data), len(data)
        return {key: len(data)}

    def offer(self, data: bytes) -> Offer:
        key = str(next(self._parcel_numbers))
        self._parcels[key] = data
        self._parcels.pop(str(int(key) - _PARCELS_KEPT), None)
        return Offer(key, len(data))

    def answer(self, ask: Ask) -> Chunk:
        data = self._parcels.get(ask.key)
        if data is not None and ask.offset + ask.length >= len(data):
            self._parcels.pop(ask.key, None)
        return chunk_of(data, ask)
