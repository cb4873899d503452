import heapq
import random

import pytest

from molwall.protocol.messages import Ask, Chunk
from molwall.protocol.transfer import LARGEST_CHUNK, SMALLEST_WINDOW, Puller, chunk_of


def simulate(bytes_a_second, round_trip, nodes, size):
    """Nodes pull through one queue. Returns the seconds taken, and the longest wait in the later half."""
    data = random.Random(1).randbytes(size)
    pullers, arrivals, waits = [Puller() for _ in range(nodes)], [], []
    free_at = now = 0.0

    def ask(index):
        nonlocal free_at
        for request in pullers[index].asks(now):
            waits.append(max(free_at - now, 0))
            free_at = max(free_at, now) + request.length / bytes_a_second
            heapq.heappush(arrivals, (free_at + round_trip, index, chunk_of(data, request)))

    for index, puller in enumerate(pullers):
        puller.want({"key": size})
        ask(index)
    finished = []
    while arrivals:
        now, index, chunk = heapq.heappop(arrivals)
        if done := pullers[index].take(chunk, now):
            finished.append(done)
        ask(index)
    assert finished == [("key", data)] * nodes
    return now, max(waits[len(waits) // 2 :])


@pytest.mark.parametrize(
    ("megabits", "round_trip", "nodes"), [(4, 0.001, 2), (100, 0.001, 6), (1000, 0.0003, 6), (100, 0.05, 1)]
)
def test_a_link_is_filled_and_its_queue_stays_short(megabits, round_trip, nodes):
    rate = megabits * 125_000
    size = min(rate * 3, 20_000_000)
    seconds, wait = simulate(rate, round_trip, nodes, size)
    assert seconds < 1.1 * nodes * size / rate + 12 * round_trip
    assert wait < max(0.06, nodes * SMALLEST_WINDOW / rate)


def test_a_new_list_keeps_what_has_arrived_and_abandons_the_rest():
    data, puller = random.Random(1).randbytes(SMALLEST_WINDOW + 100), Puller()
    puller.want({"kept": len(data)})
    for ask in puller.asks(0):
        assert puller.take(chunk_of(data, ask), 1) is None
    puller.want({"gone": 10, "kept": len(data)})
    asks = puller.asks(1)
    assert asks[1].offset > 0
    puller.want({"kept": len(data)})
    assert [done for ask in asks if (done := puller.take(chunk_of(data, ask), 2))] == [("kept", data)]


def test_a_key_that_was_withdrawn_and_put_back_starts_again():
    puller = Puller()
    puller.want({"key": 4})
    (ask,) = puller.asks(0)
    assert puller.take(chunk_of(None, ask), 1) is None
    assert puller.asks(1) == [ask]
    assert puller.take(chunk_of(b"1234", ask), 2) == ("key", b"1234")
    with pytest.raises(ValueError, match="nobody asked"):
        puller.take(Chunk(memoryview(b"5")), 3)


def test_no_ask_gets_more_than_a_chunk():
    assert len(chunk_of(bytes(10**6), Ask("key", -5, 10**9)).data) == LARGEST_CHUNK
