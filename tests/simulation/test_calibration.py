from dataclasses import replace
from statistics import fmean

import pytest

from railslot.errors import InputError
from railslot.formats.records import read_records
from railslot.model import DelayRule
from railslot.model.clock import format_time
from railslot.simulation.calibration.fitting import calibrate
from railslot.simulation.monte_carlo import simulate
from tests.builders import line, project, train

TRUE = (DelayRule("entry", "T", 0.5, mean_s=120), DelayRule("run", "T", 0.06, mean_s=240))


def _following(every_s):
    def path(start):
        return ", ".join(
            f"{name} {format_time(start + 620 * n)}" for n, name in enumerate("ABCDEF")
        )

    trains = [train(str(n), path(n * every_s)) for n in range(30)]
    return project(line("A B C D E F", tracks=2, station_tracks=1), *trains, delays=TRUE)


def _mean_s(result, kind):
    [rule] = [rule for rule in result.rules if rule.kind == kind]
    return rule.share * fmean(rule.samples_s)


@pytest.mark.parametrize(("every_s", "shares"), [(3600, (0.85, 1)), (300, (0.4, 0.8))])
def test_known_delays_are_recovered_though_knock_on_swells_the_records(every_s, shares):
    true = _following(every_s)
    journeys = simulate(true, runs=240, seed=77).journeys()
    result = calibrate(replace(true, delays=()), journeys, runs=100)
    assert shares[0] <= result.primary_share["passenger"] <= shares[1]
    assert _mean_s(result, "entry") == pytest.approx(0.5 * 120, rel=0.2)
    assert _mean_s(result, "run") == pytest.approx(0.06 * 240, rel=0.2)
    assert (result.fitted_journeys, result.left_out_journeys, result.warnings) == (4800, 2400, ())
    assert result.rmse_mean_s < 0.1 * fmean(fit.observed_mean_s for fit in result.fits)


def test_rules_for_other_types_and_for_dwell_are_kept():
    true = _following(3600).with_trains([train("x", "A 40:00, B 40:10")])
    dwell = DelayRule("dwell", mean_s=10)
    journeys = simulate(true, runs=12).journeys()
    result = calibrate(replace(true, delays=(dwell, *TRUE)), journeys, runs=5)
    assert result.project.delays == (dwell, *result.rules)


def test_too_few_records_are_said_to_be_so():
    journeys = simulate(_following(3600), runs=1).journeys()
    with pytest.raises(InputError, match=r"too few.*the most that one has is 14"):
        calibrate(None, journeys[:14])
    warnings = " ".join(calibrate(None, journeys, runs=5).warnings)
    assert "Too few records of T, 30 journeys" in warnings
    assert "Too few days" in warnings


def test_records_of_another_railway_are_refused():
    journeys = [
        replace(j, train="?", type="?") for j in simulate(_following(3600), runs=1).journeys()
    ]
    with pytest.raises(InputError, match="No recorded journey"):
        calibrate(_following(3600), journeys)


@pytest.mark.parametrize("name", ["finland-ic27-january.csv", "sweden-freight-day.csv"])
def test_real_records_give_rules_and_are_judged_on_other_journeys(shared, name):
    result = calibrate(None, read_records(shared / "data/records" / name), runs=10)
    assert [rule.kind for rule in result.rules] == ["entry", "run"]
    assert len(result.fits) > 30
    observed_s = fmean(fit.observed_mean_s for fit in result.fits)
    assert 0.4 < fmean(fit.simulated_mean_s for fit in result.fits) / observed_s < 2.5
