"""Why a train is late on one day."""

import pytest

from railslot.errors import InputError
from railslot.model import Restriction
from railslot.simulation.monte_carlo import simulate
from tests.builders import at, line, project, train
from tests.simulation.cases import late
from tests.simulation.random_stations import random_station_project

_TRAINS = [train(str(n), f"A 8:0{3 * n}, B 8:1{3 * n}, C 8:2{3 * n}") for n in range(3)]
# With a headway of 2 min, each train passes on all but 1 min.
QUEUE = project(line(tracks=2), *_TRAINS, delays=(late("0", 170),))


def test_the_chain_leads_to_the_primary_delay():
    (third,) = simulate(QUEUE, runs=1, dispatching="planned_order").explain(1, "2")
    (second,) = third.because
    (first,) = second.because
    assert (third.place, third.left_s, third.caused_by, third.its_delay_s) == ("A", 50, "1", 110)
    assert (second.train, second.lost_s, second.caused_by) == ("1", 110, "0")
    assert (first.train, first.kind, first.time, first.lost_s) == ("0", "entry", at("8:02:50"), 170)


def test_allowance_shortens_all_losses_in_proportion():
    delays = (late("1", 100), late("1", 200, "dwell"))
    one = train("1", "A 8:00, B 8:10-8:11, C 8:23:30", min_dwell_s=60)
    result = simulate(project(line(), one, delays=delays), runs=1)
    found = [(each.kind, each.lost_s, each.left_s) for each in result.explain(1, "1")]
    assert found == [("dwell", 200, 100), ("entry", 100, 50)]
    assert [each.left_s for each in result.explain(1, "1", "B")] == [100]


def test_events_and_a_tight_plan_are_told_from_drawn_delays():
    closure = Restriction("closure", "A", "B", at("7:00"), at("8:05"))
    planned = project(line(), train("1", "A 8:00, B 8:10, C 8:19"), restrictions=(closure,))
    causes = simulate(planned, runs=1, delays=False).explain(1, "1")
    assert [(each.description, each.left_s) for each in causes] == [
        ("An event at A", 300),
        ("Too little time is planned at B-C", 60),
    ]


def test_a_station_off_the_route_is_refused():
    result = simulate(project(line(), train("1", "A 8:00, B 8:10")), runs=1)
    with pytest.raises(InputError, match="does not come to C"):
        result.explain(1, "1", "C")


def test_the_causes_add_up_to_the_delay_on_random_days():
    for seed in range(12):
        result = simulate(random_station_project(seed, events=seed % 2), runs=1)
        for planned, ran in zip(result.project.trains, result.replay(1).trains, strict=True):
            left_s = sum(cause.left_s for cause in result.explain(1, planned.id))
            assert left_s == max(ran.arrival - planned.arrival, 0)
