"""Plans for many dates: one path where there is one, and else the fewest."""

import datetime
import random
from dataclasses import replace
from functools import cache
from itertools import combinations

import pytest

import railslot
from railslot import InputError, Link, OperatingDays, Restriction
from railslot.model.calendar import dates_between
from railslot.model.day import ServiceDay
from railslot.model.period import ServicePeriod
from railslot.planning.common.request import Request, Terms
from railslot.planning.engine.deadline import Deadline
from railslot.planning.insertion.period_paths import PeriodPaths
from tests.builders import at, line, project, train, with_station
from tests.formats.projects import paths
from tests.planning.test_series import all_regular, by_highs_alone
from tests.random_projects import line_ends, random_project


def jan(day):
    """The 4th is a Monday."""
    return datetime.date(2027, 1, day)


MONTH = dates_between(jan(1), jan(31))
WEEK = "2027-01-04..2027-01-08"
SETS = {"all": "1111111", "mon": "1000000", "tue": "0100000", "wed": "0010000", "work": "1111100"}
CALENDAR = tuple(OperatingDays(name, days, jan(1), jan(31)) for name, days in SETS.items())
A_TO_C = {"origin": "A", "destination": "C"}


def dated(*trains, network=None, **fields):
    return project(network or line(), *trains, calendar=CALENDAR, **fields)


def on(whole, day):
    """Each train's path on a date, by its number."""
    day = ServiceDay(whole, jan(day))
    return {
        t.label: paths(day.project)[t.id] for t in day.project.trains if t.id not in day.visitors
    }


def days_by_variant(plan):
    return {each.train: [date.day for date in each.dates] for each in plan.date_variants}


def test_a_check_of_many_dates_lists_each_conflict_once():
    whole = dated(train("1", "A 8:00, B 8:10"), train("2", "B 8:05, A 8:15", days="mon"))
    (conflict,) = railslot.check(whole, all_dates=True)
    assert conflict.dates == (jan(4), jan(11), jan(18), jan(25))
    assert railslot.check(whole, dates="2027-01-01..2027-01-10", weekdays="Tue-Sun") == []


def test_a_conflict_over_midnight_is_listed_once_on_its_later_date():
    night = train("N", "A 23:55, B 24:05", days="mon")
    whole = dated(night, train("M", "B 0:02, A 0:12"))
    (conflict,) = railslot.check(whole, dates=WEEK)
    assert (conflict.dates, conflict.trains) == ((jan(5),), ("N (-1 d)", "M"))
    assert [each.dates for each in railslot.check(whole, dates=[jan(4)])] == [(jan(4),)]


def test_one_path_serves_all_dates_though_each_alone_has_a_better_one():
    whole = dated(
        train("M", "B 7:55, A 8:05", days="mon"), train("T", "C 8:20, B 8:30", days="tue")
    )
    plan = railslot.add(whole, "X", **A_TO_C, depart="8:00", depart_until="8:06", dates=WEEK)
    assert (plan.status, days_by_variant(plan)) == ("optimal", {"X": [4, 5, 6, 7, 8]})
    assert on(plan.project, 6)["X"].endswith("C 08:41")
    assert "X" not in on(plan.project, 11)
    assert railslot.check(plan.project, all_dates=True) == []


def test_trains_of_different_dates_do_not_fill_a_station_together():
    stand = "C 7:40, B 7:50-8:30, C 8:40"
    network = with_station(line(), "B", tracks=2)
    whole = dated(train("M", stand, days="mon"), train("T", stand, days="tue"), network=network)
    plan = railslot.add(whole, "X", **A_TO_C, depart="8:00", dates=WEEK)
    assert (plan.runtime_s, len(plan.date_variants)) == (1200, 1)


