import random

import pytest

from master.cluster.barrier import Barrier
from master.cluster.members import Member, Round
from molwall.protocol import messages as wire
from molwall.protocol.frame import Frame


class Bench:
    """A barrier, a clock and a record of what was sent."""

    def __init__(self, names="ab"):
        self.barrier, self.now, self.number = Barrier(silence=0.7, hang=10), 100.0, 0
        self.members = self.barrier.members = {name: Member(name) for name in names}
        self.sent = []
        for name in names:
            self.connect(name)

    def connect(self, name):
        member = self.members[name]
        member.peer = name.encode()
        self.barrier.connected(member, self.now)
        member.configured = True
        return self.step()

    def step(self):
        self.barrier.advance(self.now)
        orders = [(member.name, wire.decode_order(data)) for member, data in self.barrier.outbox]
        self.barrier.outbox.clear()
        self.sent += orders
        return [
            f"{name} draw {order.frame.number}"
            if isinstance(order, wire.Draw)
            else f"{name} swap {order.number}"
            for name, order in orders
        ]

    def begin(self, *needs):
        self.number += 1
        frame = Frame(run="r", number=self.number, needs=needs)
        self.barrier.begin(Round(frame, wire.encode(wire.Draw(frame))), self.now)
        return self.step()

    def ready(self, name, number=None):
        self.barrier.heard(self.members[name], self.now)
        self.barrier.ready(self.members[name], wire.Ready(number or self.number, 0.01))
        return self.step()

    def wait(self, seconds, beating="ab", excused=""):
        orders = []
        for _ in range(round(seconds / 0.05)):
            self.now += 0.05
            for name in beating:
                self.barrier.heard(self.members[name], self.now)
            self.barrier.judge(self.now, lambda member, now: member.name in excused)
            orders += self.step()
        return orders

    def state(self, name):
        return self.members[name].state


def test_nobody_swaps_before_everyone_is_ready():
    bench = Bench()
    assert bench.begin() == ["a draw 1", "b draw 1"]
    assert bench.ready("a") == []
    assert bench.ready("a") == []
    assert bench.ready("b", number=7) == []
    assert bench.ready("b") == ["a swap 1", "b swap 1"]


def test_a_node_that_beats_may_take_as_long_as_it_likes():
    bench = Bench()
    bench.begin()
    bench.ready("a")
    assert bench.wait(60) == []
    assert bench.ready("b") == ["a swap 1", "b swap 1"]


def test_silence_frees_the_others_after_the_timeout_and_not_before():
    bench = Bench()
    bench.begin()
    bench.ready("a")
    assert bench.wait(0.65, beating="a") == []
    assert bench.wait(0.1, beating="a") == ["a swap 1"]
    assert bench.state("b") == "lost"
    assert "Node b is silent" in bench.barrier.notices[0]


def test_waiting_for_a_cpu_excuses_silence_but_not_for_ever():
    bench = Bench()
    bench.wait(9, beating="a", excused="b")
    assert bench.state("b") == "locked"
    bench.wait(1.1, beating="a", excused="b")
    assert bench.state("b") == "lost"


def test_a_late_node_has_one_frame_outstanding_and_is_locked_from_the_next():
    bench = Bench()
    bench.begin()
    bench.ready("a")
    bench.wait(1, beating="a")
    bench.wait(0.1)
    assert bench.state("b") == "late"
    assert bench.begin() + bench.ready("a") == ["a draw 2", "a swap 2"]
    assert bench.ready("b", number=1) == ["b swap 1"]
    assert bench.begin() == ["a draw 3", "b draw 3"]
    assert bench.state("b") == "locked"


def test_a_node_that_joins_a_paused_wall_gets_the_picture_on_show():
    bench = Bench()
    bench.begin()
    bench.ready("a"), bench.ready("b")
    bench.barrier.lose(bench.members["b"], "died", bench.now)
    assert bench.connect("b") == ["b draw 1"]
    assert bench.ready("b") == ["b swap 1"]
    assert bench.state("b") == "locked"


def test_a_frame_is_sent_only_to_a_node_that_holds_its_data():
    bench = Bench()
    bench.members["a"].holdings.add({"x": 1})
    assert bench.begin("x") == ["a draw 1"]
    bench.members["b"].holdings.add({"x": 1})
    assert bench.step() == ["b draw 1"]


def test_a_node_that_gets_no_data_leaves_the_lock():
    bench = Bench()
    bench.members["a"].holdings.add({"x": 1})
    bench.begin("x")
    bench.ready("a")
    assert bench.wait(9.9) == []
    assert bench.wait(0.2) == ["a swap 1"]
    assert "data port" in bench.members["b"].trouble


def test_a_node_released_in_mid_frame_still_waits_for_that_frames_release():
    bench = Bench("abc")
    bench.begin()
    bench.barrier.release(bench.members["b"], True)
    assert bench.ready("b") + bench.ready("a") == []
    assert bench.ready("c") == ["a swap 1", "b swap 1", "c swap 1"]
    assert bench.begin() == ["a draw 2", "c draw 2"]
    assert bench.state("b") == "late"


def test_a_flapping_node_waits_longer_each_time_and_is_forgiven():
    bench = Bench()

    def seconds_out():
        bench.wait(1, beating="a")
        start = bench.now
        while bench.state("b") != "locked":
            bench.wait(0.05)
        return bench.now - start

    assert [seconds_out() for _ in range(5)] == pytest.approx([0, 1, 2, 4, 8], abs=0.15)
    bench.wait(200)
    assert seconds_out() < 0.15


@pytest.mark.parametrize("seed", range(30))
def test_whatever_happens_no_swap_precedes_the_ready_of_a_locked_node(seed):
    chance, bench = random.Random(seed), Bench("abcd")
    drawing, drawn = {}, {}
    for _ in range(400):
        name, seen = chance.choice("abcd"), len(bench.sent)
        member, action = bench.members[name], chance.random()
        if action < 0.3 and bench.barrier.current is None:
            bench.begin()
        elif action < 0.85 and name in drawing:
            drawn[name] = drawing.pop(name)
            bench.ready(name, drawn[name])
        elif 0.85 < action < 0.9:
            bench.wait(0.8, beating="abcd".replace(name, ""))
        elif 0.9 < action < 0.93:
            bench.barrier.release(member, not member.released)
            bench.step()
        elif 0.93 < action < 0.95:
            bench.barrier.lose(member, "died", bench.now)
            drawing.pop(name, None), drawn.pop(name, None)
            bench.connect(name)
        else:
            bench.wait(0.5, beating="abcd")
        for to, order in bench.sent[seen:]:
            if isinstance(order, wire.Draw):
                assert to not in drawing
                drawing[to] = order.frame.number
            else:
                assert drawn[to] == order.number
                if order.number == bench.number:
                    assert all(drawn[other.name] == order.number for other in bench.barrier.locked())
        if bench.barrier.current is None:
            assert {other.swap for other in bench.barrier.locked()} <= {bench.number}
    assert bench.number > 20
