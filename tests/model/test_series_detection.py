import datetime
from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import railslot
from railslot.model import OperatingDays, Series
from railslot.model.series_edits import members_by_series
from tests.builders import at, line, project, train

STOPPING = train("x", "A 0:00, B 0:10-0:12, C 0:25")


def leaving(*times, like=STOPPING, **fields):
    return [replace(like.shifted(at(time)), id=time, **fields) for time in times]


def detected(*trains, date=None, **fields):
    found = railslot.detect_series(project(line(), *trains, **fields), date=date)
    members = members_by_series(found)
    return [(each.interval_s, [t.id for t in members[each.id]]) for each in found.series]


@pytest.mark.parametrize(
    ("times", "interval_s", "members"),
    [
        ("6:00 7:00 8:00", 3600, "6:00 7:00 8:00"),
        ("6:00 7:00", None, ""),
        ("6:00 8:00 10:00", 7200, "6:00 8:00 10:00"),
        ("6:00 8:01 10:02", None, ""),
        ("6:00 7:00 8:00:01", None, ""),
        ("6:00 7:00 9:00", 3600, "6:00 7:00 9:00"),
        ("6:00 7:00 10:00", None, ""),
        ("6:00 7:00 8:00 11:00", 3600, "6:00 7:00 8:00"),
        ("6:00 7:00 8:00 11:00 12:00 13:00", 3600, "6:00 7:00 8:00 11:00 12:00 13:00"),
        ("6:00 6:30 7:00 9:00", 1800, "6:00 6:30 7:00"),
        ("6:00 6:30 7:00 9:00 10:00", 3600, "6:00 7:00 9:00 10:00"),
        ("23:00 24:00 25:00", 3600, "23:00 24:00 25:00"),
    ],
)
def test_what_counts_as_a_series(times, interval_s, members):
    expected = [(interval_s, members.split())] if interval_s else []
    assert detected(*leaving(*times.split())) == expected


@pytest.mark.parametrize(
    ("path", "fields", "belongs"),
    [
        ("A 0:00, B 0:11-0:12, C 0:25", {"operator": "other"}, True),
        ("A 0:00, B 0:10-0:13, C 0:25", {}, False),
        ("A 0:00, B 0:10-0:12, C 0:26", {}, False),
        ("A 0:00, B 0:12, C 0:25", {}, False),
        ("C 0:00, B 0:10-0:12, A 0:25", {}, False),
        ("A 0:00, B 0:10-0:12, C 0:25", {"type": "U"}, False),
    ],
)
def test_members_share_type_calls_and_contract_times(path, fields, belongs):
    third = leaving("8:00", like=train("x", path, **fields))
    assert bool(detected(*leaving("6:00", "7:00"), *third)) == belongs


def test_a_member_may_give_way_between_its_contract_times():
    passing, waiting = (train("x", f"A 0:00, B {b}, C 0:25") for b in ("0:12", "0:10~0:14"))
    assert detected(*leaving("6:00", "7:00", like=passing), *leaving("8:00", like=waiting))


def test_days_are_the_same_if_their_dates_are():
    calendar = tuple(map(OperatingDays, "abc", ("1111100", "1111100", "0000011")))
    trains = [*leaving("6:00", "7:00", days="a"), *leaving("8:00", days="b")]
    trains += leaving("9:00", "10:00", "11:00", days="c")
    weekdays, weekend = (3600, ["6:00", "7:00", "8:00"]), (3600, ["9:00", "10:00", "11:00"])
    assert detected(*trains, calendar=calendar) == [weekdays, weekend]
    assert detected(*trains, calendar=calendar, date=datetime.date(2027, 1, 9)) == [weekend]


def test_series_that_are_there_stay_and_names_do_not_clash():
    own = leaving("6:00", "8:00", series="T A-C")
    before = project(line(), *own, *leaving("7:00", "9:00", "11:00"), series=(Series("T A-C", 60),))
    after = railslot.detect_series(before)
    assert after.series == (Series("T A-C", 60), Series("T A-C (2)", 7200))
    assert [t.calls for t in after.trains] == [t.calls for t in before.trains]
    assert railslot.detect_series(after) == after


def by_trying_every_choice(times):
    left, found = sorted(times), []
    while choices := [
        (-size, interval_s, chosen)
        for size in range(3, len(left) + 1)
        for chosen in combinations(left, size)
        if len(set(chosen)) == size
        for interval_s in range(600, 7201, 600)
        if not any((time - chosen[0]) % interval_s for time in chosen)
        if (slots := (chosen[-1] - chosen[0]) // interval_s + 1) - size <= slots / 4
    ]:
        _, interval_s, chosen = min(choices)
        found.append((interval_s, list(chosen)))
        for time in chosen:
            left.remove(time)
    return found


@settings(max_examples=150)
@given(st.lists(st.integers(-3, 14), min_size=3, max_size=10), st.sampled_from((600, 1800)))
def test_it_finds_what_trying_every_choice_finds(slots, step_s):
    trains = {str(n): slot * step_s for n, slot in enumerate(slots)}
    found = detected(*(replace(STOPPING.shifted(time), id=n) for n, time in trains.items()))
    times = [(interval_s, [trains[name] for name in names]) for interval_s, names in found]
    assert times == by_trying_every_choice(trains.values())


def test_the_command_lists_and_writes_the_series(cli, tmp_path):
    railslot.save(project(line(), *leaving("8:00", "6:00", "7:00", "7:25")), tmp_path / "in")
    status, found, _ = cli("series", tmp_path / "in", "--detect", "-o", tmp_path / "out", "--json")
    (series,) = found["series"]
    assert (status, series["interval_s"], series["trains"]) == (0, 3600, ["6:00", "7:00", "8:00"])
    assert cli("series", tmp_path / "out", "--json")[1]["series"] == [series]
    assert "1 series, with 3 of the 4 trains." in cli("series", tmp_path / "out")[1]
    status, _, error = cli("series", tmp_path / "in", "-o", tmp_path / "other")
    assert (status, "--detect" in error, (tmp_path / "other").exists()) == (2, True, False)