def test_a_variant_is_made_only_where_no_path_serves_all_and_names_what_forced_it():
    whole = dated(
        train("M", "B 7:59, A 8:09", days="mon"), train("T", "B 8:11, A 8:21", days="tue")
    )
    plan = railslot.add(whole, "X", **A_TO_C, depart="8:00", depart_until="8:10", dates=WEEK)
    assert (plan.status, len(plan.date_variants)) == ("optimal", 2)
    assert {each.forced_by for each in plan.date_variants} == {("M",), ("T",)}
    assert {each.label for each in plan.project.trains} == {"M", "T", "X"}
    assert on(plan.project, 4)["X"].startswith("A 08:10")
    assert on(plan.project, 5)["X"].startswith("A 08:00")


def test_a_date_without_a_path_is_listed_with_its_reason():
    closed = Restriction("closure", "A", "B", days="wed", name="bridge")
    asked = A_TO_C | {"depart": "8:00", "arrive_by": "9:00"}
    plan = railslot.add(dated(restrictions=(closed,)), "X", **asked, dates=WEEK)
    assert (plan.status, days_by_variant(plan)) == ("optimal", {"X": [4, 5, 7, 8]})
    (left,) = plan.dates_without_path
    assert left.date == jan(6)
    assert "bridge" in left.reason
    nothing = railslot.add(dated(restrictions=(closed,)), "X", **asked, weekdays="Wed")
    assert (nothing.status, len(nothing.dates_without_path)) == ("infeasible", 4)


@pytest.mark.parametrize("when", [{"date": jan(5)}, {"dates": [jan(5)]}, {"weekdays": "Tue"}])
def test_a_train_can_be_added_again_on_dates_on_which_it_does_not_run(when):
    whole = railslot.add(dated(), "X", **A_TO_C, depart="8:00", weekdays="Mon").project
    same, later = (railslot.add(whole, "X", **A_TO_C, depart=t, **when) for t in ("8:00", "9:00"))
    assert [each.id for each in same.project.trains] == ["X"]
    assert on(same.project, 4) == on(same.project, 5) == on(later.project, 4) == on(whole, 4)
    assert on(later.project, 5)["X"].endswith("C 09:20")
    with pytest.raises(InputError, match="There is a train X already"):
        railslot.add(whole, "X", origin="C", destination="A", depart="9:00", **when)
    with pytest.raises(InputError, match="There is a train X already"):
        railslot.add(whole, "X", **A_TO_C, depart="9:00", dates="2027-01-05..2027-01-11")


def test_one_path_keeps_the_planned_minimum_of_a_slow_date():
    slow = Restriction("speed", "A", "B", speed_kmh=50, days="wed")
    whole = dated(restrictions=(slow,))
    alone = railslot.add(whole, "X", **A_TO_C, depart="8:00", date=jan(6))
    plan = railslot.add(whole, "X", **A_TO_C, depart="8:00", dates=WEEK)
    assert (len(plan.date_variants), plan.runtime_s) == (1, alone.runtime_s)
    assert plan.runtime_s > 1200


def test_a_night_train_keeps_clear_of_the_day_after_the_period():
    whole = dated(train("M", "C 0:05, B 0:15", days="tue"))
    plan = railslot.add(whole, "X", **A_TO_C, depart="23:55", dates=[jan(3), jan(4)])
    assert on(plan.project, 3)["X"].endswith("C 24:26")
    assert railslot.check(plan.project, all_dates=True) == []


@pytest.mark.parametrize("start", [None, 0])
def test_a_night_train_keeps_clear_of_a_closure_for_the_whole_next_day(start):
    whole = dated(restrictions=(Restriction("closure", "A", "B", start=start, days="work"),))
    plan = railslot.add(whole, "X", **A_TO_C, depart="23:55", dates=[jan(9), jan(10)])
    assert days_by_variant(plan) == {"X": [9]}
    night = whole.with_trains([train("N", "A 23:55, B 24:05", days="mon")])
    assert len(railslot.check(night, date=jan(4))) == 1


def test_a_moved_train_meets_its_own_old_path_only_after_the_last_date():
    whole = dated(train("1", "A 0:00, B 0:10, C 0:20"))
    assert not railslot.move(whole, "1", depart="23:59", dates=WEEK).found
    plan = railslot.move(whole, "1", depart="23:58", depart_until="23:59", dates=WEEK)
    assert days_by_variant(plan) == {"1": [4, 5, 6, 7, 8]}
    assert on(plan.project, 8)["1"].startswith("A 23:58")
    assert railslot.check(plan.project, all_dates=True) == []


