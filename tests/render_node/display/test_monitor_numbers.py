from render_node.display.monitor_numbers import MonitorNumbers, Plugged


def test_a_monitor_keeps_its_number_while_others_come_and_go():
    numbers = MonitorNumbers()
    a, b, c = Plugged(1, "DP-0"), Plugged(2, "DP-1"), Plugged(3, "DP-2")
    assert numbers.assign([a, b, c]) == [0, 1, 2]
    assert numbers.assign([c]) == [2]
    assert numbers.assign([c, Plugged(4, "HDMI-0"), Plugged(5, "DP-0")]) == [2, 1, 0]
    assert numbers.assign([Plugged(6, "DP-1"), c, Plugged(4, "HDMI-0"), Plugged(5, "DP-0")]) == [3, 2, 1, 0]


def test_monitors_of_one_name_are_told_apart():
    numbers = MonitorNumbers()
    same = [Plugged(handle, "Generic PnP Monitor") for handle in range(4)]
    assert numbers.assign(same[:3]) == [0, 1, 2]
    assert numbers.assign(same[1:3]) == [1, 2]
    assert numbers.assign(same[1:]) == [1, 2, 0]
