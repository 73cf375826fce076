"""The HOTS model of Lautala and Pouryousef (2016), on top of the rulebook."""

from collections.abc import Collection
from itertools import groupby, pairwise

from railslot.planning.compression.problem import CompressionProblem
from railslot.planning.compression.retiming import Retimed, Retiming
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.problem.solution import Solution
from railslot.rules.running_times import planned_minimum_s


def published_retiming(
    problem: CompressionProblem, moving: Collection[int], ordered_as: CompressionProblem
) -> Retiming:
    """Its order is fixed beforehand: by the departures, or if free by the earliest allowed ones."""
    retiming = Retiming(problem, Solution(problem), moving, "tracks", alone=True)
    project, traffic = problem.project, problem.traffic
    keys = ordered_as.calls["departure" if problem.terms.order == "same" else "earliest"].tolist()
    types = [project.train_type(train.type) for train in project.trains]
    trains, tracks = traffic.train.tolist(), problem.calls[["section", "track"]].tolist()
    technical = traffic.restricted.technical_s.tolist()
    run_s = [
        planned_minimum_s(t, types[n].allowance_pct) for t, n in zip(technical, trains, strict=True)
    ]

    def rank(run: int) -> tuple[object, ...]:
        return tracks[run], keys[run], types[trains[run]].priority, project.trains[trains[run]].id

    for _, together in groupby(
        sorted(problem.runs_of(retiming.present), key=rank), tracks.__getitem__
    ):
        queue = list(together)
        retiming.keep_order(pairwise(queue))
        # The paper has a row for every pair of trains. Here only neighbours have one.
        for one, other in pairwise(queue):
            pair = {trains[one], trains[other]}
            if len(pair) == 2 and pair & retiming.trains:
                _add_row(retiming, one, other, run_s)
    return retiming


def _add_row(retiming: Retiming, first: int, second: int, run_s: list[int]) -> None:
    traffic, time = retiming.problem.traffic, retiming.time
    owed_s, own_s = (
        traffic.separation.headway_s.item(first),
        traffic.separation.headway_s.item(second),
    )
    enter, exit_ = time(2 * first + 1), time(2 * first + 2)
    entering, leaving = time(2 * second + 1), time(2 * second + 2)
    if traffic.forward[first] != traffic.forward[second]:
        retiming.model.require(entering - exit_, lo=owed_s)
    elif run_s[first] >= run_s[second]:
        retiming.model.require(leaving - exit_, lo=owed_s + own_s)
    else:
        retiming.model.require(entering - enter, lo=owed_s)


def solve_published(problem: CompressionProblem, deadline: Deadline) -> Retimed:
    retiming = published_retiming(problem, problem.freedoms, problem)
    return retiming.solve(retiming.push(), deadline, in_order=True)
