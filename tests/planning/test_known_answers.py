import csv

import pytest

import railslot
from tests import known_cases
from tests.bench.best_known import best_known
from tests.planning.path_rules import assert_keeps_the_rules

ADJUSTMENTS = known_cases.answers(known_cases.LARGE, "adjustments")


def until(good_enough):
    """A job that stops at the first plan that is good enough, so that no test depends on speed."""
    job = railslot.Job(lambda progress: good_enough(progress.best) and job.cancel())
    return job


@pytest.mark.parametrize("name", known_cases.STATIONS)
def test_insertions_inside_stations_reach_the_least_runtime(name):
    project = known_cases.case(name)
    for row in known_cases.answers(name, "insertions"):
        plan = railslot.add(project, "X", time_limit_s=600, **known_cases.request_of(row))
        if row["least_runtime_s"] == "none":
            assert plan.status == "infeasible"
        else:
            assert (plan.status, plan.runtime_s) == ("optimal", int(row["least_runtime_s"]))
            assert_keeps_the_rules(project, plan.project, requested=["X"], operators=[])


@pytest.mark.parametrize("name", [*known_cases.SMALL, known_cases.LARGE])
def test_insertions_reach_the_least_runtime_and_the_largest_buffer(name):
    project = known_cases.case(name)
    for row in known_cases.answers(name, "insertions"):
        request = known_cases.request_of(row)
        fastest = railslot.add(project, "X", time_limit_s=600, **request)
        if row["least_runtime_s"] == "none":
            assert (fastest.status, fastest.found) == ("infeasible", False)
            continue
        safest = railslot.add(project, "X", objective="robustness", time_limit_s=600, **request)
        assert (fastest.status, safest.status) == ("optimal", "optimal")
        figures = [fastest.runtime_s, safest.buffer_s, safest.runtime_s]
        assert figures == [int(value) for value in list(row.values())[-3:]]
        assert_keeps_the_rules(project, fastest.project, requested=["X"], operators=[])


@pytest.mark.parametrize("number", range(1, len(ADJUSTMENTS) + 1))
def test_adjustments_are_proved_at_their_best_known_deviation(example, number):
    row = ADJUSTMENTS[number - 1]
    project, keywords = known_cases.adjustment(example, row)
    plan = railslot.add(project, "X", time_limit_s=600, **keywords)
    assert (plan.deviation_s, plan.status == "optimal") == best_known()[f"adjustment {number}"]
    assert 0 < plan.deviation_s <= int(row["deviation_at_most_s"])
    limits = {"operators": keywords["adjust"], "max_shift_s": keywords["max_shift_s"]}
    assert_keeps_the_rules(project, plan.project, requested=["X"], **limits)


def test_regulation_comes_near_the_best_known_deviation(example):
    project, most_s = known_cases.shifted(example), 1.5 * best_known()["regulation"][0]
    plan = railslot.regulate(project, time_limit_s=600, job=until(lambda p: p.deviation_s < most_s))
    assert plan.deviation_s < most_s
    assert railslot.check(plan.project) == []
    assert_keeps_the_rules(project, plan.project)


@pytest.mark.parametrize("name", ["A3", "A5", "A7", "A9", "B1", "B3", "B5", "B7", "B9"])
def test_real_dispatching_cases_reach_their_proven_optimum(shared, name):
    folder = shared / "cases" / "dispatch"
    with (folder / "expected.csv").open() as file:
        optima = {row["case"]: int(row["least_total_lateness_s"]) for row in csv.DictReader(file)}
    plan = railslot.regulate(railslot.load(folder / name), objective="lateness", time_limit_s=600)
    assert (plan.status, plan.lateness_s) == ("optimal", optima[name])


@pytest.mark.parametrize("name", ["cases/finland-day", "data/railml/fbs-2.0.xml"])
def test_files_that_others_wrote_take_an_added_train(shared, name):
    project = railslot.load(shared / name)
    model = max(project.trains, key=lambda train: len(train.calls))
    plan = railslot.add(project, "X", copy_of=model.id, depart="6:00", depart_until="20:00")
    assert plan.found
    assert not [c for c in railslot.check(plan.project) if "X" in c.trains]
