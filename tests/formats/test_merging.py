import csv
import datetime
import random
from dataclasses import replace

import pytest

import railslot
from railslot import Agency, changed_trains, compare, load, merge, save
from railslot.errors import InputError
from railslot.formats.merging import merge_and_warn
from railslot.model import Link, Network, OperatingDays, Series, Settings, Station
from railslot.model.calendar import dates_between
from railslot.model.day import ServiceDay
from tests.builders import line, project, train, with_station

JANUARY, MARCH, JUNE = "2027-01-13", "2027-03-10", "2027-06-09"


def at(hour, name, minute=0, **fields):
    times = (f"{hour}:{minute + n:02}" for n in (0, 10, 20))
    return train(name, "A {}, B {}, C {}".format(*times), **fields)


def issue(first, last, *trains, zone="", **fields):
    """A timetable for some months of 2027. Its trains run daily, on `weekdays` or on `weekends`."""
    start, end = datetime.date(2027, first, 1), datetime.date(2027, last, 28)
    sets = {"daily": "1111111", "weekdays": "1111100", "weekends": "0000011"}
    trains = [replace(each, days=each.days or "daily") for each in trains]
    calendar = tuple(OperatingDays(key, digits, start, end) for key, digits in sets.items())
    return project(line(), *trains, calendar=calendar, settings=Settings(time_zone=zone), **fields)


def on(whole, date):
    day = ServiceDay(whole, date)
    trains = (each for each in day.project.trains if each.id not in day.visitors)
    return sorted(f"{t.label} {railslot.format_time(t.departure, seconds=False)}" for t in trains)


@pytest.mark.parametrize("replacing", [False, True])
@pytest.mark.parametrize("later", [at(8, "101"), at(8, "x7", number="101"), at(8, "x7")])
def test_a_train_of_two_overlapping_issues_runs_once_on_the_dates_of_both(later, replacing):
    merged = merge(issue(1, 3, at(8, "101")), issue(3, 6, later), replace_trains=replacing)
    assert [on(merged, date) for date in (JANUARY, MARCH, JUNE)] == [["101 08:00"]] * 3
    assert len(merged.trains) == 1


@pytest.mark.parametrize("later", [at(8, "101", 5), at(8, "x7", 5, number="101")])
def test_a_new_version_takes_the_old_ones_place_and_links_within_its_period(later):
    back = train("102", "C 9:00, B 9:10, A 9:20")
    old = issue(1, 3, at(8, "101"), back, links=(Link("turnaround", "101", "102"),))
    merged = merge(old, issue(3, 6, later), replace_trains=True)
    assert on(merged, JANUARY) == ["101 08:00", "102 09:00"]
    assert on(merged, MARCH) == ["101 08:05", "102 09:00"]
    assert on(merged, JUNE) == ["101 08:05"]
    assert [len(ServiceDay(merged, date).project.links) for date in (JANUARY, MARCH)] == [1, 1]
    both = merge_and_warn(old, issue(3, 6, later))
    assert on(both.project, MARCH) == ["101 08:00", "101 08:05", "102 09:00"]
    assert "Both versions of 1 train" in both.warnings[0]


def test_a_version_for_other_dates_becomes_a_variant():
    merged = merge(issue(1, 2, at(8, "101")), issue(3, 6, at(9, "101")))
    assert [(each.id, each.label) for each in merged.trains] == [("101", "101"), ("101#2", "101")]


def test_exported_changes_carry_variants_and_cancellations(tmp_path):
    before = issue(1, 3, at(8, "1"), at(9, "2"), at(10, "3"))
    day = ServiceDay(before, MARCH)
    after = day.merge(day.project.with_trains([at(8, "1", 5)])).without_trains(["2"])
    save(changed_trains(before, after), tmp_path / "changes.railml")
    changes = load(tmp_path / "changes.railml")
    merged = merge(before, changes, replace_trains=True, cancel_missing=True)
    assert [on(merged, d) for d in (JANUARY, MARCH)] == [on(after, d) for d in (JANUARY, MARCH)]
    assert "2 09:00" in on(merge(before, changes, replace_trains=True), MARCH)


