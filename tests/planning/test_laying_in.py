import datetime

import pytest

from railslot import InputError, check, lay_in
from railslot.model.calendar import dates_of
from tests.builders import at, line, project, train

BUSY = project(line(tracks=2), train("1", "A 8:10, B 8:20, C 8:30"))
HOURLY = {"type": "T", "origin": "A", "destination": "C", "depart": "7:10", "every_s": "1h"}


def test_a_series_is_laid_in_both_ways_whatever_is_in_its_way():
    made = lay_in(BUSY, "11", **HOURLY, until="9:30", stops={"B": "2min"}, with_return=True)
    out, back = ([made.train(str(n + 2 * k)) for k in range(3)] for n in (11, 12))
    assert [each.departure for each in out] == [at("7:10"), at("8:10"), at("9:10")]
    assert {each.arrival % 3600 for each in back} == {50 * 60}
    assert {each.calls[1].dwell_s for each in (*out, *back)} == {120}
    assert [each.interval_s for each in made.series] == [3600, 3600]
    assert {name for each in check(made) for name in each.trains} == {"1", "13"}


def test_it_runs_on_the_dates_and_weekdays_given():
    days = {"dates": "2027-01-04..2027-01-17", "weekdays": "Sat"}
    made = lay_in(BUSY, "11", **HOURLY, until="8:10", **days)
    saturdays = [datetime.date(2027, 1, 9), datetime.date(2027, 1, 16)]
    assert dates_of(made.days_by_id[made.train("13").days]) == saturdays


@pytest.mark.parametrize(
    ("name", "wrong", "words"),
    [
        ("1", {}, "already a train"),
        ("11", {"destination": "B", "stops": {"C": 60}}, "C is not on the route"),
        ("11", {"dates": "2027-01-04", "weekdays": "Sat"}, "None of the dates"),
    ],
)
def test_bad_input_is_refused(name, wrong, words):
    with pytest.raises(InputError, match=words):
        lay_in(BUSY, name, **HOURLY | wrong, until="9:10")
