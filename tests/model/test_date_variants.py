"""A train that is changed on some dates is parted into variants, and joined again."""

import datetime
import random
from dataclasses import replace

import pytest

from railslot import AcceptedConflict, DelayRule, Link, OperatingDays, check
from railslot.model.calendar import dates_between, operating_days
from railslot.model.date_variants import DatedChange, variant_on, with_dated_changes
from railslot.model.day import ServiceDay, run_named
from tests.builders import line, project, train
from tests.planning.test_periods import dated, jan, random_week

ONE = train("1", "A 8:00, B 8:10")


def changed(whole, name, by_s, *days):
    for day in days:
        own = variant_on(whole, name, jan(day))
        new = None if by_s is None else replace(own, calls=ONE.shifted(by_s).calls)
        whole = with_dated_changes(
            whole, [DatedChange(own.id, new, operating_days("on", [jan(day)]))]
        )
    return whole


def test_links_rules_and_notes_follow_a_train_to_its_variants_and_back():
    whole = dated(
        ONE,
        train("2", "B 9:00, A 9:10"),
        train("3", "B 10:00, A 10:10", days="tue"),
        links=(Link("turnaround", "1", "2"), Link("connection", "1", "3")),
        delays=(DelayRule("entry", train="1", mean_s=60),),
        accepted=(AcceptedConflict("headway", "A-B", ("1", "2")),),
    )
    parted = changed(whole, "1", 60, 4)
    ends = [(link.from_train, link.to_train) for link in parted.links]
    assert ends == [("1", "2"), ("1#2", "2"), ("1#2", "3")]
    assert [rule.train for rule in parted.delays] == ["1", "1#2"]
    assert [note.trains for note in parted.accepted] == [("1", "2"), ("1#2", "2")]
    assert changed(parted, "1", 0, 4) == whole


def test_the_long_ids_of_an_earlier_version_are_joined_too():
    sets = [operating_days(f"2027-01-0{day}", [jan(day)]) for day in (4, 5)]
    rest = OperatingDays("daily but 2027-01-04 but 2027-01-05", without=frozenset({jan(4), jan(5)}))
    ids = {"1": sets[0], "1#2": sets[1], "1#2#2": rest}
    trains = [replace(ONE, id=n, number="1" * (n != "1"), days=days.id) for n, days in ids.items()]
    whole = changed(project(line(), *trains, calendar=(*sets, rest)), "1", 60, 6)
    assert sorted(whole.train_index) == ["1", "1#2#2"]
    assert len(whole.calendar) == 2


@pytest.mark.parametrize("seed", range(20))
def test_random_changes_give_each_date_its_path_with_one_variant_for_each_path(seed):
    draw = random.Random(seed)
    whole = start = dated(replace(ONE, days=draw.choice(("", "work", "all"))))
    dates = dates_between(datetime.date(2026, 12, 28), datetime.date(2027, 2, 3))
    wanted = {date: 0 if variant_on(whole, "1", date) else None for date in dates}
    for _ in range(25):
        day, by_s = draw.randint(4, 15), draw.choice((0, 0, 60, 120, 180, None))
        if wanted[jan(day)] is not None:
            whole, wanted[jan(day)] = changed(whole, "1", by_s, day), by_s
    for date, by_s in wanted.items():
        own = [t for t in ServiceDay(whole, date).project.trains if not t.locked]
        assert [t.departure - ONE.departure for t in own] == [by_s] * (by_s is not None)
    assert len(whole.trains) == len(set(wanted.values()) - {None})
    assert {each.label for each in whole.trains} == {"1"}
    assert max(map(len, whole.train_index)) <= 3
    used = {each.days for each in whole.trains}
    assert {each.id for each in whole.calendar} <= used | {each.id for each in start.calendar}


@pytest.mark.parametrize("seed", range(12))
def test_a_check_of_a_period_has_the_conflicts_of_its_dates(seed):
    whole, dates = random_week(seed), list(map(jan, range(8, 20)))

    def when(date, conflict):
        runs = [run_named(whole, name) for name in conflict.trains]
        days = sorted((name, date.toordinal() + later) for name, later in runs)
        return conflict.kind, conflict.place, 86_400 * date.toordinal() + conflict.start, *days

    each_day = {when(date, each) for date in dates for each in check(whole, date=date)}
    together = {when(date, each) for each in check(whole, dates=dates) for date in each.dates}
    assert together <= each_day
    # At the two ends, a conflict may belong to a date outside the period.
    inner = {
        each
        for each in each_day
        if all(jan(8) <= datetime.date.fromordinal(n) <= jan(19) for _, n in each[3:])
    }
    assert inner <= together
