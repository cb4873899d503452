"""Assets as drawers read them: whole, however they came."""

from collections.abc import Callable, Iterator, Mapping

from molwall.protocol import slices
from molwall.protocol.assets import Asset
from molwall.protocol.squeezing import expanded

Keep = Callable[[tuple[str, str], Callable[[], Asset]], Asset]


class AssetStore(Mapping[str, Asset]):
    """What had to be put together or expanded is kept for as long as frames go on asking for it."""

    def __init__(self, held: Mapping[str, Asset], keep: Keep) -> None:
        self._held, self._keep = held, keep
        self.carried: dict[str, Asset] = {}
        """Those that came within this frame."""

    def __getitem__(self, key: str) -> Asset:
        asset = self._held.get(key, self.carried.get(key))
        if asset is None:
            return self._keep(("asset", key), lambda: self._assembled(key))
        return self._keep(("asset", key), lambda: expanded(asset)) if "squeezed" in asset else asset

    def __iter__(self) -> Iterator[str]:
        return iter({*map(slices.whole_key, self._held), *self.carried})

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _assembled(self, key: str) -> Asset:
        head, prefix = self._held[slices.slice_key(key, slices.HEAD)], slices.slice_key(key, "")
        # The link's thread may add and drop others meanwhile.
        parts = [
            part for name, part in dict(self._held).items() if name.startswith(prefix) and part is not head
        ]
        return slices.assembled(head, parts)
