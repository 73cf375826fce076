"""Series are added and moved as a whole, and stay regular when they give way."""

import random
from dataclasses import replace

import pytest

import railslot
from railslot import InputError, Series
from railslot.model.day import ServiceDay
from railslot.model.regularity import is_regular
from railslot.planning.common.request import Request, Terms
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.milp.row_generation import RowGeneration
from railslot.planning.engine.problem.solution import Solution
from railslot.planning.insertion.problem import Insertion
from railslot.rules.conflicts import added_conflicts
from tests.builders import at, line, project, train
from tests.formats.projects import paths
from tests.random_projects import line_ends, random_project

HOURLY = {"origin": "A", "destination": "C", "depart": "6:05", "every_s": 3600, "until": "8:05"}


def hourly(*others, network=None, tolerance_s=0, **fields):
    members = [
        train(f"S{n}", f"A {n}:00, B {n}:10, C {n}:20", series="S", **fields) for n in (6, 7, 8)
    ]
    series = (Series("S", 3600, tolerance_s),)
    return project(network or line(), *members, *others, series=series)


def all_regular(day):
    return all(is_regular([t for t in day.trains if t.series == s.id], s) for s in day.series)


def test_a_series_is_added_at_once_and_numbered_in_twos():
    plan = railslot.add(project(line()), "101", **HOURLY)
    assert (plan.status, plan.trains) == ("optimal", ("101", "103", "105"))
    assert paths(plan.project)["105"] == "A 08:05, B 08:15, C 08:25"
    assert plan.project.series == (Series("101", 3600),)
    assert {each.series for each in plan.project.trains} == {"101"}


def test_each_member_meets_other_trains_in_its_own_place():
    # The first member must wait at B, and the second at C. No one path could do both in 34 min.
    others = [train("X", "C 6:03, B 6:13"), train("Y", "C 7:21, B 7:31")]
    day = project(line("A B C D"), *others, train("Z", "D 7:13, C 7:23"))
    day = replace(day, settings=replace(day.settings, max_stretch_pct=0))
    asked = HOURLY | {"destination": "D", "depart": "6:00", "until": "7:00"}
    plan = railslot.add(day, "1", **asked)
    assert plan.status == "optimal"
    assert paths(plan.project)["1"] == "A 06:00, B 06:10~06:14, C 06:24, D 06:34"
    assert paths(plan.project)["3"] == "A 07:00, B 07:10, C 07:20~07:24, D 07:34"


def test_one_blocked_member_blocks_the_series_and_is_named():
    plan = railslot.add(project(line(), train("X", "B 7:00, A 7:10")), "1", **HOURLY)
    assert plan.status == "infeasible"
    assert "3 finds no gap on A-B" in plan.reason
    assert "up to 6 min later" in plan.reason


def test_members_keep_the_headway_to_each_other():
    asked = HOURLY | {"every_s": 60, "until": "6:06"}
    assert railslot.add(project(line()), "1", **asked).status == "infeasible"


@pytest.mark.parametrize(("minute", "leaves"), [(0, "06:33"), (58.5, "06:30")])
def test_the_return_series_mirrors_the_outward_one(minute, leaves):
    asked = HOURLY | {"stops": {"B": "2min"}, "with_return": True, "symmetry_minute": minute}
    plan = railslot.add(project(line(tracks=2)), "1", **asked)
    assert (plan.status, plan.trains) == ("optimal", ("1", "2", "3", "4", "5", "6"))
    back = plan.project.train("2")
    assert (back.route, back.departure) == (("C", "B", "A"), at(leaves))
    assert (back.calls[1].stop, back.calls[1].dwell_s, back.runtime_s) == ("commercial", 120, 1320)
    assert len(plan.project.series) == 2


def test_on_single_track_the_return_series_leaves_its_mirror_image_and_says_so():
    plan = railslot.add(project(line()), "1", **HOURLY | {"depart": "6:15", "with_return": True})
    assert plan.status == "feasible"
    assert railslot.check(plan.project) == []
    assert all_regular(plan.project)
    assert "from the mirror image" in plan.notes[-1]


def test_a_member_that_is_moved_alone_leaves_its_series_and_the_plan_says_so():
    plan = railslot.move(hourly(), "S7", depart="7:20")
    assert [each.series for each in plan.project.trains] == ["S", "", "S"]
    assert plan.notes == ("S7 is taken out of series S, whose other trains keep their times.",)


def test_a_whole_series_moves_to_the_times_that_suit_all_members():
    day = hourly(train("X", "B 8:05, A 8:15"), train("Y", "B 6:15, A 6:25"))
    day = day.with_trains([day.train("S8").shifted(3600)])
    plan = railslot.move(day, "S7", depart="7:10", depart_until="7:26", series=True)
    assert plan.status == "optimal"
    assert [plan.project.train(n).departure for n in plan.trains] == [
        at(f"{h}:26") for h in (6, 7, 9)
    ]
    assert all_regular(plan.project)


