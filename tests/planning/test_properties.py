"""On small random cases, independent methods agree and every plan keeps the rules."""

import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import railslot
from railslot.model.day import ServiceDay
from railslot.planning.common.request import Request, Terms
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.milp.formulation import Formulation
from railslot.planning.engine.neighbourhood.ruin_and_recreate import RuinAndRecreate
from railslot.planning.engine.path.pathfinder import best_path, path_in
from railslot.planning.engine.path.space import search_space, windows
from railslot.planning.engine.problem.freedom import Freedom
from railslot.planning.engine.problem.measures import deviation
from railslot.planning.engine.problem.problem import Problem
from railslot.planning.engine.problem.solution import Solution
from railslot.planning.engine.problem.violations import SeparationViolation
from railslot.planning.engine.solver import solve
from railslot.planning.insertion.problem import Insertion
from railslot.rules.buffers import train_buffers_s
from railslot.rules.traffic import traffic_of
from tests.planning.path_rules import assert_keeps_the_rules
from tests.planning.second_by_second import least_runtime_s
from tests.random_projects import line_ends, random_project

SEEDS = range(60)


def with_step(project, seed):
    return replace(project, settings=replace(project.settings, time_step_s=(1, 4, 15)[seed % 3]))


def random_request(seed, project):
    draw = random.Random(seed)
    route = project.network.route(*draw.sample(line_ends(project.network), 2))
    depart = draw.randint(40, 160)
    until = depart + draw.choice((0, 5, 30))
    return Request(
        "X",
        type=draw.choice(("Fast", "Slow")),
        origin=route[0],
        destination=route[-1],
        depart=depart,
        depart_until=until,
        arrive_by=until + 22 * len(route) + draw.choice((-20, 0, 60)),
    )


def insertion(project, request, **terms):
    return Insertion(ServiceDay(project), [request], Terms(**terms))


def runtime_by_search(project, request):
    outcome = solve(insertion(project, request).problem(), Deadline(60))
    return outcome.solution.values()[0] if outcome.found else None


def test_trains_from_three_sides_meet_in_many_of_the_random_networks():
    def has_junction(project):
        used = {frozenset(ends) for train in project.trains for ends in pairwise(train.route)}
        return max(Counter(name for ends in used for name in ends).values()) >= 3

    assert sum(has_junction(random_project(seed)) for seed in SEEDS) >= len(SEEDS) // 2


@pytest.mark.parametrize("seed", SEEDS)
def test_the_path_search_agrees_with_trying_every_second(seed):
    project = with_step(random_project(seed, trains=8), seed)
    request = random_request(seed, project)
    route = project.network.route(request.origin, request.destination)
    window = (request.depart, request.depart_until, request.arrive_by)
    assert runtime_by_search(project, request) == least_runtime_s(
        project, request.type, route, *window
    )


def runtime_by_highs(project, request):
    """Gives the model no slots at all: every other train enters as an order to choose."""
    solution = Solution(insertion(project, request).problem())
    train, traffic = solution.problem.requested[0], solution.problem.traffic
    space = search_space(
        solution, train, windows(solution, train), among=np.zeros_like(solution.present)
    )
    if space is None:
        return None
    formulation = Formulation("planner", solution)
    formulation.add_train(train, space)
    for run in range(*solution.problem.first_call[train : train + 2]):
        for other in traffic.runs[traffic.section[traffic.runs] == traffic.section[run]].tolist():
            if traffic.train[other] != train:
                formulation.forbid(SeparationViolation((other, run)))
    while True:
        answer = formulation.model.solve(formulation.measure(0), Deadline(60))
        if answer.status == "infeasible":
            return None
        solution.put(train, formulation.paths(answer.values)[train])
        violations = list(solution.violations(train))
        if not violations:
            return solution.values()[0]
        for violation in violations:
            formulation.forbid(violation)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_path_search_agrees_with_the_highs_model(seed):
    project = with_step(random_project(seed, trains=7, extras=seed % 2), seed)
    request = random_request(seed, project)
    assert runtime_by_search(project, request) == runtime_by_highs(project, request)


@pytest.mark.parametrize("seed", SEEDS)
def test_free_paths_agree_with_one_search_for_each_departure(seed):
    check_free_paths(random_project(seed, extras=seed % 2), seed)


def check_free_paths(project, seed):
    request = replace(random_request(seed, project), depart=60, depart_until=100, arrive_by=260)
    runtimes = {}
    for each in railslot.free_paths(project, request):
        steps = np.linspace(each.first_runtime_s, each.last_runtime_s, each.last - each.first + 1)
        runtimes.update(enumerate(steps.round().tolist(), each.first))
    for depart in range(60 + seed % 7, 101, 7):
        exactly = replace(request, depart=depart, depart_until=None)
        assert runtimes.get(depart) == runtime_by_search(project, exactly)


