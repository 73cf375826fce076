from itertools import pairwise

import railslot
from railslot import FreePaths, Request
from tests.builders import at, line, project, train

MORNING = Request(
    "X",
    type="Freight100",
    origin="Mgb",
    destination="Hrbg",
    depart="6:00",
    depart_until="7:00",
    arrive_by="13:30",
)


def test_alternatives_begin_with_the_best_and_lie_in_other_gaps():
    busy = project(line("A B"), train("1", "A 8:20, B 8:30"), train("2", "A 8:40, B 8:50"))
    request = Request("X", origin="A", destination="B", depart="8:00", depart_until="9:00")
    plans = railslot.alternatives(busy, [request], count=5, time_limit_s=600)
    ahead = [sum(t.departure < plan.changes[0].departure for t in busy.trains) for plan in plans]
    assert sorted(ahead) == [0, 1, 2]
    assert [plan.status for plan in plans] == ["optimal", "feasible", "feasible"]


def test_the_trade_off_runs_from_the_fastest_to_the_safest(example):
    plans = railslot.trade_off(example, [MORNING], time_limit_s=600)
    assert (plans[0].runtime_s, plans[-1].runtime_s, plans[-1].buffer_s) == (18109, 20448, 115)
    assert all(a.runtime_s < b.runtime_s and a.buffer_s < b.buffer_s for a, b in pairwise(plans))


def test_free_paths_show_the_wait_for_a_meet_and_the_times_with_none():
    busy = project(line(), train("1", "C 8:05, B 8:15, A 8:25"))
    request = Request("X", origin="A", destination="C", depart="7:30", depart_until="8:40")
    assert railslot.free_paths(busy, request) == [
        FreePaths(at("7:30"), at("7:44"), 1200, 1200),
        FreePaths(at("7:44:01"), at("8:04"), 2519, 1320),
        FreePaths(at("8:26"), at("8:40"), 1200, 1200),
    ]
