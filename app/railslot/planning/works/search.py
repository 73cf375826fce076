"""The search for a timetable past the works."""

from collections.abc import Callable

import numpy as np

from railslot.model import Train
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.neighbourhood.ruin_and_recreate import RuinAndRecreate
from railslot.planning.engine.path.pathfinder import best_path, path_in
from railslot.planning.engine.path.space import search_space, windows
from railslot.planning.engine.problem.measures import contract_events
from railslot.planning.engine.problem.records import Path
from railslot.planning.engine.problem.solution import Solution
from railslot.planning.engine.solver import Outcome, solve
from railslot.planning.works.problem import WorksProblem
from railslot.planning.works.queue import Queue
from railslot.planning.works.site import Site
from railslot.rules.events import arrival_event, departure_event

# With more trains in trouble than this, HiGHS proves nothing and improves little in the time.
_MOST_FOR_PROOF = 20
_MOVES_PER_TRAIN = 1000
# Each round's share of the time that is left.
_ROUNDS = (0.1, 0.15, 0.25, 0.4, 0.9)


def search(
    problem: WorksProblem,
    whole: Deadline,
    deadline: Deadline,
    seed: int,
    on_better: Callable[[Solution], None],
) -> Outcome:
    """A first timetable may take the `whole` time. Improving it stops at `deadline`."""
    solution = _first_solution(problem, whole)
    if solution is None:
        return Outcome("timeout", Solution(problem)).unproved(whole)
    improver = RuinAndRecreate(solution, seed, on_better)
    _admit_removed(improver, deadline)
    for share in _ROUNDS:
        if len(problem.troubled) <= _MOST_FOR_PROOF and not improver.best.removed():
            return solve(problem, deadline, seed=seed, start=improver.best)
        improver.improve(_MOVES_PER_TRAIN * len(problem.troubled), deadline.part(share))
        _admit_removed(improver, deadline)
    for train in sorted(improver.best.changed):
        if not deadline.passed:
            improver.tidy([train])
    return Outcome("feasible", improver.best, 1.0).unproved(deadline)


def _first_solution(problem: WorksProblem, deadline: Deadline) -> Solution | None:
    """Lays all trains in by priority. Each leaves the single track to those whose turn is first."""
    solution, trains, freedoms = Solution(problem), problem.project.trains, problem.freedoms
    entries = _entries(problem)
    for train in freedoms:
        solution.put(train, None)
    turns = {train: entries.get(train, trains[train].departure) for train in freedoms}
    ranked = sorted(freedoms, key=lambda n: (-freedoms[n].weight, turns[n]))
    for train in problem.in_planning_order(ranked):
        if train not in problem.faulty and train not in entries:
            solution.put(train, solution.old_path(train))
            if next(solution.violations(train), None) is None:
                continue
        if deadline.passed:
            return None
        path = _path_from(problem.site, solution, train, turns[train]) if train in entries else None
        solution.put(train, best_path(solution, train, roughly=True) if path is None else path)
    solution.remove_stranded()
    return solution


def _entries(problem: WorksProblem) -> dict[int, int]:
    """Each train's turn at its first single track. In groups, the cycle gives the turns."""
    site, trains = problem.site, problem.project.trains
    weights = {
        trains[n].id: each.weight * _times_at_stake(site, trains[n])
        for n, each in problem.freedoms.items()
    }
    entries: dict[int, int] = {}
    for stretch in () if problem.cycles else site.stretches:
        for name, time in Queue(site, stretch, problem.project.trains).entries(weights).items():
            if name in weights:
                train = problem.project.train_index[name]
                entries[train] = min(entries.get(train, time), time)
    return entries


def _times_at_stake(site: Site, train: Train) -> int:
    """How many contract times a wait at the border puts off."""
    borders = [arrival_event(each.first) for each in site.crossings(train)[:1]]
    return sum(event > border for border in borders for event in contract_events(train))


def _path_from(site: Site, solution: Solution, train: int, enters: int) -> Path | None:
    events = windows(solution, train)
    event = departure_event(site.crossings(solution.problem.project.trains[train])[0].first)
    events["lo"][event] = max(events["lo"][event], enters)
    space = search_space(solution, train, events)
    return path_in(solution, train, space) if space else None


def _admit_removed(improver: RuinAndRecreate, deadline: Deadline) -> None:
    """Offers each train that is left out the path that it would have without lower-ranking ones."""
    freedoms = improver.best.problem.freedoms
    worth = np.full(len(improver.best.present), np.inf)
    worth[list(freedoms)] = [each.cancel_cost or 0 for each in freedoms.values()]
    for train in sorted(improver.best.removed(), key=lambda n: -worth[n]):
        solution = improver.best
        if not (deadline.passed or solution.present[train]):
            among = solution.present & (worth >= worth[train])
            path = best_path(solution, train, among=among, roughly=True)
            if path is not None:
                improver.offer({train: path})