@pytest.mark.parametrize("seed", range(15))
def test_free_paths_with_a_time_step_are_those_of_each_departure_on_it(seed):
    project = random_project(seed, extras=seed % 2)
    project = replace(project, settings=replace(project.settings, time_step_s=5))
    request = replace(random_request(seed, project), depart=60, depart_until=100, arrive_by=260)
    runtimes = {}
    for each in railslot.free_paths(project, request):
        departures = range(each.first, each.last + 1, each.step_s)
        steps = np.linspace(each.first_runtime_s, each.last_runtime_s, len(departures))
        runtimes.update(zip(departures, steps.round().tolist(), strict=True))
    for depart in range(60, 101, 5):
        exactly = replace(request, depart=depart, depart_until=None)
        assert runtimes.get(depart) == runtime_by_search(project, exactly)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_train_without_a_conflict_survives_a_move_that_asks_for_nothing(seed):
    project = with_step(random_project(seed, trains=4, extras=seed % 2), seed)
    troubled = {name for conflict in railslot.check(project) for name in conflict.trains}
    for train in (each for each in project.trains if each.id not in troubled):
        plan = railslot.move(project, train.id)
        assert plan.found
        assert plan.runtime_s <= train.runtime_s
        kept = railslot.move(project, train.id, keep_times=True).project.train(train.id)
        assert kept.departure == train.departure
        assert kept.runtime_s <= train.runtime_s


@pytest.mark.parametrize("seed", SEEDS)
def test_no_plan_adds_a_conflict_or_moves_a_train_that_may_not_move(seed):
    project = with_step(random_project(seed, extras=seed % 2), seed // 3)
    project = project.with_trains([replace(project.trains[0], locked=True)])
    operator = project.trains[1].operator
    objective = ("runtime", "deviation", "robustness")[seed % 3]
    terms = {"adjust": [operator], "max_shift_s": 12, "objective": objective}
    plan = railslot.plan(
        project, [random_request(seed, project)], wrong_line=seed % 5 == 0, **terms
    )
    if not plan.found:
        assert plan.project is project
        assert plan.reason
        return
    limits = {"requested": ["X"], "operators": [operator], "max_shift_s": 12}
    assert_keeps_the_rules(project, plan.project, **limits)
    before, after = (train_buffers_s(traffic_of(each)) for each in (project, plan.project))
    for train in plan.adjusted if objective == "robustness" else ():
        index = project.train_index[train]
        assert after[index] >= min(before[index], plan.buffer_s)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_search_beats_what_was_proved(seed):
    project = with_step(random_project(seed, trains=5, extras=seed % 2), seed)
    terms = {"adjust": "*", "max_shift_s": 8, "objective": ("runtime", "deviation")[seed % 4 > 1]}
    problem = insertion(project, random_request(seed, project), **terms).problem()
    outcome = solve(problem, Deadline(60))
    rival = RuinAndRecreate(Solution(problem), seed + 1, lambda solution: None)
    rival.start(Deadline(60))
    rival.improve(150, Deadline(60))
    assert outcome.status in ("optimal", "infeasible")
    if rival.best.is_whole():
        assert outcome.found
        assert outcome.solution.values() <= rival.best.values()


@pytest.mark.parametrize("seed", range(20))
def test_the_short_cut_for_wide_windows_with_a_time_step_finds_the_cheapest_path(seed):
    project = with_step(random_project(seed, trains=8), 1)
    freedom = Freedom(earlier_s=2000, later_s=2000)
    problem = Problem(project, dict.fromkeys(project.train_index, freedom), [deviation])
    solution = Solution(problem)
    for train in range(len(project.trains)):
        plain = path_in(solution, train, search_space(solution, train, windows(solution, train)))
        values = problem.domain(train).values
        assert values(best_path(solution, train)) == values(plain)
        assert values(best_path(solution, train, roughly=True)) >= values(plain)


@pytest.mark.parametrize("seed", SEEDS)
def test_regulation_clears_every_conflict(seed):
    # The shortest runs here have a range of 3 s, which a larger step could miss.
    project = with_step(random_project(seed, trains=4, extras=seed % 2), seed % 3 > 0)
    objective = ("deviation", "lateness")[seed % 4 > 1]
    plan = railslot.regulate(project, objective=objective, wrong_line=seed % 5 == 0)
    assert plan.status == "optimal"
    assert railslot.check(plan.project) == []
    assert_keeps_the_rules(project, plan.project)
    for old, new in zip(project.trains, plan.project.trains, strict=True):
        later = all(
            b.start >= a.start and b.end >= a.end for a, b in zip(old.calls, new.calls, strict=True)
        )
        assert later or objective == "deviation"
