"""Work for one node, outside the barrier: picks, warm-ups and the preview's pictures."""

import asyncio
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from master.cluster.asset_server import Unavailable
from master.cluster.members import Member
from molwall.protocol.frame import Frame
from molwall.protocol.messages import Answer, Errand, encode


@dataclass
class _Queued:
    order: Errand
    answer: asyncio.Future[Answer]
    sent: bool = False


class Errands:
    """Each node does one at a time, once it holds the data. One that is cancelled in time is not sent."""

    def __init__(self) -> None:
        self._queues: dict[Member, list[_Queued]] = {}

    def add(self, member: Member, order: Errand) -> asyncio.Future[Answer]:
        errand = _Queued(order, asyncio.get_running_loop().create_future())
        self._queues.setdefault(member, []).append(errand)
        return errand.answer

    def frames(self, member: Member) -> list[Frame]:
        return [errand.order.frame for errand in self._queues.get(member, ())]

    def due(self, can_draw: Callable[[Member, Frame], bool]) -> Iterator[tuple[Member, bytes]]:
        for member, queue in list(self._queues.items()):
            queue[:] = [errand for errand in queue if errand.sent or not errand.answer.done()]
            if not queue:
                del self._queues[member]
            elif member.able and not any(errand.sent for errand in queue):
                for errand in queue:
                    if can_draw(member, errand.order.frame):
                        errand.sent = True
                        yield member, encode(errand.order)
                        break

    def answered(self, member: Member, answer: Answer) -> None:
        queue = self._queues.get(member, [])
        for errand in [errand for errand in queue if errand.order.ticket == answer.ticket]:
            queue.remove(errand)
            if not errand.answer.done():
                errand.answer.set_result(answer)

    def abandon(self, member: Member, why: str) -> None:
        for errand in self._queues.pop(member, ()):
            if not errand.answer.done():
                errand.answer.set_exception(Unavailable(why))
