"""The objectives by name: ours, and those that plug-ins add."""

from dataclasses import dataclass

from railslot.errors import unknown
from railslot.planning.engine.problem.freedom import (
    Measure,
    added_stops,
    deviation,
    lateness,
    runtime,
)


@dataclass(frozen=True)
class Objective:
    """One to three measures, minimised in order.

    With `largest_buffer`, the requested trains' buffer comes before them all. With `never_early`,
    no adjusted train has any time earlier than planned.
    """

    measures: tuple[Measure, ...]
    description: str = ""
    largest_buffer: bool = False
    never_early: bool = False

    def __post_init__(self) -> None:
        if not 1 <= len(self.measures) <= 3:
            raise ValueError("An objective has one to three measures.")


PLANNING = {
    "runtime": Objective((runtime, deviation, added_stops), "Shortest runtime"),
    "robustness": Objective(
        (runtime, deviation, added_stops), "Largest buffer", largest_buffer=True
    ),
    "deviation": Objective((deviation, runtime, added_stops), "Least change to other trains"),
}
REGULATION = {
    "deviation": Objective((deviation,), "Least change"),
    "lateness": Objective((lateness, deviation), "Least lateness, nothing early", never_early=True),
}


def planning_objectives() -> dict[str, Objective]:
    from railslot import plugins

    added = plugins.load("railslot.planners", Objective)
    return PLANNING | {name: each for name, each in added.items() if name not in PLANNING}


def planning_objective(name: str) -> Objective:
    known = PLANNING if name in PLANNING else planning_objectives()
    if name not in known:
        raise unknown("objective", name, known)
    return known[name]
