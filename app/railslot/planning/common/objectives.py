"""The objectives by name: ours, and those that plug-ins add."""

from dataclasses import dataclass

from railslot.errors import unknown
from railslot.planning.engine.problem.measures import (
    Measure,
    added_stops,
    deviation,
    lateness,
    runtime,
)


@dataclass(frozen=True)
class Objective:
    """What the planner minimises. Register one under the entry points `railslot.planners`.

    Attributes:
        measures: One to three functions, minimised in order. Each gets a `Train` and its `Freedom`,
            and gives the train's `Cost`.
        description: The objective in a few words, for the window.
        largest_buffer: Whether the largest buffer of the requested trains comes before all
            measures.
        never_early: Whether no adjusted train may have any time earlier than planned.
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
