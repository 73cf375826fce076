import datetime

import pytest

import railslot
from railslot import InputError, OperatingDays, Restriction
from railslot.model.day import ServiceDay, working_date
from tests.builders import at, line, project, train

MONDAY, TUESDAY, WEDNESDAY = (datetime.date(2027, 1, day) for day in (4, 5, 6))
CALENDAR = (OperatingDays("mon", "1000000"), OperatingDays("tue", "0100000"))


def night(early_days):
    late = train("late", "A 23:50, B 24:30", days="mon")
    early = train("early", "B 0:10, A 0:20", days=early_days)
    return project(line("A B"), late, early, calendar=CALENDAR)


def test_mondays_night_train_meets_tuesdays_early_one():
    [conflict] = railslot.check(night("tue"), date=TUESDAY)
    assert (conflict.kind, conflict.trains) == ("opposing", ("late (-1 d)", "early"))
    assert railslot.check(night("tue"), date=WEDNESDAY) == []


def test_it_does_not_meet_mondays_early_one():
    assert railslot.check(night("mon"), date=MONDAY) == []


def test_without_a_calendar_the_day_does_not_repeat():
    trains = (train("late", "A 23:50, B 24:30"), train("early", "B 0:10, A 0:20"))
    assert railslot.check(project(line("A B"), *trains), date=TUESDAY) == []


def test_last_nights_possession_reaches_into_the_day():
    works = Restriction("closure", "A", "B", at("23:00"), at("29:00"), days="mon")
    daily = project(
        line("A B"), train("1", "A 4:00, B 4:10"), calendar=CALENDAR, restrictions=(works,)
    )
    assert [c.kind for c in railslot.check(daily, date=TUESDAY)] == ["closure"]
    assert railslot.check(daily, date=WEDNESDAY) == []


def test_the_day_with_most_trains_is_worked_on():
    trains = (train("1", "A 8:00, B 8:10", days="tue"),)
    assert working_date(project(line("A B"), *trains, calendar=CALENDAR)).weekday() == 1


def test_a_change_holds_on_its_date_alone():
    day = ServiceDay(project(line("A B"), train("1", "A 8:00, B 8:10"), calendar=CALENDAR), MONDAY)
    whole = day.merge(day.project.with_trains([day.project.train("1").shifted(600)]))

    def departures(date):
        return [(t.label, t.departure) for t in ServiceDay(whole, date).project.trains]

    assert departures(MONDAY) == [("1", at("8:10"))]
    assert departures(TUESDAY) == [("1", at("8:00"))]


def test_another_days_train_cannot_be_changed():
    day = ServiceDay(night("tue"), TUESDAY)
    with pytest.raises(InputError, match="belongs to another day"):
        day.merge(day.project.without_trains(["late (-1 d)"]))
