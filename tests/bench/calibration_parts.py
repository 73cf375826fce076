"""What each part of the calibration is worth on days left out. It takes about six minutes."""

import logging
from collections import defaultdict
from dataclasses import fields

import numpy as np

import railslot
from railslot.design.calibration_rounds import calibrate_parts
from railslot.job import Job
from railslot.simulation.calibration.fitting import Parts
from railslot.simulation.calibration.wild_rows import without_wild_rows
from tests.bench.calibration import RECORDS, journeys_of
from tests.bench.harness import Figures


def error_s(fits):
    squares = [(fit.simulated - fit.observed) ** 2 for fit in fits]
    return np.average(squares, weights=[fit.records for fit in fits]) ** 0.5


def day_spread(journeys):
    """The standard deviation of a day's punctuality, over the days with ten journeys."""
    days = defaultdict(list)
    for journey in journeys:
        if (late_s := journey.passages[-1].deviation_s) is not None:
            days[journey.day].append(late_s < 360)
    return np.std([np.mean(each) for each in days.values() if len(each) >= 10], ddof=1)


def main():
    logging.disable(logging.WARNING)
    figures = Figures("calibration_parts", "What each part of the calibration is worth")
    for name in list(RECORDS)[:3]:
        journeys = journeys_of(name)
        for without in ("", *(each.name for each in fields(Parts))):
            chosen = Parts(**{without: False} if without else {})
            result = calibrate_parts(None, journeys, 20, 0, None, Job(), chosen)
            simulated = railslot.simulate(result.project, runs=150).journeys()
            found = result.validation
            share, mean = found.punctuality, found.mean_delay_s
            stations = [fit for fits in found.by_station_s.values() for fit in fits]
            figures.add(
                f"{name}, " + (f"without `{without}`" if without else "whole model"),
                f"{100 * (share.simulated - share.observed):+.1f} points, "
                f"{mean.simulated / mean.observed - 1:+.0%}; by station {error_s(stations):.0f} s, "
                f"by hour {error_s(found.by_hour_s):.0f} s; "
                f"days {day_spread(simulated):.1%}",
                baseline=f"days {day_spread(without_wild_rows(journeys)[0]):.1%}",
            )
    figures.note(
        "Each row has the miss of "
        "punctuality and of mean delay on the days left out, and the root mean square error of the "
        "mean delay by station and by hour. Last is the standard deviation of a day's punctuality."
    )
    figures.write()


if __name__ == "__main__":
    main()
