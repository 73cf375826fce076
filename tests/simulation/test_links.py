"""How long trains wait for the ones that they are linked to."""

import datetime
from dataclasses import replace

import pytest

from railslot.formats.files import load, save
from railslot.model import Link, Settings
from railslot.model.calendar import OperatingDays
from railslot.rules.checking import check
from railslot.simulation.monte_carlo import simulate
from tests.builders import at, line, project, train, with_station
from tests.simulation.cases import late
from tests.simulation.random_projects import random_project, with_random_links

_DAILY = {"calendar": (OperatingDays("all", "1111111"),), "date": datetime.date(2027, 1, 5)}


def changing(*delays, setting_s=None, kind="connection", **link):
    """Passengers have 5 min at B, and need 3."""
    trains = (train("1", "A 8:00, B 8:10"), train("2", "B 8:15, C 8:25"))
    settings, links = Settings(connection_wait_s=setting_s), (Link(kind, "1", "2", 180, **link),)
    return project(line(), *trains, links=links, delays=delays, settings=settings)


@pytest.mark.parametrize(
    ("late_s", "setting_s", "own_s", "leaves", "missed"),
    [
        (420, 300, None, "8:20", 0),
        (421, 300, None, "8:15", 1),
        (421, 300, 600, "8:20:01", 0),
        (121, None, 0, "8:15", 1),
        (7200, None, None, "10:13", 0),
    ],
)
def test_a_connection_waits_up_to_its_limit_and_not_in_vain(
    late_s, setting_s, own_s, leaves, missed
):
    result = simulate(changing(late("1", late_s), setting_s=setting_s, max_wait_s=own_s), runs=2)
    assert result.replay(1).train("2").departure == at(leaves)
    assert (result.counts["missed_connections"], result.counts["broken_links"]) == (missed, 0)
    assert [(c.from_train, c.station, c.missed) for c in result.connections()] == [
        ("1", "B", missed)
    ]


def test_a_train_that_is_late_itself_keeps_the_connection_without_waiting():
    result = simulate(changing(late("1", 900), late("2", 900), setting_s=60), runs=1)
    assert (result.counts["missed_connections"], result.causes()) == (0, {})


@pytest.mark.parametrize("kind", ["turnaround", "locomotive", "driver", "wagons"])
def test_other_links_have_no_limit(kind):
    planned = changing(late("1", 7200), setting_s=60, kind=kind, max_wait_s=60, put_away=True)
    assert simulate(planned, runs=1).replay(1).train("2").departure == at("10:13")


def test_a_train_in_the_way_of_its_own_set_does_not_leave_without_it():
    network = with_station(line(tracks=2), "B", tracks=1)
    trains = (train("1", "C 8:00, B 8:10, A 8:20"), train("2", "A 7:50, B 8:00-8:30, C 8:40"))
    links = (Link("turnaround", "1", "2", 60, "B", put_away=True),)
    result = simulate(project(network, *trains, links=links, delays=(late("1", 3600),)), runs=1)
    day = result.replay(1)
    assert (result.deadlocks, result.counts["broken_links"]) == (0, 0)
    assert day.train("2").calls[1].departure >= day.train("1").calls[1].arrival + 60


@pytest.mark.parametrize(
    ("kind", "onward"),
    [("turnaround", "B 0:10, A 0:20"), ("join", "C 0:00, B 0:10-0:15, A 0:25")],
)
def test_the_first_train_of_a_day_waits_for_the_last_of_the_day_before(kind, onward):
    trains = (train("1", "A 23:40, B 23:50", days="all"), train("2", onward, days="all"))
    links = (Link(kind, "1", "2", 300, "B" * (kind == "join")),)
    delays = (late("", 3600, type="T", start=at("23:00"), end=at("23:59")),)
    day = simulate(project(line(), *trains, links=links, delays=delays, **_DAILY), runs=1).replay(1)
    assert day.train("1").arrival == at("24:50")
    assert day.train("2 (+1 d)").calls[-2].departure == at("24:55")
    assert day.train("2").calls[-2].departure >= day.train("1 (-1 d)").arrival + 300
    assert check(day) == []


def test_a_connection_over_midnight_counts_once_a_day():
    trains = (train("1", "A 23:50, B 24:00", days="all"), train("2", "B 0:01, C 0:11", days="all"))
    links = (Link("connection", "1", "2", 300, max_wait_s=60),)
    result = simulate(project(line(), *trains, links=links, **_DAILY), runs=1, delays=False)
    assert [(c.from_train, c.to_train, c.missed) for c in result.connections()] == [
        ("1 (-1 d)", "2", 1)
    ]


def test_on_random_days_only_connections_are_given_up_and_each_is_counted():
    for seed in range(40):
        planned = with_random_links(random_project(seed, line=seed % 2), seed)
        settings = replace(planned.settings, connection_wait_s=(None, 0, 600)[seed % 3])
        links = tuple(dict.fromkeys(planned.links))
        result = simulate(replace(planned, settings=settings, links=links), runs=1)
        broken = [each.trains for each in check(result.replay(1)) if each.kind == "link"]
        missed = [(c.from_train, c.to_train) for c in result.connections() if c.missed]
        assert sorted(map(sorted, broken)) == sorted(map(sorted, missed))


@pytest.mark.parametrize("name", ["tables", "line.xlsx", "line.railml"])
def test_the_limits_are_saved(tmp_path, name):
    planned = changing(setting_s=0, max_wait_s=240)
    save(planned, tmp_path / name)
    saved = load(tmp_path / name)
    assert (saved.settings, saved.links) == (planned.settings, planned.links)
