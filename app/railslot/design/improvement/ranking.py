"""Ranking the planner's results by how they stand up to delays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from railslot.job import CancelledError, Job
from railslot.planning.common.result import Plan


@dataclass(frozen=True)
class RankedPlan:
    """A plan that has been simulated.

    Attributes:
        plan: The plan.
        punctuality: The share of all the day's trains that are punctual, from 0 to 1.
        punctuality_interval: The 95% confidence interval of that share, or None after a single day.
        mean_delay_s: The mean delay of all the day's trains at their last calls.
        requested_punctuality: The punctuality of the requested trains alone, or None if there are
            none.
    """

    plan: Plan
    punctuality: float
    punctuality_interval: tuple[float, float] | None
    mean_delay_s: float
    requested_punctuality: float | None

    def as_json(self) -> dict[str, Any]:
        """The same as plain values, which `json.dumps` can write."""
        names = ("punctuality", "punctuality_interval", "mean_delay_s", "requested_punctuality")
        return self.plan.as_json() | {name: getattr(self, name) for name in names}


def rank_by_punctuality(
    plans: Sequence[Plan], *, runs: int = 200, seed: int = 0, job: Job | None = None
) -> list[RankedPlan]:
    """Simulates each plan under the same primary delays, and ranks the plans by punctuality.

    Args:
        plans: Answers of the planner, such as those of `add` or `move`. One that found no
            timetable is left out.
        runs: The number of simulated days for each plan. Default 200.
        seed: Chooses the random delays. Default 0.
        job: Receives the progress, and can cancel. By default none.

    Returns:
        Each plan with its figures. The best punctuality of all trains comes first; among equals,
        the least mean delay.

    Raises:
        InputError: `runs` is out of range, or a plan cannot be simulated.
        CancelledError: The job was cancelled.
    """
    from railslot.simulation.monte_carlo import simulate

    job, found, ranked = job or Job(), [plan for plan in plans if plan.found], []
    for done, plan in enumerate(found):
        job.report(f"Simulating plan {done + 1} of {len(found)}", done / len(found))
        result = simulate(plan.project, runs=runs, seed=seed, job=job.quiet())
        if result.cancelled:
            raise CancelledError
        figures = result.figures()
        requested = [change.train for change in plan.changes if change.requested]
        own = result.figures(requested).punctuality if requested else None
        interval = figures.punctuality_interval
        ranked.append(RankedPlan(plan, figures.punctuality, interval, figures.mean_delay_s, own))
    return sorted(ranked, key=lambda each: (-each.punctuality, each.mean_delay_s))
