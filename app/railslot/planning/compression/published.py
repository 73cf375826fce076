"""The HOTS model of Lautala and Pouryousef (2016), on top of the rulebook."""

from collections.abc import Collection
from itertools import groupby, pairwise

from railslot.planning.compression.formulation import CompressionFormulation, Solved
from railslot.planning.compression.problem import WEIGHTED_TIMES, CompressionProblem
from railslot.planning.engine.deadline import Deadline
from railslot.rules.events import departure_event, exit_event
from railslot.rules.running_times import planned_minimum_s


def published_formulation(
    problem: CompressionProblem, moving: Collection[int], ordered_as: CompressionProblem
) -> CompressionFormulation:
    """Its order is fixed beforehand: by the departures, or if free by the earliest allowed ones."""
    formulation = CompressionFormulation(problem, moving, "tracks", alone=True)
    project, traffic = problem.project, problem.traffic
    keys = ordered_as.calls["departure" if problem.terms.order == "same" else "earliest"].tolist()
    types = [project.train_type(train.type) for train in project.trains]
    trains, tracks = traffic.train.tolist(), problem.calls[["section", "track"]].tolist()
    technical = zip(traffic.restricted.technical_s.tolist(), trains, strict=True)
    run_s = [planned_minimum_s(time_s, types[n].allowance_pct) for time_s, n in technical]

    def rank(run: int) -> tuple[object, ...]:
        return tracks[run], keys[run], types[trains[run]].priority, project.trains[trains[run]].id

    runs = sorted(problem.runs_of(formulation.present), key=rank)
    for _, together in groupby(runs, tracks.__getitem__):
        queue = list(together)
        formulation.keep_order(list(pairwise(queue)))
        # The paper has a row for every pair of trains. Here only neighbours have one.
        for one, other in pairwise(queue):
            pair = {trains[one], trains[other]}
            if len(pair) == 2 and pair & formulation.moving:
                _add_headway(formulation, one, other, run_s)
    return formulation


def _add_headway(
    formulation: CompressionFormulation, leader: int, follower: int, run_s: list[int]
) -> None:
    """published_headway: the paper's own rule, which may ask for more than the rulebook.

    An opposing train enters the leader's headway after the leader has left. A slower train enters
    that long after the leader. Any other leaves both trains' headways after it.
    """
    traffic = formulation.problem.traffic
    least_s = traffic.separation.headway_s.item(leader)
    if traffic.forward[leader] != traffic.forward[follower]:
        earlier, later = exit_event(leader), departure_event(follower)
    elif run_s[leader] < run_s[follower]:
        earlier, later = departure_event(leader), departure_event(follower)
    else:
        earlier, later = exit_event(leader), exit_event(follower)
        least_s += traffic.separation.headway_s.item(follower)
    between = formulation.time(later) - formulation.time(earlier)
    formulation.model.require(("published_headway", leader, follower, leader + 1), between, least_s)


def solve_published(problem: CompressionProblem, deadline: Deadline) -> Solved:
    formulation = published_formulation(problem, problem.freedoms, problem)
    return formulation.solve(formulation.measure(WEIGHTED_TIMES), deadline, in_order=True)
