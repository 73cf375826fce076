"""The objective that judges by all stops, its figures, and the table of passengers."""

from dataclasses import replace

import numpy as np
import pytest

from railslot.design.improvement import search
from railslot.design.improvement.figures import Groups
from railslot.design.improvement.limits import ImprovementLimits
from railslot.design.improvement.passengers import read_passengers
from railslot.errors import InputError
from railslot.formats.files import save
from railslot.job import Job
from railslot.model import DelayRule, Station, TrainType
from railslot.model.day import ServiceDay
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.milp.retiming import Retiming
from tests.builders import line, project, train
from tests.design.improvement.test_improving import (
    DOUBLE,
    always_late,
    assert_within_limits,
    busy_line,
    improved,
)

pytestmark = pytest.mark.usefixtures("brief_rounds")
TYPES = (TrainType("T"), TrainType("F", train_class="freight"))
SLOW = train("slow", "A 15:00, B 15:11, C 15:22")


def at_all_stops(before, max_shift_s=180, **keywords):
    return improved(before, max_shift_s, objective="all_stops", **keywords)


def figures(rows):
    return {row.group: (round(row.before_s, 6), round(row.after_s, 6)) for row in rows}


@pytest.fixture
def spare_at_the_end():
    """It starts 60 s late, and can only make that up on its last run."""
    path = "A 8:00, B 8:10-8:11, C 8:22"
    late = train("1", path, min_dwell_s=60, operator="Blue")
    return project(DOUBLE, late, delays=(always_late("1", 60),))


def test_allowance_comes_before_the_first_stop_and_no_journey_grows(spare_at_the_end):
    assert improved(spare_at_the_end, stop_weight=0).status == "unchanged"
    result = at_all_stops(spare_at_the_end)
    assert result.status == "improved"
    before_s, after_s = figures(result.stop_delays)["passenger"]
    assert (before_s, after_s) == (30, pytest.approx(0, abs=1))
    assert figures(result.stop_delays)["operator Blue"] == (before_s, after_s)
    journeys = figures(result.journeys)
    # Whoever gets on at B no longer waits for a minute.
    assert journeys["passenger, to the next stop"] == (660, pytest.approx(630, abs=1))
    assert journeys["passenger, between any two stops"] == (880, pytest.approx(860, abs=1))
    assert journeys["passenger, first call to last"] == (1320, 1320)


def test_planning_an_arrival_later_is_no_gain():
    """On the days without a delay, more allowance would only make the journey longer."""
    sometimes = DelayRule("entry", "", 0.5, "constant", 100)
    before = project(DOUBLE, train("1", "A 8:00, B 8:10"), delays=(sometimes,))
    padded = improved(before, extra_runtime_s=100)
    assert padded.delay_of("all").change < -0.5
    assert padded.journeys[0].change_interval_s[0] > 0
    assert at_all_stops(before, extra_runtime_s=100).status == "unchanged"


def test_a_longer_journey_on_the_fresh_days_drops_the_result(monkeypatch):
    sometimes = DelayRule("entry", "", 0.5, "constant", 100)
    before = project(DOUBLE, train("1", "A 8:00, B 8:10"), delays=(sometimes,))
    padded = before.with_trains([train("1", "A 8:00, B 8:11")])
    monkeypatch.setattr(search.ImprovementSearch, "run", lambda *_: padded)
    result = at_all_stops(before, extra_runtime_s=60)
    assert (result.status, result.project) == ("unchanged", before)
    assert "raised the time that passengers need to the next stop" in result.reason


@pytest.mark.parametrize(("loss_pct", "given_s"), [(0, 0), (10, 20), (40, 80)])
def test_freight_gives_only_what_it_may_lose(loss_pct, given_s):
    """Freight is 200 s late, and each second that it gives up adds one to that."""
    trains = train("1", "A 8:00, B 8:10"), train("2", "A 12:00, B 12:12", type="F")
    delays = always_late("1", 100), always_late("2", 320)
    before = project(DOUBLE, *trains, types=TYPES, delays=delays)
    result = at_all_stops(before, freight_loss_pct=loss_pct)
    assert given_s - 2 <= result.delay_of("freight").after_s - 200 <= given_s
    assert result.delay_of("passenger").after_s == pytest.approx(100 - given_s, abs=2)


@pytest.fixture
def two_late():
    """Two trains start 300 s late, and there are 120 s to give."""
    trains = train("1", "A 8:00, B 8:10"), train("2", "B 9:00, C 9:10", type="Local"), SLOW
    network = replace(DOUBLE, stations=(*DOUBLE.stations[:2], Station("C", name="Cedar Park")))
    return project(network, *trains, delays=(always_late("1", 300), always_late("2", 300)))


def written(tmp_path, text):
    (path := tmp_path / "passengers.csv").write_text(text, encoding="utf-8")
    return path


@pytest.mark.parametrize(
    ("text", "gains"),
    [
        ("station,passengers\nB,90\nC,10", "1"),
        ("Stop;Weight\nb;0,5\ncedar park;2,5", "2"),
        ("train,passengers\n1,5", "1"),
        ("type,passengers\nLocal,5", "2"),
    ],
)
def test_the_margin_goes_where_the_passengers_are(two_late, tmp_path, text, gains):
    result = at_all_stops(two_late, passengers=written(tmp_path, text))
    assert result.project.train(gains).runtime_s == 720
    assert result.stop_delays[0].group == "passenger, weighted by the table"


