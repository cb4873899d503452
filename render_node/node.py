"""The node's main loop: carries out the master's orders on a screen."""

import hashlib
import io
import logging
import time
from typing import TYPE_CHECKING, TextIO

from molwall.errors import InputError
from molwall.protocol import messages as wire
from molwall.protocol.assets import pack
from molwall.protocol.frame import Frame
from molwall.wall.model import Node, Wall
from render_node.gl.faults import ContextLost, DriverError
from render_node.link.link import Link

if TYPE_CHECKING:
    from render_node.blank import BlankScreen
    from render_node.screen import Screen

log = logging.getLogger("molwall.node")

_IDLE_SECONDS = 0.4
_EXPECTANT_SECONDS = 0.04
"""After a FRAME or SWAP, so long it listens for the next itself, and looks at its windows in between."""


class RenderNode:
    def __init__(
        self, name: str, link: Link, screen: "Screen | BlankScreen", swap_log: TextIO | None
    ) -> None:
        self._name, self._link, self._screen, self._swap_log = name, link, screen, swap_log
        self._part: tuple[Wall, Node] | None = None
        self._pending: Frame | None = None
        self._drawn_at = 0.0
        self._told: set[str] = set()
        self._last_error = ""

    def run(self) -> None:
        """Until the master says to quit."""
        link, inbox, progress = self._link, self._link.inbox, self._link.progress
        link.wake = self._screen.wake
        expectant_until = 0.0
        while True:
            orders = [inbox.popleft() for _ in range(len(inbox))]
            for order in orders:
                if isinstance(order, wire.Quit):
                    return
                progress.step()
                self._obey(order)
            if orders and isinstance(orders[-1], wire.Draw | wire.Swap):
                expectant_until = time.monotonic() + _EXPECTANT_SECONDS
            if expectant := time.monotonic() < expectant_until:
                link.attend()
            else:
                link.leave()
            # Waiting counts as work: it repaints, and a driver can hang there as well as anywhere.
            progress.step()
            for event in self._screen.wait(0 if inbox or expectant else _IDLE_SECONDS):
                link.send(wire.Happened(event))

    def _obey(self, order: wire.Order) -> None:
        match order:
            case wire.Draw():
                self._link.send(self._draw(order.frame))
            case wire.Swap():
                self._swap(order)
            case wire.Drop():
                self._screen.forget(order.keys)
            case wire.PickRequest() | wire.Aside() | wire.WarmUp() | wire.SelfTest():
                self._link.send(self._answer(order))
            case wire.Configure():
                self._configure(order.wall, order.node)
                self._report()
            case wire.Welcome():
                self._told.clear()
                if self._name == wire.PREVIEW:
                    self._report()

    def _configure(self, wall: Wall, node: Node) -> None:
        if self._part != (wall, node):
            self._part = self._pending = None
            self._screen.configure(wall, node)
            self._part = wall, node

    def _report(self) -> None:
        news = tuple(notice for notice in self._screen.notices if notice not in self._told)
        self._told.update(news)
        incidents, self._screen.incidents = self._screen.incidents, []
        self._link.send(wire.Configured(self._screen.gpu, (*news, *incidents)))

    def _draw(self, frame: Frame) -> wire.Ready:
        start, self._pending = time.monotonic(), None
        try:
            self._screen.draw(frame)
            seconds = time.monotonic() - start
            self._screen.settle()
            self._drawn_at = time.monotonic()
            pixels = self._link.cache.offer(pack(self._screen.pixels())) if frame.capture else None
        except ContextLost:
            raise
        except Exception as error:
            # The last picture stays up, and the next frame may well be one that can be drawn.
            return wire.Ready(frame.number, time.monotonic() - start, error=self._describe(error))
        self._pending = frame
        if self._screen.incidents or not self._told.issuperset(self._screen.notices):
            self._report()
        return wire.Ready(frame.number, seconds, pixels)

    def _swap(self, order: wire.Swap) -> None:
        frame = self._pending
        if frame is None or (frame.run, frame.number) != (order.run, order.number):
            return
        self._pending, now = None, time.monotonic()
        self._screen.swap()
        if self._swap_log:
            digest = hashlib.blake2b(
                wire.encode((frame.panes, frame.overlay, frame.background)), digest_size=6
            )
            self._swap_log.write(
                f"{frame.run} {frame.number} {digest.hexdigest()} {self._drawn_at:.6f} {now:.6f}\n"
            )

    def _answer(self, order: wire.Errand) -> wire.Answer:
        try:
            if isinstance(order, wire.PickRequest):
                return wire.Answer(order.ticket, hit=self._screen.pick(order.frame, order.tile, order.pixel))
            if isinstance(order, wire.SelfTest):
                report = wire.encode(self._screen.self_test())
                return wire.Answer(order.ticket, picture=self._link.cache.offer(report))
            if isinstance(order, wire.WarmUp):
                self._screen.warm_up(order.frame)
                return wire.Answer(order.ticket)
            return wire.Answer(order.ticket, picture=self._link.cache.offer(self._picture(order)))
        except ContextLost:
            raise
        except Exception as error:
            return wire.Answer(order.ticket, error=self._describe(error))

    def _picture(self, order: wire.Aside) -> bytes:
        from PIL import Image

        from molwall.wall.picture import paste

        self._configure(
            order.wall, Node(name=self._name, tiles=tuple(tile.name for tile in order.wall.tiles))
        )
        self._screen.draw(order.frame)
        tiles = self._screen.pixels()
        is_piece = order.jpeg is None and len(tiles) == 1
        pixels = tiles[order.wall.tiles[0].name] if is_piece else paste(order.wall, tiles)
        image, file = Image.fromarray(pixels), io.BytesIO()
        if order.jpeg is None:
            image.save(file, "PNG", compress_level=3)
        else:
            image.convert("RGB").save(file, "JPEG", quality=order.jpeg, subsampling=0)
        return file.getvalue()

    def _describe(self, error: Exception) -> str:
        is_plain = isinstance(error, InputError | DriverError)
        text = (str(error) if is_plain else f"{type(error).__name__}: {error}")[:500]
        if text != self._last_error:
            log.error("Could not draw", exc_info=error)
        self._last_error = text
        return text
