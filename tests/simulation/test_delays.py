import math
from dataclasses import replace

import pytest

from railslot.errors import InputError
from railslot.model import DelayRule
from railslot.simulation.defaults import default_delays
from railslot.simulation.monte_carlo import simulate
from tests.builders import at, line, project, train
from tests.simulation.cases import MIXED, late

RUNS = 40_000


def _alone(*rules):
    return project(line("A B"), train("1", "A 8:00, B 8:10"), delays=rules)


@pytest.mark.parametrize(
    ("distribution", "fields", "mean_s", "sd_s"),
    [
        ("exponential", {"mean_s": 180}, 180, 180),
        ("lognormal", {"mean_s": 200, "sd_s": 100}, 200, 100),
        ("normal", {"mean_s": 600, "sd_s": 100}, 600, 100),
        ("weibull", {"mean_s": 360, "sd_s": 180}, 360, 180),
        ("uniform", {"mean_s": 300, "sd_s": 100}, 300, 100),
        ("uniform", {"min_s": 60, "max_s": 660}, 360, 600 / math.sqrt(12)),
        ("constant", {"mean_s": 77}, 77, 0),
        ("empirical", {"samples_s": (0, 0, 100, 300)}, 100, math.sqrt(15_000)),
    ],
)
def test_a_draw_has_its_stated_mean_and_spread(distribution, fields, mean_s, sd_s):
    rule = DelayRule("entry", distribution=distribution, **fields)
    figures = simulate(_alone(rule), runs=RUNS).overall
    assert figures.mean_delay_s == pytest.approx(mean_s, abs=4 * sd_s / math.sqrt(RUNS))
    assert figures.sd_s == pytest.approx(sd_s, rel=0.03)


def test_a_clipped_exponential_on_half_the_trains_matches_its_closed_form():
    figures = simulate(
        _alone(DelayRule("entry", "", 0.5, mean_s=180, max_s=600)), runs=RUNS
    ).overall
    mean_s, punctual = 90 * (1 - math.exp(-600 / 180)), 1 - math.exp(-359.5 / 180) / 2
    assert figures.max_delay_s == 600
    assert figures.mean_delay_interval_s == pytest.approx((mean_s - 1.4, mean_s + 1.4), abs=2.5)
    assert figures.punctuality == pytest.approx(punctual, abs=0.005)
    assert figures.punctuality_at(120) == pytest.approx(1 - math.exp(-120 / 180) / 2, abs=0.01)
    assert figures.deviation_quantile_s(0.4) == 0
    assert figures.deviation_quantile_s(0.75) == pytest.approx(180 * math.log(2), abs=6)


@pytest.mark.parametrize(("late_s", "punctuality"), [(359, 1), (360, 0)])
def test_punctual_is_less_than_six_minutes_late(late_s, punctuality):
    assert simulate(_alone(late("1", late_s)), runs=1).punctuality == punctuality


def test_dwell_and_run_delays_add_to_the_minimums_and_are_accounted_for():
    delays = (late("1", 20), late("1", 100, "dwell"), late("1", 90, "run"))
    planned = project(
        line(), train("1", "A 8:00, B 8:11-8:13, C 8:24", min_dwell_s=60), delays=delays
    )
    account = simulate(planned, runs=3).account()
    assert (account.entry_s, account.primary_line_s, account.primary_station_s) == (20, 180, 100)
    assert (account.recovered_line_s, account.recovered_station_s, account.exit_s) == (120, 60, 120)


@pytest.mark.parametrize(
    ("fields", "delayed_s"),
    [
        ({"type": "F"}, [0, 120]),
        ({"train": "east"}, [120, 0]),
        ({"towards": "A"}, [0, 120]),
        ({"from_station": "B", "to_station": "C"}, [60, 60]),
        ({"from_station": "A"}, [60, 0]),
        ({"start": at("8:05"), "end": at("23:55")}, [60, 60]),
        ({"start": at("23:00"), "end": at("1:00")}, [0, 120]),
    ],
)
def test_a_rule_holds_only_for_its_trains_places_and_times(fields, delayed_s):
    east, west = "A 8:00, B 8:10, C 8:20", "C 23:50, B 24:00, A 24:10"
    rule = DelayRule("run", distribution="constant", mean_s=60, **fields)
    trains = (train("east", east), train("west", west, type="F"))
    result = simulate(project(line(), *trains, types=MIXED, delays=(rule,)), runs=1)
    assert [each.mean_delay_s for each in result.by("train").values()] == delayed_s


def test_a_train_meets_the_same_delays_when_other_trains_and_times_change():
    rules = (DelayRule("entry", mean_s=100), DelayRule("run", mean_s=50))
    one = _alone(*rules)
    other = replace(one, trains=(train("0", "A 1:00, B 1:10"), one.trains[0].shifted(900)))
    accounts = [simulate(each, runs=50, seed=4).account(["1"]) for each in (one, other)]
    assert accounts[0] == accounts[1] != simulate(one, runs=50, seed=5).account()


def test_a_project_without_rules_gets_the_defaults_unless_delays_are_off():
    assert simulate(_alone()).delays == default_delays(_alone())
    assert simulate(_alone()).mean_delay_s > 30
    assert simulate(_alone(), delays=False).max_delay_s == 0


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({}, "needs mean_s"),
        ({"mean_s": -5}, "cannot have a mean_s below 0"),
        ({"distribution": "lognormal", "mean_s": 0, "sd_s": 5}, "cannot have an sd_s"),
        ({"distribution": "weibull", "mean_s": 5}, "needs sd_s"),
        ({"distribution": "normal", "mean_s": 5, "sd_s": -1}, "sd_s must be at least 0"),
        ({"distribution": "empirical"}, "needs samples_s"),
        ({"mean_s": 5, "share": 1.5}, "share must be at most 1"),
        ({"mean_s": 5, "min_s": 9, "max_s": 8}, "below min_s"),
        ({"mean_s": math.nan}, "mean_s must be"),
    ],
)
def test_an_impossible_distribution_is_refused(fields, cause):
    with pytest.raises(InputError, match=cause):
        DelayRule("entry", **fields)
