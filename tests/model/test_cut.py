import datetime

import pytest

from railslot.errors import InputError
from railslot.model import Link, Network, OperatingDays, Restriction, Section, Station
from railslot.model.cut import cut
from railslot.rules.checking import check
from tests.builders import at, line, project, train
from tests.formats.projects import paths


def test_trains_and_restrictions_are_cut_to_the_line():
    whole = project(
        line("A B C D"),
        train("1", "A 6:00, B 6:10, C 6:20-6:22, D 6:32"),
        train("2", "D 7:00, C 7:10"),
        restrictions=(Restriction("closure", "A", "D"), Restriction("closure", "C", "D")),
        links=(Link("driver", "1", "2"),),
    )
    part = cut(whole, route=["B", "C"])
    assert paths(part) == {"1": "B 06:10, C 06:20-06:22"}
    assert part.trains[0].calls[0].stop == "pass"
    assert ([r.ends for r in part.restrictions], part.links) == ([("B", "C")], ())


def test_a_train_that_leaves_the_line_and_comes_back_becomes_two():
    main = line("A B C D")
    loop = (Section("B", "X", 20.0), Section("X", "C", 20.0))
    network = Network((*main.stations, Station("X")), (*main.sections, *loop))
    whole = project(network, train("1", "A 6:00, B 6:10, X 6:20, C 6:30, D 6:40"))
    assert paths(cut(whole, route=["A", "D"])) == {
        "1": "A 06:00, B 06:10",
        "1 (2)": "C 06:30, D 06:40",
    }
    assert paths(cut(whole, route=["A", "X", "D"])) == paths(whole)


def test_a_time_span_keeps_whole_trains_in_every_scenario():
    whole = project(line("A B"), *(train(str(h), f"A {h}:50, B {h + 1}:10") for h in (5, 6, 7)))
    part = cut(whole.with_scenario("Other", whole), start="7:00", end=at("7:30"))
    assert paths(part) == paths(part.scenario("Other")) == {"6": "A 06:50, B 07:10"}


def test_a_date_keeps_the_night_train_of_the_day_before():
    calendar = (OperatingDays("mon", "1000000"), OperatingDays("tue", "0100000"))
    whole = project(
        line("A B"),
        train("night", "A 23:50, B 24:30", days="mon"),
        train("evening", "A 23:00, B 23:30", days="mon"),
        train("early", "B 0:10, A 0:40", days="tue"),
        calendar=calendar,
    )
    part = cut(whole, date=datetime.date(2027, 1, 5))
    assert (set(part.train_index), part.calendar) == ({"early", "night (-1 d)"}, ())
    assert [conflict.kind for conflict in check(part)] == ["opposing"]


def test_a_cut_adds_no_conflict(example):
    assert not check(cut(example, route=["My", "N"], start="6:00", end="9:00"))


@pytest.mark.parametrize(
    "arguments", [{"route": ["A"]}, {"route": ["A", "Z"]}, {"start": 5, "end": 5}]
)
def test_a_cut_that_means_nothing_is_refused(arguments):
    with pytest.raises(InputError):
        cut(project(line("A B")), **arguments)
