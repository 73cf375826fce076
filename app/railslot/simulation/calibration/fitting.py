"""Fitting delay rules to running records.

Recorded delay holds knock-on delay, which the simulator adds by itself. So only a share of the
recorded growth may be put in as primary, and that share is searched for by simulating.
"""

import datetime
import random
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from railslot.errors import InputError
from railslot.job import CancelledError, Job
from railslot.model import DelayRule, Project
from railslot.model.day import ServiceDay
from railslot.model.records import Journey
from railslot.simulation.calibration import observations
from railslot.simulation.calibration.comparison import Observed, StationFit, rmse_s
from railslot.simulation.calibration.recorded_timetable import recorded_timetable
from railslot.simulation.monte_carlo import simulate
from railslot.simulation.results import Simulation
from railslot.simulation.warm import warm_up

FEWEST_JOURNEYS = 15
_ENOUGH_JOURNEYS = 100
_ENOUGH_DAYS = 10
# Every third day is left out of the fit, to judge it on.
_LEFT_OUT_EVERY = 3
# Means decide: the spread of a few records is mostly chance.
_SPREAD_WEIGHT = 0.1


@dataclass(frozen=True)
class Calibration:
    """The result of `calibrate`.

    Attributes:
        project: The project with the new rules, in place of those that they replace.
        rules: The new delay rules.
        primary_share: For each class of train, the share of the recorded growth of delay that is
            primary, from 0 to 1.
        fitted_journeys: The number of journeys that the rules were fitted to.
        left_out_journeys: The number that were left out, to judge the rules on.
        fits: The simulated delay beside that of the journeys that were left out.
        rmse_mean_s: The root mean square error of the means in `fits`, or None if there are none.
        rmse_sd_s: The same for the standard deviations.
        warnings: Reasons not to rely on the rules, in words.
        seconds: How long the computation took, without loading and compiling.
    """

    project: Project
    rules: tuple[DelayRule, ...]
    primary_share: dict[str, float]
    fitted_journeys: int
    left_out_journeys: int
    fits: tuple[StationFit, ...]
    rmse_mean_s: float | None
    rmse_sd_s: float | None
    warnings: tuple[str, ...]
    seconds: float


