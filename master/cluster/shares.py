"""Each node's share of large coordinates: the bricks that its tiles can see. It turns keys into slices'."""

import hashlib
from collections import OrderedDict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from master.cluster.frusta import Boxes, Reals, TileFrusta
from master.cluster.holdings import Supply
from master.cluster.members import Member
from molwall.protocol import slices
from molwall.protocol.assets import Asset, pack, unpack
from molwall.protocol.coordinates import GROUP_SIZE, LATTICE
from molwall.protocol.frame import DrawnLayer, Frame, Matrix
from molwall.protocol.shapes import Spheres
from molwall.wall.model import Wall

Mask = NDArray[np.bool_]
FEWEST_SLOTS = 20_000
_MOST_BRICKS, _MOST_SLICES, _REMEMBERED = 2048, 24, 4096
_AHEAD = 2.0
"""Å by which the atoms of a frame that is to come may have moved, or turned, when it is drawn."""
_SPARE = 0.15
"""Of a tile's size: sent beyond it while only the camera moves, so that not every step asks for more."""
_FRAMES_KEPT = 6


class _Bricks(NamedTuple):
    slots: int
    groups: int
    """In a brick."""
    corners: NDArray[np.int32]
    boxes: Boxes


class _Placing(NamedTuple):
    """A layer of spheres, as a frame shows it."""

    frusta: TileFrusta
    transform: Matrix
    radius: float
    nearest: Reals

    def seen(self, boxes: Boxes, spare: float = 0.0) -> Mask:
        return self.frusta.seen(self.transform, boxes.grown(self.radius), self.nearest, spare)


@dataclass
class _Shown:
    """What a frame draws of the coordinates that are large."""

    uses: dict[str, list[tuple[_Placing, Boxes]]] = field(default_factory=dict)
    whole: set[str] = field(default_factory=set)
    """Those that something other than spheres is drawn on."""
    seen: dict[tuple[str, float], Mask] = field(default_factory=dict)
    keys: dict[Member, list[str]] = field(default_factory=dict)


@dataclass
class _Share:
    """A slice stays part of it whether or not it has arrived, so no message can cross a decision."""

    keys: list[str]
    bricks: dict[str, Mask] = field(default_factory=dict)
    covered: Mask | None = None
    frames: int = 0
    """In how many it has been drawn."""


