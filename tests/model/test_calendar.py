"""The operations on sets of days, against plain sets of dates."""

import datetime
import operator
import random
from dataclasses import replace

import pytest

from railslot.model.calendar import (
    EVERY_DAY,
    OperatingDays,
    dates_between,
    dates_of,
    days_in_both,
    days_in_either,
    days_later,
    days_shifted,
    days_without,
    have_same_dates,
    is_empty,
    operating_days,
)

FIRST = datetime.date(2027, 1, 4)
NAMED = dates_between(FIRST, days_later(FIRST, 40))
# Beyond the dates that a set names, it repeats each week. So these dates tell all about it.
PROBES = [days_later(FIRST, n + far) for far in (-20_000, 20_000) for n in range(7)]
PROBES += dates_between(days_later(FIRST, -14), days_later(FIRST, 54))


def random_days(draw):
    start, end = sorted(draw.choices(NAMED, k=2))
    weekdays = draw.choice(["0000000", "1111111", "1111100", f"{draw.getrandbits(7):07b}"])
    also, without = (frozenset(draw.sample(NAMED, draw.choice((0, 0, 1, 4)))) for _ in "ab")
    ends = (draw.choice((date, date, None)) for date in (start, end))
    return OperatingDays("days", weekdays, *ends, also, without)


def plain(days):
    return set(filter(days.includes, PROBES))


def changes_its_weekdays(dates):
    """Whether they go on for ever both ways, but on other weekdays before than after."""
    before, after = ({d.weekday() for d in PROBES[n : n + 7] if d in dates} for n in (0, 7))
    return bool(before and after and before != after)


@pytest.mark.parametrize(
    ("combine", "expected"),
    [(days_in_both, operator.and_), (days_in_either, operator.or_), (days_without, operator.sub)],
)
def test_two_sets_are_combined_as_their_dates_are(combine, expected):
    draw = random.Random(1)
    for _ in range(400):
        one, other = random_days(draw), random_days(draw)
        found, wanted = combine(one, other), expected(plain(one), plain(other))
        assert (found is None) == changes_its_weekdays(wanted), (one, other)
        if found:
            assert plain(found) == wanted, (one, other)
            assert is_empty(found) == (not wanted)


def test_sets_are_the_same_if_their_dates_are():
    draw = random.Random(2)
    for _ in range(300):
        one, other = random_days(draw), random_days(draw)
        assert have_same_dates(one, other) == (plain(one) == plain(other))
        assert have_same_dates(one, days_in_both(one, EVERY_DAY))
        assert is_empty(one) == (not plain(one))


def test_a_set_is_shifted_date_by_date():
    draw = random.Random(3)
    for _ in range(100):
        days, by_days = random_days(draw), draw.randint(-9, 9)
        shifted = days_shifted(days, by_days)
        assert all(shifted.includes(days_later(d, by_days)) == days.includes(d) for d in PROBES)


def test_a_closed_set_gives_its_dates_and_is_made_from_them():
    draw = random.Random(4)
    for _ in range(200):
        days = random_days(draw)
        if "1" in days.weekdays and not (days.start and days.end):
            assert dates_of(days) is None
        else:
            assert dates_of(days) == sorted(plain(days))
            assert plain(operating_days("again", dates_of(days))) == plain(days)


def test_dates_become_weekdays_with_the_fewest_exceptions():
    epiphany = datetime.date(2027, 1, 6)
    work = OperatingDays("work", "1111100", FIRST, datetime.date(2027, 1, 29))
    work = replace(work, without=frozenset([epiphany]))
    assert operating_days("work", dates_of(work)) == work