def calibrate(
    project: Project | None,
    journeys: Sequence[Journey],
    *,
    runs: int = 60,
    seed: int = 0,
    date: datetime.date | str | None = None,
    job: Job | None = None,
) -> Calibration:
    """Derives entry and running delays for each train type from running records.

    Args:
        project: The timetable that the records are of. With None, the trains are taken from the
            records, and each runs with no other traffic.
        journeys: The records, as `read_records` gives them.
        runs: The days to simulate for each trial. A timetable with 100 trains or fewer gets up to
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
    job, warnings = job or Job(), list[str]()
    if project is None:
        project = recorded_timetable(journeys)
        warnings.append(
            "With no timetable given, each train runs alone, so knock-on delay counts as primary."
        )
    day = ServiceDay(project, date).project
    fitted, left_out = _split(_usable(day, journeys, warnings), seed)
    warm_up(job)
    began, search = time.perf_counter(), _Search(day, fitted, runs, seed, job)
    shares, fits = dict[str, float](), tuple[StationFit, ...]()
    if search.observed and search.growth:
        shares = search.best_shares()
    else:
        warnings.append(
            "The records follow too few trains along the line to find the primary share."
        )
    judge = Observed(day, left_out)
    if judge:
        fits = judge.against(search.simulated(shares, seed + 1))
    else:
        warnings.append("The records that were left out are too few to judge the fit on.")
    rules, errors = search.rules(shares), rmse_s(fits) if fits else (None, None)
    return Calibration(
        _with_rules(project, rules),
        rules,
        shares,
        len(fitted),
        len(left_out),
        fits,
        errors[0],
        errors[1],
        tuple(warnings),
        time.perf_counter() - began,
    )


def _usable(day: Project, journeys: Sequence[Journey], warnings: list[str]) -> list[Journey]:
    known = observations.matched(day, journeys)
    if not known:
        raise InputError("No recorded journey has a station and a train or type of the timetable.")
    if len(known) < len(journeys):
        warnings.append(f"{len(journeys) - len(known)} journeys are not of this timetable.")
    usual = [journey for journey in known if not observations.is_disrupted(journey)]
    if len(usual) < len(known):
        warnings.append(
            f"{len(known) - len(usual)} journeys that lost over 2 h at once are dropped."
        )
    counts = Counter(journey.type for journey in usual)
    most = max(counts.values(), default=0)
    if most < FEWEST_JOURNEYS:
        raise InputError(
            f"The records are too few: a train type needs {FEWEST_JOURNEYS} journeys, and the "
            f"most that one has is {most}."
        )
    for name, count in counts.items():
        if count < _ENOUGH_JOURNEYS:
            verdict = "it keeps its rules" if count < FEWEST_JOURNEYS else "its rules are rough"
            warnings.append(f"Too few records of {name}, {count} journeys: {verdict}.")
    days = len({journey.day for journey in usual})
    if days < _ENOUGH_DAYS:
        warnings.append(f"Too few days are recorded ({days}) to show how days differ.")
    return [journey for journey in usual if counts[journey.type] >= FEWEST_JOURNEYS]


def _split(journeys: list[Journey], seed: int) -> tuple[list[Journey], list[Journey]]:
    """By whole days where there are enough, since a day's trains share their delays."""
    by_day = len({journey.day for journey in journeys}) >= _ENOUGH_DAYS
    keys = [journey.day if by_day else str(n) for n, journey in enumerate(journeys)]
    parts = sorted(set(keys))
    left_out = set(random.Random(seed).sample(parts, len(parts) // _LEFT_OUT_EVERY))
    pairs = list(zip(keys, journeys, strict=True))
    return [j for k, j in pairs if k not in left_out], [j for k, j in pairs if k in left_out]


def _with_rules(project: Project, rules: tuple[DelayRule, ...]) -> Project:
    """A rule for all types stays in force for those that were not fitted."""
    fitted = {(rule.kind, rule.type) for rule in rules}
    kept = []
    for rule in project.delays:
        own = rule.type or (project.train(rule.train).type if rule.train else "")
        types = [own] if own else list(project.type_index)
        others = [name for name in types if (rule.kind, name) not in fitted]
        kept += [rule] if others == types else [replace(rule, type=name) for name in others]
    return replace(project, delays=(*kept, *rules))


class _Search:
    def __init__(
        self, day: Project, journeys: list[Journey], runs: int, seed: int, job: Job
    ) -> None:
        self.day, self.runs, self.seed, self.job = day, runs, seed, job
        self.observed = Observed(day, journeys)
        self.entry, self.growth = list[DelayRule](), list[DelayRule]()
        for name in dict.fromkeys(journey.type for journey in journeys):
            own = [journey for journey in journeys if journey.type == name]
            self.entry += filter(None, [observations.entry_rule(name, own)])
            self.growth += filter(None, [observations.growth_rule(day, name, own)])
        self._fits: dict[tuple[float, ...], tuple[StationFit, ...]] = {}

    def _class(self, type_id: str) -> str:
        return self.day.train_type(type_id).train_class

    def rules(self, shares: dict[str, float]) -> tuple[DelayRule, ...]:
        """Delays become less frequent with the share, and keep their size."""
        running = (
            replace(rule, share=round(rule.share * shares.get(self._class(rule.type), 1), 6))
            for rule in self.growth
        )
        return (*self.entry, *running)

    def simulated(self, shares: dict[str, float], seed: int) -> Simulation:
        # A few trains need more days than many to give steady means.
        runs = self.runs * min(max(200 // len(self.day.trains), 1), 20)
        project = _with_rules(self.day, self.rules(shares))
        result = simulate(project, runs=runs, seed=seed, job=self.job.quiet())
        if result.cancelled:
            raise CancelledError
        return result

    def best_shares(self) -> dict[str, float]:
        """One class at a time, judged on its own trains: in steps of 20%, then of 5%."""
        shares = {self._class(rule.type): 0.4 for rule in self.growth}
        for coarse in (True, False):
            for name, share in shares.items():
                steps = range(-20, 21, 4) if coarse else range(-3, 4)
                trials = [round(share + step / 20, 2) for step in steps]
                errors = {t: self._error(shares | {name: t}, name) for t in trials if 0 <= t <= 1}
                shares[name] = min(errors, key=errors.__getitem__)
        return shares

    def _error(self, shares: dict[str, float], train_class: str) -> float:
        key = tuple(shares.values())
        if key not in self._fits:
            tried = ", ".join(f"{name} {share:.0%}" for name, share in shares.items())
            self.job.report(f"Trying a primary share of {tried}", len(self._fits) / (13 * len(key)))
            self._fits[key] = self.observed.against(self.simulated(shares, self.seed))
        mean_s, sd_s = rmse_s(f for f in self._fits[key] if self._class(f.type) == train_class)
        return mean_s + _SPREAD_WEIGHT * sd_s