def test_the_same_change_on_five_dates_gives_two_variants_and_undoing_it_gives_one():
    whole = start = dated(train("1", "A 8:00, B 8:10, C 8:20", days="work"))
    for day in range(11, 16):
        whole = railslot.move(whole, "1", depart="9:00", date=jan(day)).project
    assert sorted(whole.train_index) == ["1", "1#2"]
    assert len(whole.calendar) == len(CALENDAR) + 1
    assert [on(whole, day)["1"][:7] for day in (8, 11, 15, 18)] == [
        "A 08:00",
        "A 09:00",
        "A 09:00",
        "A 08:00",
    ]
    again = railslot.move(whole, "1", depart="8:00", all_dates=True).project
    assert [replace(each, days="work") for each in again.trains] == list(start.trains)
    assert [day for day in range(1, 32) if on(again, day)] == [
        d.day for d in MONTH if d.weekday() < 5
    ]


def test_all_dates_of_a_calendar_without_dates_are_its_weekdays():
    calendar = (OperatingDays("sat", "0000010"),)
    whole = project(
        line(),
        train("1", "A 8:00, B 8:10"),
        train("S", "B 8:55, A 9:05", days="sat"),
        calendar=calendar,
    )
    plan = railslot.move(whole, "1", depart="9:00", all_dates=True)
    assert [on(plan.project, day)["1"][:7] for day in (8, 9, 10)] == [
        "A 09:00",
        "A 08:00",
        "A 09:00",
    ]


def test_all_dates_have_a_whole_week_of_a_set_without_an_end():
    sundays = OperatingDays("sun", "0000001", start=datetime.date(2027, 2, 1))
    trains = (train("1", "A 8:00, B 8:10"), train("2", "B 9:00, A 9:10", days="sun"))
    whole = project(line(), *trains, calendar=(*CALENDAR, sundays))
    plan = railslot.move(whole, "1", depart="9:00", all_dates=True)
    assert railslot.check(plan.project, dates="2027-01-01..2027-03-31") == []


def test_other_trains_give_way_only_on_the_dates_that_need_it():
    whole = dated(train("D", "A 12:00, B 12:10"), train("M", "A 8:01, B 8:11, C 8:21", days="mon"))
    plan = railslot.add(whole, "X", **A_TO_C, depart="8:00", adjust=["*"], dates=WEEK)
    assert (days_by_variant(plan), plan.adjusted) == ({"X": [4, 5, 6, 7, 8]}, ("M",))
    assert [each.dates for each in plan.adjusted_variants] == [(jan(4),)]
    assert on(plan.project, 11) == on(whole, 11)


def test_a_series_for_a_period_has_the_same_times_on_all_dates():
    whole = dated(
        train("M", "B 6:55, A 7:05", days="mon"), train("T", "B 8:00, A 8:10", days="tue")
    )
    asked = {"depart": "6:00", "depart_until": "6:11", "every_s": 3600, "until": "8:00"}
    plan = railslot.add(whole, "1", **A_TO_C, **asked, with_return=True, dates=WEEK)
    assert list(days_by_variant(plan).values()) == [[4, 5, 6, 7, 8]] * 6
    assert plan.project.train("5").departure == at("8:11")
    assert all_regular(plan.project)
    assert railslot.check(plan.project, all_dates=True) == []


def test_only_the_members_that_must_differ_by_date_get_variants_and_a_reason():
    closures = tuple(
        Restriction("closure", "A", "B", start=0, end=at("8:30"), line_track=track, days=days)
        for track, days in ((1, "mon"), (3, "tue"))
    )
    whole = dated(network=line(tracks=4), restrictions=closures)
    series = {"depart": "8:00", "arrive_by": "8:22", "every_s": 3600, "until": "9:00"}
    plan = railslot.add(whole, "1", **A_TO_C, **series, dates=WEEK)
    reasons = {each.train: bool(each.reason) for each in plan.date_variants}
    assert reasons == {"1": True, "1#2": True, "3": False}


