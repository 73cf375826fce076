import datetime

import pytest

from railslot.errors import InputError
from railslot.model.calendar import OperatingDays
from railslot.model.day_words import (
    dates_in_words,
    days_in_words,
    parse_dates,
    parse_weekdays,
    weekdays_in_words,
)

YEAR = (datetime.date(2027, 1, 1), datetime.date(2027, 12, 31))


def days(weekdays, start="", end="", also="", without=""):
    ends = (parse_dates(each)[0] if each else None for each in (start, end))
    single = (frozenset(parse_dates(each)) for each in (also, without))
    return OperatingDays("days", parse_weekdays(weekdays), *ends, *single)


@pytest.mark.parametrize(
    ("given", "alone", "within_the_year"),
    [
        (days("Mon-Sun"), "daily", "daily"),
        (days("0000000"), "never", "never"),
        (days("Mon-Fri", without="2027-01-06"), "Mon-Fri, not 6 Jan 2027", "Mon-Fri, not 6 Jan"),
        # A Saturday is no weekday anyway.
        (days("Mon-Fri", without="2027-01-09"), "Mon-Fri", "Mon-Fri"),
        (days("Sun", also="2027-05-06"), "Sun, also 6 May 2027", "Sun, also 6 May"),
        (
            days("Mon-Fri", "2027-01-01", "2027-06-11"),
            "Mon-Fri from 1 Jan to 11 Jun 2027",
            "Mon-Fri until 11 Jun",
        ),
        (days("Sat,Sun", "2027-06-12"), "Sat, Sun from 12 Jun 2027", "Sat, Sun from 12 Jun"),
        (days("Mon-Sun", "2027-03-01", "2027-03-01"), "1 Mar 2027", "1 Mar"),
        (
            days("0000000", also="2027-03-01..2027-03-03,2027-05-31..2027-06-01"),
            "1-3 Mar, 31 May to 1 Jun 2027",
            "1-3 Mar, 31 May to 1 Jun",
        ),
        (
            days("Mon-Sun", "2026-12-13", "2027-12-11", without="2026-12-24,2027-01-06"),
            "daily from 13 Dec 2026 to 11 Dec 2027, not 24 Dec 2026, 6 Jan 2027",
            "daily until 11 Dec 2027, not 24 Dec 2026, 6 Jan 2027",
        ),
    ],
)
def test_days_in_words(given, alone, within_the_year):
    assert (days_in_words(given), days_in_words(given, YEAR)) == (alone, within_the_year)


def test_a_long_list_ends_with_a_count():
    firsts = ",".join(f"2027-0{month}-01" for month in range(1, 8))
    words = days_in_words(days("Mon-Sun", without=firsts), YEAR)
    assert words == "daily, not 1 Jan, 1 Feb, 1 Mar, 1 Apr and 3 more"


def test_dates_are_told_the_shorter_way():
    assert dates_in_words(parse_dates("2027-01-04..2027-01-08"), YEAR) == "4-8 Jan"
    fridays = [date for date in parse_dates("2027-01-01..2027-12-31") if date.weekday() == 4]
    assert dates_in_words(fridays, YEAR) == "Fri"
    assert days_in_words(OperatingDays("listed", "0000000", also=frozenset(fridays)), YEAR) == "Fri"


def test_many_dates_without_a_rule_are_counted():
    every_third = parse_dates("2027-01-01..2027-03-31")[::3]
    assert dates_in_words(every_third, YEAR) == "30 dates from 1 Jan 2027 to 29 Mar 2027"


def test_all_weekdays_are_read_as_they_are_written():
    for digits in (f"{number:07b}" for number in range(1, 128)):
        assert parse_weekdays(weekdays_in_words(digits)) == digits
    assert parse_weekdays("friday-MON") == "1000111"


def test_dates_are_read_in_order_and_once():
    found = parse_dates(["2027-01-06, 2027-01-04..2027-01-06", datetime.datetime(2027, 1, 1, 8)])
    assert [date.day for date in found] == [1, 4, 5, 6]


@pytest.mark.parametrize(
    ("parse", "text", "message"),
    [
        (parse_dates, "2027-02-30", "is not a date"),
        (parse_dates, "2027-01-04..", "needs both ends"),
        (parse_dates, "2027-02-01..2027-01-01", "reversed"),
        (parse_dates, "2027-01-01..2099-01-01", "span more than"),
        (parse_weekdays, "Mon-Fry", "'Fry' is not a weekday"),
        (parse_weekdays, "T", "'T' is not a weekday"),
    ],
)
def test_bad_text_is_refused(parse, text, message):
    with pytest.raises(InputError, match=message):
        parse(text)
