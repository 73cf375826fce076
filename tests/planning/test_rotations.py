import datetime
import random
from dataclasses import replace
from functools import cache

import pytest

import railslot
from railslot import check, rotations
from railslot.errors import InputError
from railslot.model import DelayRule, Link, OperatingDays
from railslot.model.day import ServiceDay
from railslot.planning.common.consequences import consequences
from tests.builders import line, project, train, with_station

MONDAY, SATURDAY = "2027-01-04", "2027-01-09"
CALENDAR = tuple(
    OperatingDays(name, digits, datetime.date(2027, 1, 4), datetime.date(2027, 1, 31))
    for name, digits in {"daily": "1111111", "week": "1111100", "Sat": "0000010"}.items()
)


def run(name, way, leaves, **fields):
    """Ten minutes a section, without a stop."""
    path = ", ".join(f"{station} 0:{10 * n:02}" for n, station in enumerate(way))
    return train(name, path, **fields).shifted(railslot.parse_time(leaves))


def double(*trains, **fields):
    return project(line(tracks=2), *trains, **fields)


def days(plan):
    return [" ".join(each.trains) for each in plan.rotations]


def pairs(links):
    return sorted(f"{k.from_train}>{k.to_train}{'*' * k.put_away}" for k in links)


def test_a_vehicle_takes_a_train_of_its_type_that_begins_where_and_after_it_has_turned():
    out, back = run("1", "ABC", "8:00"), run("2", "CBA", "8:30")
    assert days(rotations(double(out, back), "10min")) == ["1 2"]
    assert rotations(double(out, back), "10min").project.links == (
        Link("turnaround", "1", "2", 600),
    )
    assert rotations(double(out, back), 601).vehicles == 2
    assert rotations(double(out, replace(back, type="U")), 0).by_type == {"T": 1, "U": 1}
    assert rotations(double(out, run("2", "BA", "9:00")), 0).vehicles == 2
    assert rotations(double(), 0).vehicles == 0
    with pytest.raises(InputError, match="from 0 to 24 hours"):
        rotations(double(out), -1)


def test_one_set_is_put_away_for_the_day_and_the_others_turn_quickly():
    out = [run(f"o{hour}", "ABC", f"{hour}:00") for hour in (6, 7, 8)]
    back = [run(f"b{hour}", "CBA", f"{hour}:30") for hour in (7, 8, 16)]
    links = rotations(double(*out, *back), "5min").links
    assert [p for p in pairs(links) if p[0] == "o"] == ["o6>b16*", "o7>b7", "o8>b8"]


def best(trains, turn_s, empty_runs):
    """The fewest vehicles, the least empty time and the least waiting, by trying everything."""

    @cache
    def rest(n, taken):
        if n == len(trains):
            return (len(trains), 0, 0)
        found, one = [rest(n + 1, taken)], trains[n]
        for other in trains:
            run_s = 600 * abs(ord(one.route[-1]) - ord(other.route[0]))
            wait_s = other.departure - one.arrival
            fits = wait_s >= turn_s + (run_s and run_s + turn_s) and (empty_runs or not run_s)
            if fits and other.type == one.type and other.id not in taken:
                count, empty_s, waiting_s = rest(n + 1, taken | {other.id})
                found.append((count - 1, empty_s + run_s, waiting_s + wait_s))
        return min(found)

    return rest(0, frozenset())


@pytest.mark.parametrize("empty_runs", [False, True])
@pytest.mark.parametrize("seed", range(25))
def test_no_other_plan_has_fewer_vehicles_or_shorter_waits(seed, empty_runs):
    draw = random.Random(seed)
    ways = ["ABC", "CBA", *draw.choices(["ABC", "CBA", "AB", "BA", "BC", "CB"], k=8)]
    trains = [
        run(str(n), way, f"{draw.randrange(6, 10)}:{draw.randrange(6)}0")
        for n, way in enumerate(ways)
    ]
    made, turn_s = project(line(tracks=2, station_tracks=2), *trains), draw.choice((0, 600))
    made = replace(made, network=with_station(made.network, "C", tracks=1))
    plan = rotations(made, turn_s, empty_runs=empty_runs)
    count, empty_s, waiting_s = best(tuple(trains), turn_s, empty_runs)
    assert (plan.vehicles, sum(each.runtime_s for each in plan.empty_runs)) == (count, empty_s)
    assert plan.waiting_s == waiting_s
    assert len(plan.links) == len(trains) - count
    assert {c.key for c in check(plan.project)} <= {c.key for c in check(made)}
    again = rotations(plan.project, turn_s, empty_runs=empty_runs)
    assert again.vehicles == count
    assert empty_runs or again.project == plan.project


def test_an_empty_run_is_made_only_if_asked_and_its_link_keeps_the_time_for_it():
    made = double(run("1", "ABC", "8:00"), run("2", "ABC", "8:50"))
    assert rotations(made, "5min").vehicles == 2
    plan = rotations(made, "5min", empty_runs=True)
    assert [(e.origin, e.destination, e.runtime_s) for e in plan.empty_runs] == [("C", "A", 1200)]
    assert plan.links == (Link("turnaround", "1", "2", 1800, put_away=True),)
    assert rotations(made, 301, empty_runs=True).vehicles == 2


def test_a_set_is_put_away_if_it_would_be_in_the_way_on_any_date():
    turning = [run("1", "AB", "8:00", days="daily"), run("2", "BA", "8:40", days="daily")]
    through = train("3", "C 8:10, B 8:20-8:22, A 8:32", type="U", days="Sat")
    network = line(tracks=2, station_tracks=1)
    free = rotations(project(network, *turning, calendar=CALENDAR), "5min", date=MONDAY)
    assert pairs(free.links) == ["1>2"]
    plan = rotations(project(network, *turning, through, calendar=CALENDAR), "5min", date=MONDAY)
    assert pairs(plan.links) == ["1>2*"]
    assert not check(plan.project, all_dates=True)