def test_regulation_gives_a_train_one_new_path_that_suits_every_date():
    fixed = [
        train("L", "A 8:00, B 8:10", locked=True),
        train("T", "A 8:03, B 8:13", days="tue", locked=True),
    ]
    plan = railslot.regulate(dated(*fixed, train("1", "A 8:01, B 8:11")), dates=WEEK)
    assert days_by_variant(plan) == {"1": [4, 5, 6, 7, 8]}
    assert railslot.check(plan.project, dates=WEEK) == []
    assert on(plan.project, 11)["1"] == "A 08:01, B 08:11"


def test_regulation_leaves_dates_without_conflicts_alone_and_avoids_a_variant():
    whole = dated(train("1", "A 8:00, B 8:10"), train("2", "A 8:01, B 8:11", days="work"))
    for order in (1, -1):
        plan = railslot.regulate(replace(whole, trains=whole.trains[::order]), all_dates=True)
        assert (plan.status, plan.adjusted, len(plan.project.trains)) == ("optimal", ("2",), 2)


def night_works():
    calendar = (*CALENDAR, OperatingDays("nights", "1111100", jan(4), jan(22)))
    closed = Restriction("closure", "A", "B", at("22:00"), at("5:00"), 1, days="nights")
    trains = [
        train("1", "A 23:50, B 24:00, C 24:10"),
        train("2", "C 23:45, B 23:55, A 24:05"),
        train("3", "A 0:10, B 0:20, C 0:30"),
        train("4", "C 0:05, B 0:15, A 0:25"),
        train("5", "A 12:00, B 12:10, C 12:20"),
    ]
    return project(line(tracks=2), *trains, calendar=calendar, restrictions=(closed,))


@pytest.mark.parametrize("strategy", ["reschedule", "groups"])
def test_a_possession_on_weeknights_gets_few_timetables_that_fit_over_midnight(strategy):
    whole = night_works()
    plan = railslot.works(whole, strategy, all_dates=True, time_limit_s=10)
    assert (plan.cancelled, plan.dates_without_path) == ((), ())
    assert railslot.check(plan.project, all_dates=True) == []
    weekdays = [
        sorted({date.weekday() for date in each.dates}) for each in plan.stages[0].timetables
    ]
    assert sorted(weekdays) == [[0], [1, 2, 3, 4], [5]]
    assert [on(plan.project, day) for day in (3, 10, 24)] == [on(whole, 3)] * 3


def test_all_dates_take_in_the_morning_after_the_last_night():
    works = night_works()
    (closed,) = works.restrictions
    nights = replace(works.days_by_id[closed.days], end=datetime.date(2027, 1, 7))
    trains = tuple(replace(each, days="") for each in works.trains)
    whole = replace(works, trains=trains, calendar=(nights,))
    plan = railslot.works(whole, all_dates=True, time_limit_s=10)
    assert "also hinder" not in plan.stages[0].note
    assert railslot.check(whole, date="2027-01-08")
    assert railslot.check(plan.project, dates="2027-01-01..2027-01-12") == []


def test_works_say_when_the_morning_after_the_dates_is_left():
    plan = railslot.works(night_works(), dates=WEEK, time_limit_s=10)
    assert "also hinder trains of 9 Jan" in plan.stages[0].note
    assert on(plan.project, 9) == on(night_works(), 9)


def test_works_say_when_the_night_before_the_dates_is_left():
    closure = Restriction("closure", "A", "B", start=0, end=at("0:30"), days="mon")
    whole = dated(train("N", "A 23:55, B 24:05"), restrictions=(closure,))
    assert "also hinder trains of 3 Jan" in railslot.works(whole, dates=WEEK).stages[0].note


def test_a_turnaround_over_midnight_binds_a_moved_train():
    trains = (train("1", "A 23:20, B 23:30, C 23:40"), train("2", "C 0:20, B 0:30, A 0:40"))
    whole = dated(*trains, links=(Link("turnaround", "1", "2", 600),))
    assert railslot.move(whole, "1", depart="23:50", dates=WEEK).found
    assert railslot.move(whole, "1", depart="23:51", dates=WEEK).status == "infeasible"


