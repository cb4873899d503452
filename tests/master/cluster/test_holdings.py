from master.cluster.holdings import Demand, Holdings
from molwall.protocol.messages import Drop, Fetch

DATA = bytes(2**20 - 1024)
"""With its upkeep, one MB of the cache."""


class Player:
    """Plays keys on a node that pulls at once whatever it is told to."""

    def __init__(self, cap_mb):
        self.holdings, self.demand, self.node = Holdings(cap_mb * 2**20), Demand(), set()

    def want(self, now, soon=()):
        self.holdings.used(self.demand.replace(now, soon))
        return self.holdings.plan([], self.demand, lambda key: DATA)

    def misses(self, keys):
        """In one pass of a loop."""
        misses = 0
        for index, key in enumerate(keys):
            for order in self.want(["static", key], [keys[(index + step) % len(keys)] for step in (1, 2, 3)]):
                if isinstance(order, Drop):
                    self.node -= set(order.keys)
                else:
                    misses += len(order.sizes)
                    self.node |= set(order.sizes)
                    self.holdings.add(order.sizes)
            assert self.node == set(self.holdings.held) >= {"static", key}
            assert len(self.node) * 2**20 <= self.holdings.cap_bytes
        return misses


def loop(name, length):
    return [f"{name}{index}" for index in range(length)]


def test_a_loop_that_fits_is_sent_once_even_to_a_cache_full_of_something_else():
    player = Player(cap_mb=60)
    for _ in range(3):
        player.misses(loop("old", 200))
    assert [player.misses(loop("new", 50)) for _ in range(3)] == [50, 0, 0]


def test_of_a_loop_that_exceeds_the_cache_a_fixed_part_stays():
    player = Player(cap_mb=60)
    player.misses(loop("frame", 100))
    assert all(player.misses(loop("frame", 100)) <= 50 for _ in range(30))


def test_a_loop_that_was_pushed_out_gets_back_in():
    player = Player(cap_mb=60)
    player.misses(loop("first", 50)), player.misses(loop("second", 58))
    assert [player.misses(loop("first", 50)) for _ in range(3)][-1] == 0


def test_a_seek_replaces_what_is_not_yet_sent():
    player = Player(cap_mb=60)
    player.want(["a"], ["b", "c"])
    assert player.want(["a"], ["b", "c"]) == []
    assert player.want(["x"], ["y"]) == [Fetch({"x": len(DATA), "y": len(DATA)})]
    assert list(player.holdings.fetching) == ["x", "y"]


def test_what_is_on_show_may_exceed_the_cap_but_what_comes_later_may_not():
    (fetch,) = Player(cap_mb=2).want(["a", "b", "c"], ["d"])
    assert list(fetch.sizes) == ["a", "b", "c"]


def test_a_key_that_is_not_built_holds_no_other_up():
    demand = Demand()
    demand.replace(["unbuilt", "built"], [])
    assert Holdings(2**30).plan([], demand, {"built": b"1234"}.get) == [Fetch({"built": 4})]