def test_links_that_are_there_are_replaced_unless_they_are_to_be_kept():
    trains = [run("1", "ABC", "8:00"), run("2", "CBA", "8:30"), run("3", "CBA", "9:10")]
    old = (Link("turnaround", "1", "3"), Link("connection", "1", "2"))
    made = double(*trains, run("4", "ABC", "8:40"), links=old)
    plan = rotations(made, "5min")
    assert (days(plan), plan.removed) == (["1 2", "4 3"], old[:1])
    assert old[1] in plan.project.links
    kept = rotations(made, "5min", keep_links=True)
    assert (days(kept), kept.project.links) == (["1 3", "2", "4"], old)


def test_no_date_gives_a_set_two_next_trains():
    trains = [run("1", "ABC", "8:00", days="daily"), run("3", "CBA", "8:30", days="Sat")]

    def both_days(other_days, **options):
        made = double(*trains, run("2", "CBA", "8:50", days=other_days), calendar=CALENDAR)
        return rotations(rotations(made, 0, date=SATURDAY).project, 0, date=MONDAY, **options)

    assert pairs(both_days("week").project.links) == ["1>2", "1>3"]
    assert pairs(both_days("daily").project.links) == ["1>2"]
    assert "were removed, on all their dates: 1 to 3" in both_days("daily").notes[-1]
    assert pairs(both_days("daily", keep_links=True).project.links) == ["1>3"]


def over_midnight(**fields):
    trains = [run("1", "ABC", "23:30", days="daily"), run("2", "CBA", "0:20", days="daily")]
    links = (Link("turnaround", "1", "2", fields.pop("least_s", 600)),)
    return double(*trains, links=links, calendar=CALENDAR, **fields)


def test_a_link_over_midnight_stays_and_a_wait_of_a_whole_day_gets_none():
    plan = rotations(over_midnight(), "5min", date="2027-01-06")
    assert (days(plan), pairs(plan.project.links)) == (["2 1"], ["1>2"])
    assert "over 18 hours" in plan.notes[0]


def test_a_late_arrival_before_midnight_delays_the_departure_after_it():
    late = DelayRule("entry", train="1", distribution="constant", mean_s=1800)
    result = railslot.simulate(over_midnight(delays=(late,)), runs=1, date="2027-01-06")
    assert result.figures(["2"]).mean_delay_s == 600


def test_regulation_mends_a_link_over_midnight_by_minutes():
    plan = railslot.regulate(over_midnight(least_s=2100), date="2027-01-06")
    moved = {each.train: railslot.format_time(each.departure) for each in plan.changes}
    assert moved == {"1": "23:25:00", "2": "00:25:00"}
    assert not check(plan.project, date="2027-01-06")


def test_where_no_train_may_be_early_the_one_after_midnight_waits():
    plan = railslot.regulate(over_midnight(least_s=2100), all_dates=True, objective="lateness")
    day = ServiceDay(plan.project, "2027-01-06")
    own = (train for train in day.project.trains if train.id not in day.visitors)
    assert {t.label: railslot.format_time(t.departure) for t in own} == {
        "1": "23:30:00",
        "2": "00:25:00",
    }
    assert not check(plan.project, all_dates=True)


def test_a_service_in_both_directions_costs_the_vehicles_of_both_together():
    service = {"origin": "A", "destination": "C", "every_s": 3600, "until": "9:05"}
    plan = railslot.add(double(), "1", depart="6:05", with_return=True, **service)
    assert [(c.before, c.after) for c in plan.consequences.vehicle_changes] == [(0, 1)]


def test_the_command_counts_and_writes(cli, tmp_path):
    railslot.save(double(run("1", "ABC", "8:00"), run("2", "CBA", "8:30")), tmp_path / "in")
    status, found, _ = cli("rotations", tmp_path / "in", "--turnaround", "11min", "--json")
    assert (status, found["vehicles"]) == (0, 2)
    _, text, _ = cli("rotations", tmp_path / "in", "--turnaround", "10min", "-o", tmp_path / "out")
    assert "1 vehicle for 2 trains" in text
    assert pairs(railslot.load(tmp_path / "out").links) == ["1>2"]


def test_a_plan_says_when_it_costs_a_vehicle():
    made = double(run("1", "ABC", "8:00"), run("2", "CBA", "8:30"))
    made = rotations(made, "10min").project

    def added(depart):
        return railslot.add(made, "3", origin="A", destination="C", depart=depart)

    assert added("9:00").as_json()["extra_vehicles"] == 0
    assert added("8:59").consequences.sentences == [
        "It costs 1 vehicle of type T: 2 in place of 1, at a turnaround of 10 min."
    ]


def test_a_plan_says_when_it_breaks_a_connection():
    feeder, onward = run("1", "AB", "8:00"), run("2", "BC", "8:15", type="U")
    made = double(feeder, onward, run("3", "BA", "8:15", type="U"))
    assert not railslot.move(made, "1", depart="8:03").consequences.broken_connections
    assert railslot.move(made, "1", depart="8:04").consequences.sentences == [
        "It breaks a likely connection from 1 to 2 at B, which had 5 min."
    ]
    linked = replace(made, links=(Link("connection", "1", "2", 60),))
    day = ServiceDay(linked).project
    assert not consequences(day, day.with_trains([feeder.shifted(240)])).broken_connections
    (broken,) = consequences(day, day.without_trains(["1"])).broken_connections
    assert (broken.description, broken.inferred) == ("the connection from 1 to 2 at B", False)