def test_cancelling_keeps_to_the_other_files_dates_operators_and_lines(cli, tmp_path):
    own = [at(8, "1", operator="R"), at(9, "2", operator="R"), at(10, "3", operator="G")]
    old = issue(1, 3, *own)
    branch = train("4", "C 8:00, D 8:10", operator="R", days="daily")
    old = project(line("A B C D"), *old.trains, branch, calendar=old.calendar)
    save(old, tmp_path / "old")
    save(issue(3, 6, at(8, "1", operator="R", days="weekdays")), tmp_path / "new")
    words = ("merge", tmp_path / "old", tmp_path / "new", "-o", tmp_path / "both")
    _, found, warnings = cli(*words, "--cancel-missing", "--json")
    assert found["cancelled"] == ["1", "2"]
    assert "so theirs were kept: G" in warnings
    merged = load(tmp_path / "both")
    assert on(merged, JANUARY) == on(old, JANUARY)
    assert on(merged, MARCH) == ["1 08:00", "3 10:00", "4 08:00"]
    assert on(merged, "2027-03-13") == ["3 10:00", "4 08:00"]


@pytest.mark.parametrize("seed", range(12))
def test_after_a_new_issue_each_date_is_as_the_newest_issue_that_has_it(seed):
    draw = random.Random(seed)

    def trains():
        parts = [("daily",), ("weekdays",), ("weekdays", "weekends"), ()]
        runs = [(n, days) for n in range(6, 12) for days in draw.choice(parts)]
        ids = draw.sample(range(len(runs) + 3), len(runs))
        return [
            at(n, f"t{key}", draw.choice((0, 0, 5)), number=str(n), days=days)
            for key, (n, days) in zip(ids, runs, strict=True)
        ]

    old, new = issue(1, 3, *trains()), issue(3, 4, *trains())
    merged = merge(old, new, replace_trains=True, cancel_missing=True)
    for date in dates_between(datetime.date(2027, 2, 20), datetime.date(2027, 4, 5)):
        assert on(merged, date) == on(new if date.month > 2 else old, date)


def test_merged_trains_are_converted_to_the_projects_zone():
    own = issue(1, 6, at(6, "1"), zone="Europe/Berlin")
    merged = merge(own, issue(1, 6, at(7, "9"), zone="Etc/UTC"))
    assert [on(merged, d)[1] for d in (MARCH, JUNE)] == ["9 08:00", "9 09:00"]
    assert merge(own, issue(1, 6, at(7, "1"), zone="Europe/Helsinki")).trains == own.trains
    assert not compare(own, issue(1, 6, at(4, "1"), zone="Etc/UTC"), date=JUNE).changes


def test_a_merge_carries_series_and_keeps_different_ones_apart():
    def hourly(minute, *hours):
        trains = (at(hour, f"{hour}.{minute}", minute, series="S") for hour in hours)
        return project(line(), *trains, series=(Series("S", 3600),))

    assert merge(project(line()), hourly(0, 6, 7)).series == (Series("S", 3600),)
    assert {t.series for t in merge(hourly(0, 6, 7), hourly(0, 8, 9)).trains} == {"S"}
    merged = merge(hourly(0, 6, 7), hourly(30, 6, 7))
    assert [each.series for each in merged.trains] == ["S", "S", "S (2)", "S (2)"]


@pytest.mark.parametrize(
    ("theirs", "same"),
    [
        (Station("1", "Alder Central", lat=50.01, lon=8), True),
        (Station("1", "Erle", lat=50.001, lon=8), True),
        (Station("1", "Alder station"), True),
        (Station("9", "alder", lat=50.0, lon=8), True),
        (Station("1", "Quay", lat=50.02, lon=8), False),
        (Station("1", "Quay"), False),
        (Station("9", "Alder", lat=53, lon=12), False),
    ],
)
def test_stations_with_one_id_or_name_are_one_unless_they_are_different_places(theirs, same):
    own = project(Network((Station("1", "Alder", lat=50.0, lon=8),)))
    assert len(merge(own, project(Network((theirs,)))).network.stations) == (1 if same else 2)


