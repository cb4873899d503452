"""Compresses what a large layer holds for each slot. Every node gets all of that, and it repeats itself."""

import zlib

import numpy as np

from molwall.protocol.assets import Asset, pack, unpack

_OF_SLOTS = {"residues", "slots", "radii", "rgba", "glow", "classes"}
_FEWEST_SLOTS = 100_000


def squeezed(asset: Asset) -> Asset:
    """Any other asset is left as it is."""
    if not all(
        name in _OF_SLOTS and each.ndim < 3 and len(each) >= _FEWEST_SLOTS for name, each in asset.items()
    ):
        return asset
    # The first bytes of all slots, then the second ones: the high bytes of a number hardly change.
    planes = {
        name: np.ascontiguousarray(each).view(np.uint8).reshape(len(each), -1).T
        for name, each in asset.items()
    }
    samples = {f"like {name}": each[:1] for name, each in asset.items()}
    return (
        {"squeezed": np.frombuffer(zlib.compress(pack(planes), 1), np.uint8), **samples} if asset else asset
    )


def expanded(asset: Asset) -> Asset:
    arrays = {}
    for name, planes in unpack(zlib.decompress(asset["squeezed"].data)).items():
        like = asset[f"like {name}"]
        arrays[name] = np.stack(list(planes), axis=1).view(like.dtype).reshape(-1, *like.shape[1:])
    return arrays