def night_meet():
    """N enters at 23:55 on Mondays. M waits 4 min for it, or N waits 18 min for M."""
    night = train("N", "A 23:55, B 24:05", days="mon")
    return dated(night, train("M", "B 0:02, A 0:12", days="tue"))


def test_the_date_that_loses_less_clears_a_conflict_over_midnight():
    plan = railslot.regulate(night_meet(), objective="lateness", dates=WEEK)
    assert (plan.status, plan.lateness_s, days_by_variant(plan)) == ("feasible", 240, {"M": [5]})
    assert railslot.check(plan.project, dates=WEEK) == []


def test_a_conflict_over_midnight_does_not_come_back_when_both_its_trains_move():
    ahead = train("L", "B 23:46, A 23:56", days="mon", locked=True)
    plan = railslot.regulate(night_meet().with_trains([ahead]), objective="lateness", dates=WEEK)
    assert plan.dates_without_path == ()
    assert railslot.check(plan.project, dates=WEEK) == []


@pytest.mark.parametrize("when", [{"date": jan(4)}, {"dates": [jan(4)]}])
def test_regulation_says_when_the_train_that_must_wait_belongs_to_the_next_date(when):
    plan = railslot.regulate(night_meet(), objective="lateness", max_shift_s=600, **when)
    assert plan.status == "infeasible"
    assert "Train M might give way, but it belongs to the next date. Regulate both" in plan.reason


def test_regulation_rules_nothing_out_where_both_dates_would_have_to_give_way():
    plan = railslot.regulate(night_meet(), max_shift_s=120, dates=WEEK)
    assert (plan.status, [each.date for each in plan.dates_without_path]) == ("timeout", [jan(4)])


def test_a_period_in_which_no_date_gets_a_plan_has_an_answer():
    trains = (train("1", "A 8:00, B 8:10", days="work"), train("2", "B 8:00, A 8:10", days="work"))
    plan = railslot.regulate(dated(*trains), max_shift_s=60, dates=WEEK)
    assert (plan.status, len(plan.dates_without_path)) == ("infeasible", 5)


def test_an_added_train_names_the_train_of_the_next_date_that_it_cannot_adjust():
    whole = dated(train("M", "B 0:02, A 0:12", days="tue"))
    request = {"origin": "A", "destination": "B", "depart": "23:55", "adjust": ["*"]}
    plans = [railslot.add(whole, "X", **request, dates=dates) for dates in ([jan(4)], WEEK)]
    assert [plan.status for plan in plans] == ["infeasible", "feasible"]
    assert all("belongs to the next date" in p.dates_without_path[0].reason for p in plans)


@pytest.mark.parametrize(
    ("period", "words"),
    [
        ({"dates": "2027-01-09..2027-01-04"}, "reversed"),
        ({"dates": "2027-01-09", "weekdays": "Mon-Fri"}, "None of the dates"),
        ({"dates": WEEK, "all_dates": True}, "not both"),
        ({"weekdays": "Mon-Fry"}, "'Fry' is not a weekday"),
        ({"weekdays": "Tue"}, "does not run on"),
    ],
)
def test_wrong_dates_are_refused(period, words):
    with pytest.raises(InputError, match=words):
        railslot.move(dated(train("1", "A 8:00, B 8:10", days="mon")), "1", **period)


def random_week(seed, trains=12):
    """Its trains run just before and after midnight, if the seed is odd."""
    draw = random.Random(seed)
    whole = random_project(seed, trains=trains, extras=seed % 3 == 1, stations=seed % 3 == 2)
    weekdays = ["".join(draw.choices("01", k=7)) for _ in range(5)]
    calendar = tuple(
        OperatingDays(f"d{n}", days, jan(1), jan(31)) for n, days in enumerate(weekdays)
    )
    linked = {name for link in whole.links for name in (link.from_train, link.to_train)}

    def placed(each):
        by_s = 86_400 * (seed % 2 and each.id not in linked and draw.random() < 0.4)
        limits = {"earliest_departure": None} if by_s else {}
        return replace(each.shifted(by_s), days=draw.choice(calendar).id, **limits)

    whole = replace(whole, calendar=calendar, trains=tuple(map(placed, whole.trains)))
    return replace(
        whole,
        restrictions=tuple(replace(r, days=draw.choice(calendar).id) for r in whole.restrictions),
    )