class Shares:
    def __init__(self, supply: Supply) -> None:
        self._supply = supply
        self._wall: Wall | None = None
        self._rows: dict[str, int] = {}
        self._bricks: OrderedDict[str, _Bricks | None] = OrderedDict()
        self._shares: dict[Member, OrderedDict[str, _Share]] = {}
        self._frames: OrderedDict[int, tuple[Frame, _Shown]] = OrderedDict()
        self._latest = _Shown()
        self._ahead: dict[str, Mask | None] = {}

    def set_wall(self, wall: Wall) -> None:
        self._wall, self._latest = wall, _Shown()
        self._rows = {node.name: row for row, node in enumerate(wall.nodes)} if len(wall.nodes) > 1 else {}
        self._frames.clear()
        self._ahead.clear()

    def forget(self, member: Member) -> None:
        """It has come or gone, and starts again from what it sees."""
        self._shares.pop(member, None)
        for _, shown in self._frames.values():
            shown.keys.pop(member, None)

    def showing(self, frame: Frame) -> None:
        """What is fetched ahead is cut for this frame's camera."""
        if self._rows:
            self._latest, self._ahead = self._shown(frame), {}

    def to_draw(self, member: Member, frame: Frame) -> Sequence[str]:
        """The keys that a node must hold to draw this frame without a hole."""
        if member.name not in self._rows:
            return frame.needs
        shown = self._shown(frame)
        if not (shown.uses or shown.whole):
            return frame.needs
        if member not in shown.keys:
            shown.keys[member] = [each for key in frame.needs for each in self._drawn(member, key, shown)]
        return shown.keys[member]

    def ahead(self, member: Member, keys: Sequence[str]) -> Sequence[str]:
        """The same for assets that no frame has drawn yet, as far as that can be told."""
        if member.name not in self._rows or not any(map(self._of, keys)):
            return keys
        return [each for key in keys for each in (self._begun(member, key).keys if self._of(key) else (key,))]

    def given(self, member: Member, keys: Iterable[str]) -> list[str]:
        """Whatever of these assets the node has been given."""
        shares: Mapping[str, _Share] = self._shares.get(member, {})
        return [each for key in keys for each in (shares[key].keys if key in shares else (key,))]

    def supply(self, member: Member, key: str) -> bytes | None:
        data = self._supply(whole := slices.whole_key(key))
        if data is None or key == whole:
            return data
        share, bricks = self._shares.get(member, OrderedDict()).get(whole), self._of(whole)
        if not (share and bricks and key in share.keys):
            return None
        if key not in share.bricks:
            return pack({"counts": np.array(bricks[:2], np.int32), "brick_corners": bricks.corners})
        return pack(slices.cut(unpack(data), bricks.groups, np.flatnonzero(share.bricks[key])))

    def _of(self, key: str) -> _Bricks | None:
        """None for any other asset, and for one that is not made yet."""
        if key not in self._bricks:
            if (data := self._supply(key)) is None:
                return None
            self._bricks[key] = _bricks_of(data)
            if len(self._bricks) > _REMEMBERED:
                self._bricks.popitem(last=False)
        return self._bricks[key]

    def _share(self, member: Member, key: str) -> _Share:
        shares = self._shares.setdefault(member, OrderedDict())
        if key not in shares:
            shares[key] = _Share([slices.slice_key(key, slices.HEAD)])
            if len(shares) > _REMEMBERED:
                shares.popitem(last=False)
        return shares[key]

    def _begun(self, member: Member, key: str) -> _Share:
        is_new = key not in self._shares.get(member, ())
        share = self._share(member, key)
        if is_new:
            if key not in self._ahead:
                self._ahead[key] = self._foreseen(key)
            seen = self._ahead[key]
            _add(share, key, None if seen is None else seen[self._rows[member.name]])
        return share

    def _foreseen(self, key: str) -> Mask | None:
        """It will be drawn like the coordinates of as many slots that are on show. None is all of it."""
        bricks, latest = self._of(key), self._latest
        assert bricks
        alike = [
            each
            for each in (*latest.uses, *latest.whole)
            if (own := self._of(each)) and own.slots == bricks.slots
        ]
        if latest.whole.intersection(alike):
            return None
        seen = np.zeros((len(self._rows), len(bricks.corners)), bool)
        for placing in {id(placing): placing for each in alike for placing, _ in latest.uses[each]}.values():
            seen |= placing.seen(bricks.boxes.grown(_AHEAD))
        return seen

    def _drawn(self, member: Member, key: str, shown: _Shown) -> list[str]:
        if key not in shown.uses and key not in shown.whole:
            return [key]

        def seen(spare: float) -> Mask:
            if (key, spare) not in shown.seen:
                shown.seen[key, spare] = np.any(
                    [each.seen(boxes, spare) for each, boxes in shown.uses[key]], axis=0
                )
            return shown.seen[key, spare][self._rows[member.name]]

        share = self._share(member, key)
        if key in shown.whole:
            _add(share, key, None)
        elif share.covered is None or (seen(0.0) & ~share.covered).any():
            _add(share, key, seen(_SPARE if share.frames > 2 else 0.0))
        share.frames += 1
        return list(share.keys)

    def _shown(self, frame: Frame) -> _Shown:
        if id(frame) not in self._frames:
            self._frames[id(frame)] = frame, self._looked_at(frame)
            if len(self._frames) > _FRAMES_KEPT:
                self._frames.popitem(last=False)
        self._frames.move_to_end(id(frame))
        return self._frames[id(frame)][1]

    def _looked_at(self, frame: Frame) -> _Shown:
        assert self._wall
        shown = _Shown()
        for pane, view in ((each, own) for each in frame.panes for own in each.views):
            large = [layer for layer in view.layers if self._of(layer.motion.first)]
            spheres = [
                (layer, *found)
                for layer in large
                if TileFrusta.is_possible(self._wall, view) and (found := self._spheres(layer))
            ]
            sliced = [id(layer) for layer, _, _ in spheres]
            shown.whole.update(key for layer in large if id(layer) not in sliced for key in _ends(layer))
            if not spheres:
                continue
            frusta, placed = (
                TileFrusta(self._wall, frame, pane, view),
                [(each.transform, boxes.grown(radius)) for each, boxes, radius in spheres],
            )
            nearest = frusta.nearest(placed if len(spheres) == len(view.layers) else None)
            for layer, boxes, radius in spheres:
                placing = _Placing(frusta, layer.transform, radius, nearest)
                for key in _ends(layer):
                    shown.uses.setdefault(key, []).append((placing, boxes))
        return shown

    def _spheres(self, layer: DrawnLayer) -> tuple[Boxes, float] | None:
        """Boxes that hold their centres at any blend, and the largest radius."""
        first, second = self._of(layer.motion.first), self._of(layer.motion.second)
        if not (isinstance(layer.shape, Spheres) and layer.shape.largest and first and second):
            return None
        return first.boxes.join(second.boxes), layer.shape.largest * layer.shape.radius_scale + LATTICE


def _ends(layer: DrawnLayer) -> set[str]:
    return {layer.motion.first, layer.motion.second}


def _add(share: _Share, key: str, bricks: Mask | None) -> None:
    """None is all of them. So many slices that their upkeep would tell give way to the whole too."""
    if bricks is None or len(share.keys) > _MOST_SLICES:
        share.keys, share.covered = [key], np.ones(1, bool)
        return
    fresh = bricks if share.covered is None else bricks & ~share.covered
    share.covered = bricks if share.covered is None else bricks | share.covered
    if fresh.any():
        name = slices.slice_key(key, hashlib.blake2b(np.packbits(fresh).tobytes(), digest_size=8).hexdigest())
        share.keys, share.bricks[name] = [*share.keys, name], fresh


def _bricks_of(data: bytes) -> _Bricks | None:
    try:
        asset: Asset = unpack(data) if len(data) >= 6 * FEWEST_SLOTS else {}
    except ValueError:
        return None
    if "steps" not in asset:
        return None
    corners, extents = asset["corners"], asset["extents"]
    # A power of two, so that a brick is a branch of the tree whose leaves are the groups.
    groups = 1 << ((len(corners) - 1) // _MOST_BRICKS).bit_length()
    starts = np.arange(0, len(corners), groups)
    low, high = np.minimum.reduceat(corners, starts), np.maximum.reduceat(corners + extents, starts)
    if "far_slots" in asset:
        np.maximum.at(high, asset["far_slots"] // (groups * GROUP_SIZE), asset["far_points"])
    boxes = Boxes(*(LATTICE * ends.T.astype(np.float32, order="C") for ends in (low, high)))
    return _Bricks(len(asset["steps"]), groups, low, boxes)
