from master.bench.barrier import measure


def test_it_reports_the_cycle_and_the_spread_of_real_nodes():
    cycle, spread = measure(2, cycles=20)
    assert (cycle.work, spread.work) == (
        "barrier cycle, 2 nodes (median)",
        "spread of swaps, 2 nodes (median)",
    )
    assert cycle.value > 0 < spread.value
