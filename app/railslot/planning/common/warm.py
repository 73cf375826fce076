"""Loads the planner's compiled code, or compiles it the first time."""

import logging
from functools import cache

_log = logging.getLogger(__name__)


@cache
def warm_up() -> None:
    """Plans a tiny timetable, which calls every compiled function."""
    from railslot.model import Call, Network, Project, Section, Station, Train, TrainType
    from railslot.planning.engine.deadline import Deadline
    from railslot.planning.engine.problem.freedom import Freedom
    from railslot.planning.engine.problem.measures import deviation
    from railslot.planning.engine.problem.problem import Problem
    from railslot.planning.engine.solver import solve
    from railslot.rules.conflicts import find_conflicts

    _log.info("Loading or compiling the planner, on a tiny timetable")
    network = Network((Station("A"), Station("B")), (Section("A", "B"),))
    trains = tuple(Train(name, "T", (Call("A", None, 0), Call("B", 600, None))) for name in "12")
    project = Project(network, (TrainType("T"),), trains)
    network.route("A", "B")
    freedoms = dict.fromkeys("12", Freedom())
    problem = Problem(project, freedoms, [deviation], clear=find_conflicts(project))
    solve(problem, Deadline(float("inf"))).solution.as_project()
    _log.info("The planner is ready")