def test_regulation_moves_a_whole_series_or_the_other_train():
    freight = train("X", "A 7:01, B 7:11, C 7:21")
    moved = railslot.regulate(hourly(replace(freight, locked=True)))
    assert (moved.status, moved.deviation_s) == ("optimal", 3 * 2 * 60)
    assert all_regular(moved.project)
    assert railslot.regulate(hourly(freight)).adjusted == ("X",)


def test_a_member_gives_way_alone_within_the_tolerance():
    day = hourly(train("X", "A 7:01, B 7:11, C 7:21", locked=True), tolerance_s=60)
    assert railslot.regulate(day).adjusted == ("S7",)


def test_a_series_that_cannot_move_is_named_in_the_reason():
    day = hourly(train("X", "A 7:01, B 7:11, C 7:21", locked=True))
    plan = railslot.regulate(day, locked=["S6"])
    assert plan.status == "infeasible"
    assert "Series S must stay regular." in plan.reason


def test_an_adjusted_member_takes_its_series_along_only_if_the_frame_has_all_of_it():
    asked = {"origin": "A", "destination": "C", "depart": "7:01", "adjust": ["*"]}
    assert railslot.add(hourly(), "X", **asked).status == "infeasible"
    plan = railslot.add(hourly(), "X", frame=("5:00", "9:00"), **asked)
    assert (plan.status, plan.adjusted) == ("optimal", ("S6", "S7", "S8"))


def test_works_take_a_delayed_member_out_of_its_series():
    closure = railslot.Restriction("closure", "A", "B", at("6:50"), at("7:10"))
    plan = railslot.works(hourly(), stages=[closure])
    assert [each.series for each in plan.project.trains] == ["S", "", "S"]
    assert "S7 no longer fits the series S" in plan.stages[0].note


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"until": None}, "needs both its interval"),
        ({"until": "5:00"}, "For the next day, write 29:00:00"),
        ({"every_s": 0}, "An interval is from 1 s to 24 h"),
        ({"every_s": 5}, "at most 1000 trains"),
        ({"depart": None}, "the departure of its first train"),
        ({"time_step_s": 420}, "no multiple of the time step"),
        ({"symmetry_minute": 60}, "from 0 to under 60"),
    ],
)
def test_a_wrong_series_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        railslot.add(project(line()), "1", **HOURLY | change)


def random_series(seed):
    draw = random.Random(seed)
    day = random_project(seed, trains=9, extras=seed % 2 == 1, stations=seed % 3 == 2)
    day = replace(day, settings=replace(day.settings, time_step_s=(1, 1, 1, 5)[seed % 4]))
    route = day.network.route(*draw.sample(line_ends(day.network), 2))
    depart, every_s = draw.randint(10, 90), draw.choice((30, 45, 60))
    stops = {name: 3 for name in route[1:-1] if draw.random() < 0.3}
    window = {"depart": depart, "depart_until": depart + draw.choice((0, 20, 40))}
    ends = {"origin": route[0], "destination": route[-1], "arrive_by": depart + 250}
    series = {"every_s": every_s, "until": depart + 2 * every_s}
    return day, Request("X", type="Fast", stops=stops, **ends, **window, **series)


def by_highs_alone(problem):
    """Starts from no plan, and so owes nothing to the search for tied trains."""
    best = [Solution(problem)]

    def offer(found):
        trial = best[0].copy()
        for each, path in found.items():
            trial.put(each, path)
        clear = not any(next(trial.violations(each), None) for each in found)
        if (
            clear
            and trial.is_whole()
            and (not best[0].is_whole() or trial.values() < best[0].values())
        ):
            best[0] = trial

    verdict = RowGeneration(problem.freedoms, lambda: best[0], offer).run(Deadline(60))
    assert verdict != "stopped"
    return best[0].values() if verdict == "proved" else None


@pytest.mark.parametrize("seed", range(SEEDS := 24))
def test_the_search_for_a_series_agrees_with_highs(seed):
    day, request = random_series(seed)
    insertion = Insertion(ServiceDay(day), [request], Terms())
    outcome = insertion.solve_on([insertion.ideals[0].train], Deadline(60), None)
    assert (outcome.solution.values() if outcome.found else None) == by_highs_alone(
        insertion.problem()
    )
    plan = railslot.plan(day, [request])
    assert plan.found >= outcome.found
    assert all_regular(plan.project)
    assert added_conflicts(day, plan.project) == []


@pytest.mark.parametrize("seed", range(SEEDS // 2))
def test_regulation_keeps_random_series_regular(seed):
    day = random_project(seed, trains=4)
    first = replace(day.trains[0], series="S")
    members = [first, *(replace(first.shifted(50 * n), id=f"S{n}") for n in (1, 2))]
    day = replace(day, series=(Series("S", 50, seed % 2 * 4),)).with_trains(members)
    plan = railslot.regulate(day, time_limit_s=3)
    assert plan.found
    assert railslot.check(plan.project) == []
    assert all_regular(plan.project)