def test_a_feed_that_numbers_its_stops_anew_runs_on_the_same_line():
    def feed(ids):
        network = line(ids)
        stations = tuple(map(Station, ids.split(), ("Alder", "Birch", "Cedar")))
        network = replace(network, stations=stations)
        return project(network, train("7", "{} 8:00, {} 8:10, {} 8:20".format(*ids.split())))

    assert merge(feed("1 2 3"), feed("2 3 1")).trains == feed("1 2 3").trains
    assert not compare(feed("1 2 3"), feed("2 3 1")).changes


def changes(old, new):
    found = compare(project(line(), *old), project(line(), *new)).changes
    return [(each.was, each.train, each.description) for each in found]


def test_trains_are_compared_by_number_and_path_when_ids_have_changed():
    old = [at(8, "a", number="1"), at(9, "b", number="2")]
    assert changes(old, [at(8, "b", number="1"), at(9, "a", 5, number="2")]) == [
        ("b", "a", "5 min later")
    ]
    assert changes([at(8, "12")], [at(8, "12#2", 5, number="12")]) == [
        ("12", "12#2", "5 min later")
    ]
    # Without numbers, each trip has got the id of the one before.
    old = [at(hour, str(hour)) for hour in range(6, 11)]
    new = [*(at(hour, str(hour - 1)) for hour in range(6, 10)), at(10, "x", 2)]
    assert changes(old, new) == [("10", "x", "2 min later (was 10)")]


def test_trains_that_take_each_others_paths_have_changed():
    assert changes([at(8, "1"), at(9, "2")], [at(9, "1"), at(8, "2")]) == [
        ("2", "2", "1 h earlier"),
        ("1", "1", "1 h later"),
    ]


def test_a_written_feed_has_the_projects_zone_and_the_agencys_details(cli, tmp_path):
    made = issue(1, 2, at(8, "1"))
    for n, station in enumerate("ABC"):
        made = replace(made, network=with_station(made.network, station, lat=50 + n / 10, lon=8))
    save(made, tmp_path / "made")
    feed = tmp_path / "feed.gtfs"

    def agency():
        return list(csv.reader((feed / "agency.txt").read_text("utf-8").splitlines()))[1][1:]

    assert "Etc/UTC as its time zone" in cli("convert", tmp_path / "made", "-o", feed)[2]
    assert load(feed).settings.time_zone == ""
    words = ("--agency-name", "Valley", "--agency-url", "https://valley.example/")
    said = cli("convert", tmp_path / "made", *words, "--time-zone", "europe/oslo", "-o", feed)[2]
    assert "not ready" not in said
    assert agency() == ["Valley", "https://valley.example/", "Europe/Oslo"]
    in_oslo = load(feed)
    save(in_oslo, feed)
    assert agency()[2] == "Europe/Oslo"
    save(in_oslo, tmp_path / "feed.zip", agency=Agency(time_zone="Europe/Helsinki"))
    assert on(load(tmp_path / "feed.zip"), JANUARY) == ["1 09:00"]
    with pytest.raises(InputError, match="not a web address"):
        Agency(url="valley.example")
    with pytest.raises(InputError, match="Only a GTFS feed"):
        save(made, tmp_path / "made.xlsx", agency=Agency("Valley"))


def test_a_new_issue_keeps_the_line_tracks_that_its_passing_times_were_fitted_to():
    slow = train("1", "A 8:00, B 8:10, C 8:20")
    fast = train("2", "A 8:04, B 8:11, C 8:18")
    passing = replace(fast.calls[1], stop="pass", inferred=True, line_track=3)
    fast = replace(fast, calls=(replace(fast.calls[0], line_track=3), passing, fast.calls[2]))
    network = line(tracks=4)
    sections = tuple(replace(s, inferred=frozenset(["tracks"])) for s in network.sections)
    old = project(replace(network, sections=sections), slow, fast, run_s=300)
    new = old.with_trains(each.shifted(60) for each in old.trains)
    merged = merge(old, new, replace_trains=True)
    assert [call.line_track for call in merged.train("2").calls] == [3, 3, None]
    assert railslot.check(merged) == railslot.check(new) == []