def random_request(seed, whole):
    draw = random.Random(seed)
    origin, destination = draw.sample(line_ends(whole.network), 2)
    depart, runs = draw.randint(40, 140), len(whole.network.route(origin, destination))
    window = {"depart": depart, "depart_until": depart + 25, "arrive_by": depart + 25 + 14 * runs}
    return Request("X", type="Fast", origin=origin, destination=destination, **window)


def keys(whole, day):
    found = railslot.check(whole, date=jan(day))
    return {
        (c.kind, c.place, *sorted(n.split("#")[0].split(" ")[0] for n in c.trains)) for c in found
    }


def assert_safe(whole, plan, days):
    """No date has a new conflict, and no other date has changed."""
    for day in range(min(days) - 2, max(days) + 3):
        old = keys(whole, day)
        for new in keys(plan.project, day) - old:  # What is left of a full station is not new.
            assert any(new[:2] == each[:2] and set(new) <= set(each) for each in old)
        assert day in days or on(plan.project, day) == on(whole, day)


@pytest.mark.parametrize("seed", range(SEEDS := 18))
def test_a_random_request_gets_the_most_dates_and_then_the_fewest_variants(seed):
    whole, days = random_week(seed), range(11, 16)
    request = random_request(seed, whole)
    plan = railslot.plan(whole, [request], dates=list(map(jan, days)), time_limit_s=60)
    assert_safe(whole, plan, days)
    possible = [day for day in days if railslot.plan(whole, [request], date=jan(day)).found]
    assert sorted(day for own in days_by_variant(plan).values() for day in own) == possible
    period = ServicePeriod(whole, list(map(jan, days)))
    finder = PeriodPaths(period, period, [request], Terms())
    group = {date.day: n for n, dates in enumerate(finder.groups) for date in dates}

    @cache
    def have_one_path(some):
        found = finder.solve(tuple(sorted({group[day] for day in some})), Deadline(60))
        values = found.outcome.solution.values() if found.outcome.found else None
        assert values == by_highs_alone(found.insertion.problem())
        return found.outcome.found

    def fewest(left):
        if not left:
            return 0
        every = (c for n in range(len(left)) for c in combinations(left[1:], n))
        with_first = (c for c in every if have_one_path((left[0], *c)))
        return 1 + min(fewest([day for day in left[1:] if day not in c]) for c in with_first)

    assert len(plan.date_variants) == fewest(possible)
    assert plan.status == ("optimal" if possible else "infeasible")


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_random_moves_with_adjustments_are_safe_on_every_date(seed):
    whole, days = random_week(seed, trains=8), range(11, 18)
    own = next(each for each in whole.trains if "1" in whole.days_by_id[each.days].weekdays)
    asked = {"depart": own.departure + 20, "adjust": ["*"], "max_shift_s": 30, "time_limit_s": 3}
    plan = railslot.move(whole, own.id, dates=list(map(jan, days)), **asked)
    assert_safe(whole, plan, days)
    for each in plan.date_variants:
        assert plan.project.train(each.train).departure == own.departure + 20


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_random_regulation_clears_every_date_that_has_a_plan(seed):
    whole, days = random_week(seed, trains=8), range(11, 18)
    plan = railslot.regulate(whole, dates=list(map(jan, days)), time_limit_s=10)
    assert_safe(whole, plan, days)
    left = {each.date.day for each in plan.dates_without_path}
    for day in set(days) - left:
        visitors = ServiceDay(plan.project, jan(day)).visitors.keys()
        assert [
            c for c in railslot.check(plan.project, date=jan(day)) if not visitors >= set(c.trains)
        ] == []
    assert all(not railslot.regulate(whole, date=jan(day), time_limit_s=2).found for day in left)
