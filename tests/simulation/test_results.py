import datetime
from dataclasses import replace
from statistics import fmean

import pytest

from railslot.errors import InputError
from railslot.job import CancelledError, Job
from railslot.model import OperatingDays, Project
from railslot.rules.checking import check
from railslot.simulation.monte_carlo import simulate
from railslot.simulation.schedule import Schedule
from tests.builders import at, line, project, train
from tests.simulation.cases import late
from tests.simulation.random_projects import random_project

TRAINS = (
    train("1", "A 8:00, B 8:11-8:11, C 8:22", operator="X"),
    train("2", "C 9:00, B 9:11, A 9:22", operator="Y"),
)


@pytest.fixture
def result():
    return simulate(project(line(), *TRAINS, delays=(late("1", 600),)), runs=4)


def test_figures_come_by_operator_direction_and_station(result):
    def means(grouping):
        return {name: each.mean_delay_s for name, each in result.by(grouping).items()}

    assert means("operator") == {"X": 480, "Y": 0}
    assert means("direction") == {"towards C": 480, "towards A": 0}
    assert means("station") == {"A": 300, "B": 270, "C": 240}
    assert result.figures(stations=["B"], commercial_only=True).mean_delay_s == 540
    assert (result.punctuality, result.overall.punctuality_at(481)) == (0.5, 1)


def test_a_forecast_gives_each_call_of_one_train(result):
    assert [call.median for call in result.forecast("1")] == [at("8:10"), at("8:20"), at("8:30")]


def test_track_use_counts_trains_and_their_time(result):
    use = next(use for use in result.track_use() if use.place == "A-B")
    assert (use.track, use.trains, use.busy_s) == (1, 2, 600 + 660)


def test_the_replayed_runs_are_those_of_the_figures():
    planned = random_project(3)
    result = simulate(planned, runs=12, seed=9)
    pairs = [zip(planned.trains, result.replay(n + 1).trains, strict=True) for n in range(12)]
    delays_s = [max(ran.arrival - plan.arrival, 0) for day in pairs for plan, ran in day]
    assert result.mean_delay_s == pytest.approx(fmean(delays_s))
    assert result.max_delay_s == max(delays_s)
    assert result.punctuality == pytest.approx(fmean(delay_s < 360 for delay_s in delays_s))


def test_the_result_does_not_depend_on_the_number_of_threads(example):
    one, three = (simulate(example, runs=30, seed=2, threads=threads) for threads in (1, 3))
    assert one.overall.as_json() == three.overall.as_json()
    assert (one.account(), one.causes("place")) == (three.account(), three.causes("place"))


def test_what_is_kept_does_not_grow_with_the_runs():
    sizes = [sum(a.nbytes for a in simulate(random_project(1), runs=n)._tally) for n in (20, 2000)]
    assert sizes[0] == sizes[1]


def test_a_deadlock_would_be_counted(monkeypatch):
    # Two trains head-on at a one-track station, with prevention misled into trusting the plan.
    trains = (train("1", "A 8:00, B 8:10, C 8:20"), train("2", "C 8:00, B 8:10, A 8:20"))
    planned = project(line(station_tracks=1), *trains)
    assert simulate(planned, runs=3, delays=False).deadlocks == 0
    monkeypatch.setattr(Schedule, "order_is_possible", True)
    assert simulate(planned, runs=3, delays=False).deadlocks == 3


def test_a_cancelled_simulation_keeps_the_days_that_are_done(example):
    job = Job(lambda progress: progress.fraction and job.cancel())
    result = simulate(example, runs=5000, job=job, threads=1)
    assert result.cancelled
    assert result.mean_delay_s == simulate(example, runs=result.runs).mean_delay_s
    with pytest.raises(CancelledError):
        simulate(example, job=job)


def test_a_train_of_the_day_before_takes_part_but_is_not_counted():
    trains = (
        train("night", "A 23:55, B 24:05", days="Mo"),
        train("first", "B 0:00, A 0:10", days="Tu"),
    )
    calendar = (OperatingDays("Mo", "1000000"), OperatingDays("Tu", "0100000"))
    planned = replace(project(line("A B"), *trains, calendar=calendar))
    result = simulate(planned, runs=1, delays=False, date=datetime.date(2024, 1, 2))
    assert (result.trains, result.mean_delay_s) == (("first",), 360)
    assert check(result.replay(1)) == []


def test_bad_requests_are_refused(result):
    for ask, cause in (
        (lambda: simulate(Project()), "no trains"),
        (lambda: simulate(result.project, runs=0), "number of runs"),
        (lambda: simulate(result.project, dispatching="best"), "dispatching must be one of"),
        (lambda: result.replay(5), "no run 5"),
        (lambda: result.by("colour"), "Unknown grouping"),
        (lambda: result.forecast("11"), "Unknown train"),
    ):
        with pytest.raises(InputError, match=cause):
            ask()


def test_the_log_tells_the_days_the_threads_and_the_time(caplog):
    with caplog.at_level("INFO", "railslot.simulation.runner"):
        simulate(project(line(), *TRAINS[:1]), runs=3, threads=1)
    began, ended = caplog.messages
    assert began == "Simulating: days 3, trains 1, threads 1"
    assert ended.startswith("Simulated: days 3, deadlocks 0, ")
