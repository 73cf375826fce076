"""Rules that are added to the rulebook's tables are kept, with no change to the simulator."""

import random

import numba
import numpy as np
import pytest

from railslot.rules import claims, precedences, train_columns
from railslot.rules.checking import check
from railslot.rules.events import FIXED, arrival_event, departure_event
from railslot.rules.precedences import Precedence
from railslot.rules.resources import Claim, Resource
from railslot.rules.separation import Separation, least_times
from railslot.simulation.engine import spacing
from railslot.simulation.monte_carlo import dispatched, simulate
from tests.builders import at, line, project, train
from tests.simulation.cases import path
from tests.simulation.random_projects import random_project, with_random_links


@pytest.fixture
def add_claims(monkeypatch):
    return lambda rule: monkeypatch.setattr(claims, "CLAIM_RULES", [*claims.CLAIM_RULES, rule])


def departures_from_b(capacity, start_s, end_s, *out_of_use):
    def rule(traffic):
        resource = Resource("entry", 1, capacity, number=1)
        events = departure_event(traffic.runs[traffic.station[traffic.runs] == 1])
        yield resource, Claim(events, start_s, events, end_s)
        for start, end, units in out_of_use:
            yield resource, Claim(FIXED, at(start), FIXED, at(end) - 1, units)

    return rule


@pytest.mark.parametrize(
    ("rule", "departures"),
    [
        (departures_from_b(1, 0, 299), "8:00 8:05 8:10"),
        (departures_from_b(1, -120, 179), "8:00 8:05 8:10"),
        (departures_from_b(2, 0, 299), "8:00 8:01 8:05"),
        (departures_from_b(2, 0, 299, ("7:00", "8:04", 1)), "8:00 8:04 8:05"),
        # The second train's five minutes would reach into the closure.
        (departures_from_b(1, 0, 299, ("8:08", "8:20", 1)), "8:00 8:20 8:25"),
    ],
)
def test_a_departure_waits_for_a_free_unit(ran, add_claims, rule, departures):
    add_claims(rule)
    paths = ("B 8:00, C 8:10", "B 8:01, A 8:11", "B 8:02, C 8:12")
    day = ran(project(line(), *(train(str(n), each) for n, each in enumerate(paths))))
    assert sorted(each.departure for each in day.trains) == list(map(at, departures.split()))


def test_a_passing_train_stops_for_a_unit_and_its_holder_is_charged(ran, add_claims):
    add_claims(departures_from_b(1, 0, 599))
    planned = project(
        line(tracks=2), train("1", "B 8:00, A 8:10"), train("2", "A 7:55, B 8:05, C 8:15")
    )
    assert path(ran(planned), "2") == "A 7:55, B 8:05~8:10, C 8:20"
    assert simulate(planned, runs=1, delays=False).causes() == {"1": 300}


@pytest.mark.parametrize(
    ("earlier", "later", "expected"),
    [
        (departure_event(0), departure_event(2), "B 8:15, C 8:25"),
        (departure_event(0), arrival_event(3), "B 8:00, C 8:15"),
        (arrival_event(1), arrival_event(3), "B 8:00, C 8:25"),
    ],
)
def test_any_event_waits_for_any_other(ran, monkeypatch, earlier, later, expected):
    rule = [lambda traffic: [Precedence("link", earlier, later, 900)]]
    monkeypatch.setattr(precedences, "PRECEDENCE_RULES", rule)
    day = ran(project(line(), train("1", "A 8:00, B 8:10"), train("2", "B 8:00, C 8:10")))
    assert path(day, "2") == expected


@pytest.mark.skipif(not numba.config.DISABLE_JIT, reason="compiled code cannot be patched")
@pytest.mark.parametrize(
    ("types", "expected"), [("TF", "A 8:05, B 8:15"), ("FT", "A 8:01, B 8:11")]
)
def test_a_headway_that_depends_on_the_order_is_kept(monkeypatch, types, expected):
    def by_type(known, type_id, section):
        return Separation({"T": 300, "F": 60}[type_id], 0, 0)

    def of_the_leader(leader, follower, same_way):
        return least_times(leader, leader, same_way)

    monkeypatch.setattr(train_columns, "usual_separation", by_type)
    monkeypatch.setattr(spacing, "least_times", of_the_leader)
    trains = (
        train("1", "A 8:00, B 8:10", type=types[0]),
        train("2", "A 8:01, B 8:11", type=types[1]),
    )
    assert path(dispatched(project(line(), *trains), dispatching="first_come"), "2") == expected


@pytest.mark.parametrize("seed", range(30))
def test_random_claims_on_any_events_are_kept(add_claims, seed):
    def rule(traffic):
        chance = random.Random(seed)
        for station in range(len(traffic.project.network.stations)):
            capacity, calls = chance.randint(1, 3), np.flatnonzero(traffic.station == station)
            resource = Resource("entry", station, capacity, number=1)
            events = chance.choice([arrival_event, departure_event])(calls)
            start_s, end_s = chance.choice([(0, 0), (0, 200), (-90, 30), (60, 120)])
            yield resource, Claim(events, start_s, events, end_s, chance.randint(1, capacity))
            yield resource, Claim(FIXED, 3000, FIXED, 4000, chance.randint(1, capacity))

    add_claims(rule)
    planned = with_random_links(random_project(seed), seed)
    result = simulate(planned, runs=3)
    assert result.deadlocks == 0
    assert [each for each in check(result.replay(3)) if each.kind != "link"] == []
    free_of_conflicts = dispatched(random_project(seed))
    assert dispatched(free_of_conflicts).trains == free_of_conflicts.trains
