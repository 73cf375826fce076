from dataclasses import replace

import numpy as np
import pytest

from railslot.model import DelayRule
from railslot.simulation.monte_carlo import simulate
from tests.builders import line, project, train

RULES = [
    DelayRule("entry", share=0.4, mean_s=100),
    DelayRule("entry", share=0.4, distribution="empirical", samples_s=(20, 80, 200)),
    DelayRule("entry", share=0.4, distribution="lognormal", mean_s=100, sd_s=50),
]


def _entry_delays_s(rule):
    """With a row for each day, and a column for each train."""
    trains = [train(str(n), f"A {n}:00, B {n}:10") for n in range(20)]
    journeys = simulate(project(line("A B"), *trains, delays=(rule,)), runs=1500).journeys()
    return np.array([j.passages[0].deviation_s for j in journeys]).reshape(-1, len(trains))


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.distribution)
def test_bad_days_strike_many_trains_and_leave_the_share_and_the_mean(rule):
    alone, together = (_entry_delays_s(replace(rule, day_correlation=c)) for c in (0, 0.3))
    assert (together > 0).mean() == pytest.approx(0.4, abs=0.02)
    assert together.mean() == pytest.approx(40, rel=0.07)
    assert together.mean(axis=1).std() > 1.5 * alone.mean(axis=1).std()
