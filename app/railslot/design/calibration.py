"""Calibrating: from running records to delay rules, judged on days that the fit did not see."""

import datetime
from collections.abc import Sequence

from railslot.job import Job
from railslot.model import Project
from railslot.model.records import Journey
from railslot.simulation.calibration.result import Calibration


def calibrate(
    project: Project | None,
    journeys: Sequence[Journey],
    *,
    runs: int = 60,
    seed: int = 0,
    date: datetime.date | str | None = None,
    job: Job | None = None,
) -> Calibration:
    """Derives entry, running and dwell delays from running records, and judges them.

    Args:
        project: The timetable that the records are of. With None, the usual weekday is built
            from the records.
        journeys: The records, as `read_records` gives them.
        runs: The days to simulate for each trial. A timetable with 150 trains or fewer gets up to
            20 times as many. Default: 60.
        seed: The seed of the random draws. Default: 0.
        date: The day to work on, as a date or as text such as `2027-01-04`. It matters only with a
            calendar. Default: the project's own date, or else the first with the most trains.
        job: A `Job` that follows the work and can cancel it. Default: none.

    Returns:
        The rules, and how well they fit the records that were left out.

    Raises:
        InputError: No train type has 15 journeys that match the timetable.
        CancelledError: The job was cancelled.
    """
    from railslot.design.calibration_rounds import calibrate_parts
    from railslot.simulation.calibration.fitting import Parts

    return calibrate_parts(project, journeys, runs, seed, date, job or Job(), Parts())
