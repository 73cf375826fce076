"""Inside stations too, independent methods agree and every plan keeps the rules."""

from dataclasses import replace

import numpy as np
import pytest

import railslot
from railslot.design.improvement.limits import ImprovementLimits
from railslot.model import Restriction
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.milp.retiming import Retiming
from railslot.planning.engine.neighbourhood.ruin_and_recreate import RuinAndRecreate
from railslot.planning.engine.problem.freedom import Freedom
from railslot.planning.engine.problem.measures import deviation
from railslot.planning.engine.problem.problem import Problem
from railslot.planning.engine.problem.solution import Solution
from railslot.planning.engine.solver import solve
from railslot.rules.conflicts import added_conflicts
from tests.planning.path_rules import assert_keeps_the_rules
from tests.planning.test_properties import (
    check_free_paths,
    random_request,
    runtime_by_highs,
    runtime_by_search,
    with_step,
)
from tests.random_projects import random_project

SEEDS = range(40)


def stations(seed, trains):
    return random_project(seed, trains=trains, extras=seed % 4 == 3, stations=True)


def test_the_random_projects_have_every_kind_of_conflict_inside_stations():
    kinds = {each.kind for seed in SEEDS for each in railslot.check(stations(seed, 4))}
    assert kinds >= {"platform", "fit", "route", "reversal"}
    assert sum("P" in stations(seed, 4).train_index for seed in SEEDS) >= 5


@pytest.mark.parametrize("seed", SEEDS)
def test_the_path_search_agrees_with_the_highs_model(seed):
    project = with_step(stations(seed, 6), seed)
    request = random_request(seed, project)
    assert runtime_by_search(project, request) == runtime_by_highs(project, request)


@pytest.mark.parametrize("seed", range(15))
def test_free_paths_agree_with_one_search_for_each_departure(seed):
    check_free_paths(stations(seed, 6), seed)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_planner_sees_a_violation_exactly_where_the_check_sees_a_conflict(seed):
    project = stations(seed, 6)
    problem = Problem(project, dict.fromkeys(project.train_index, Freedom()), [deviation])
    solution = Solution(problem)
    seen = {t.id for n, t in enumerate(project.trains) if next(solution.violations(n), None)}
    between = ("headway", "opposing", "station", "platform", "siding", "route", "entry", "yard")
    conflicts = [c for c in railslot.check(project) if c.kind in (*between, "link", "coupling")]
    # A portion is named with its hold, though it may claim nothing itself.
    assert seen - {"P"} == {name for each in conflicts for name in each.trains} - {"P"}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_train_without_a_conflict_survives_a_move_that_asks_for_nothing(seed):
    project = stations(seed, 3)
    troubled = {name for conflict in railslot.check(project) for name in conflict.trains}
    for train in (each for each in project.trains if each.id not in troubled):
        plan = railslot.move(project, train.id)
        assert plan.found
        assert plan.runtime_s <= train.runtime_s


@pytest.mark.parametrize("seed", SEEDS)
def test_no_plan_adds_a_conflict(seed):
    project = stations(seed, 5)
    terms = {"adjust": "*", "max_shift_s": 12, "objective": ("runtime", "deviation")[seed % 2]}
    request = random_request(seed, project)
    plan = railslot.plan(project, [request], wrong_line=seed % 5 == 0, **terms)
    assert plan.status in ("optimal", "infeasible")
    if plan.found:
        assert_keeps_the_rules(project, plan.project, requested=["X"], max_shift_s=12)


@pytest.mark.parametrize("seed", SEEDS)
def test_regulation_clears_every_conflict_and_no_search_beats_its_proof(seed):
    project = stations(seed, 4)
    conflicts = railslot.check(project)
    freedoms = dict.fromkeys(project.train_index, Freedom(wrong_line=seed % 5 == 0))
    problem = Problem(project, freedoms, [deviation], clear=conflicts)
    outcome = solve(problem, Deadline(60))
    assert outcome.status == "optimal"
    after = outcome.solution.as_project()
    assert railslot.check(after) == []
    assert_keeps_the_rules(project, after)
    empty = Solution(problem)
    for train in problem.freedoms:
        empty.put(train, None)
    rival = RuinAndRecreate(empty, seed, lambda solution: None)
    rival.start(Deadline(60))
    rival.improve(100, Deadline(60))
    if rival.best.is_whole():
        assert railslot.check(rival.best.as_project()) == []
        assert outcome.solution.values() <= rival.best.values()


@pytest.mark.parametrize("seed", range(12))
def test_compression_keeps_the_rules(seed):
    project = railslot.regulate(stations(seed, 3)).project
    result = railslot.compress(project, order=("same", "free")[seed % 2], time_limit_s=3)
    assert result.found
    assert added_conflicts(project, result.project) == []


@pytest.mark.parametrize("seed", range(12))
def test_the_retiming_lp_of_improvement_keeps_the_rules_whatever_it_aims_at(seed):
    project = railslot.regulate(stations(seed, 5)).project
    limits = ImprovementLimits(project, project.train_index, 20)
    retiming = Retiming(limits.network(limits.traffic, 20))
    rates = np.random.default_rng(seed).integers(-5, 6, len(limits.times))
    after = limits.best_day(retiming, retiming.cost(rates, -rates), 1000, Deadline(60))
    assert after != project
    assert railslot.check(after) == []


@pytest.mark.parametrize("seed", range(12))
def test_works_leave_no_conflict(seed):
    project = railslot.regulate(stations(seed, 4)).project
    section = project.network.sections[seed % len(project.network.sections)]
    closed = Restriction(
        "closure", section.from_station, section.to_station, 60, 60 + 20 * seed + 5
    )
    plan = railslot.works(replace(project, restrictions=(closed,)), max_shift_s=40, time_limit_s=2)
    assert [stage.conflicts for stage in plan.stages] == [0]