@pytest.mark.parametrize(("other", "number", "doubts"), [("0,5", 1200, 0), ("5", 1.2, 1)])
def test_a_point_separates_thousands_beside_a_decimal_comma(
    two_late, tmp_path, other, number, doubts
):
    table = written(tmp_path, f"station;passengers\nB;1.200\nC;{other}")
    numbers, notes = read_passengers(table, two_late, Groups(ServiceDay(two_late, None)))
    assert (numbers[1], len(notes)) == (number, doubts)


def test_the_most_exact_row_counts(tmp_path):
    path = "A {0}:00, B {0}:10-{0}:11, C {0}:21-{0}:22, D {0}:32"
    trains = [train(str(n), path.format(n), type="Local" if n < 3 else "T") for n in range(1, 5)]
    day = project(line("A B C D", tracks=2), *trains)
    rows = ["1,,B,9", ",Local,B,8", "3,,,7", ",,C,6", ",Local,,5", ",,A,4"]
    table = written(tmp_path, "\n".join(["train,type,station,passengers", *rows]))
    numbers, notes = read_passengers(table, day, Groups(ServiceDay(day, None)))
    assert numbers.reshape(4, 4)[:, 1:].tolist() == [[9, 6, 5], [8, 6, 5], [7, 7, 7], [1, 6, 1]]
    assert notes == [
        "These lines match no arrival of a passenger train on this day: 7.",
        "No row matches 2 arrivals. Each of those counts 1.",
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("station,people\nB,1", "needs the column passengers"),
        ("station,passengers\nB,1\nCedar Prak,2", "line 3: Unknown station"),
        ("train,passengers\n7,1", "line 2: Unknown train"),
        ("station,passengers\nB,-1", "line 2: .*0 or more"),
        ("station,passengers\nB,", "line 2: .*an empty cell"),
        ("station,passengers\nB,many", "line 2, column passengers"),
        ("station,passengers\nB,1\nb,2", "line 3: Line 2 is for the same"),
        ("station;passengers\nB;1,200", "may separate thousands"),
        ("station,passengers\nB,1\n,n/a", "line 3: .*not n/a"),
        ("station,passengers\nA,1", "No row matches"),
        ("station,passengers\nB,0\nC,0", "no delay counts"),
    ],
)
def test_a_bad_table_is_named_with_its_line(two_late, tmp_path, text, words):
    with pytest.raises(InputError, match=f"passengers.csv.*{words}"):
        at_all_stops(two_late, passengers=written(tmp_path, text))


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"objective": "all_stop"}, "Nearest: all_stops"),
        ({"passengers": "passengers.csv"}, "need the objective all_stops"),
        ({"freight_loss_pct": 5}, "need the objective all_stops"),
        ({"objective": "all_stops", "stop_weight": 1}, "no stop weight"),
        ({"objective": "all_stops", "freight_loss_pct": -1}, "0% or more"),
        ({"objective": "all_stops", "passengers": "missing.csv"}, "cannot be read"),
    ],
)
def test_options_that_do_not_fit_are_refused(two_late, keywords, words):
    with pytest.raises(InputError, match=words):
        improved(two_late, **keywords)


def test_cancel_keeps_the_guards(spare_at_the_end):
    job = Job(lambda progress: progress.best and job.cancel())
    result = at_all_stops(spare_at_the_end, job=job)
    assert result.status == "cancelled"
    assert result.stop_delays[0].change < 0
    assert all(row.change <= 0 for row in result.journeys)


def test_the_command_shows_the_losers(cli, tmp_path):
    trains = train("1", "A 8:00, B 8:10"), train("2", "A 12:00, B 12:12", type="F")
    delays = always_late("1", 100), always_late("2", 320)
    save(project(DOUBLE, *trains, types=TYPES, delays=delays), file := tmp_path / "in.railml")
    words = ("improve", file, "--max-shift", "3min", "--objective", "all_stops", "--runs", "2")
    status, report, _ = cli(*words)
    assert status == 0
    assert "More delay at all stops: freight +" in report
    table = written(tmp_path, "train,passengers,note\n1,80,full")
    _, result, _ = cli(*words, "--passengers", table, "--freight-loss-pct", "50", "--json")
    after_s = {row["group"]: row["after_s"] for row in result["stop_delays"]}
    assert (after_s["type T"], after_s["type F"]) == pytest.approx((0, 300), abs=2)
    assert result["journeys"][0]["after_s"] == 700
    assert "columns note" in result["notes"][0]


@pytest.mark.parametrize("seed", range(10))
def test_a_part_of_the_shifts_keeps_every_limit(seed):
    before = busy_line(seed)
    limits = ImprovementLimits(before, set("012345678"), 150)
    slopes = np.random.default_rng(seed).normal(size=len(limits.times))
    retiming = Retiming(limits.network(limits.traffic, 131))
    after = limits.best_day(retiming, retiming.cost(slopes, -slopes), 0, Deadline(60))
    assert limits.part_of(after, 20) == after
    for twentieths in (3, 10, 17):
        assert_within_limits(before, limits.part_of(after, twentieths), 150)


def test_the_example_gains_and_no_journey_grows(example, monkeypatch):
    monkeypatch.setattr(search, "_ROUNDS", 4)
    monkeypatch.setattr(search, "_RUNS_A_ROUND", 60)
    monkeypatch.setattr(search, "_CHECKS_AT", ())
    result = at_all_stops(example, runs=100)
    assert result.status == "improved"
    assert result.stop_delays[0].change < -0.03
    assert all(row.change <= 0 for row in result.journeys[:3])
    assert_within_limits(example, result.project, 180)
