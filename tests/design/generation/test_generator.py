import csv
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from railslot.design.generation.generator import generate
from railslot.design.generation.groups import GenerationTerms, TrainGroup
from railslot.design.generation.patterns import Pattern, pattern_timetable
from railslot.errors import InputError
from railslot.formats.files import load
from railslot.job import Job
from railslot.model import DelayRule, TrainType
from railslot.rules.checking import check
from railslot.studies.study_file import read_study
from tests.builders import at, line, project, train

# 10 min a section, a loop in the middle, and a minute between opposing trains.
SINGLE = project(line("A B C", station_tracks=2))
HOURLY = TrainGroup("R", "T", "A", "C", stops=("B",), dwell_s=120, min_dwell_s=30, both_ways=True)
COARSE = GenerationTerms(slot_s=300, simulate=0)


def delays_by_offset(made):
    return {c.offsets_s["R C-A"] // 60: c.scheduled_delay_s for c in made.candidates}


def test_only_offsets_that_meet_off_the_loop_cost_time():
    made = generate(SINGLE, [HOURLY], COARSE)
    assert (made.stages[0].combinations, made.stages[0].deadlocks) == (12, 0)
    delays = delays_by_offset(made)
    assert [minute for minute in sorted(delays) if not delays[minute]] == [0, 25, 30, 35]
    # The train back is 5 min behind, so the first waits 4 min more at B: 2 min on average.
    assert delays[5] == delays[55] == 120
    assert [c.rank for c in made.candidates] == list(range(1, 13))
    assert [c.score_pct for c in made.candidates] == sorted(c.score_pct for c in made.candidates)


def test_every_timetable_is_free_of_conflicts_and_has_the_delay_it_was_ranked_by():
    recipe = read_study("sipila-stages").case(1).recipe
    groups = [replace(group, stage=1) for group in recipe.groups]
    made = generate(recipe.day({}), groups, replace(recipe.terms, sample=12), runs=0)
    assert len(made.candidates) == 12
    for candidate in made.candidates:
        timetable = made._timetable(candidate.rank)
        assert check(timetable.project) == []
        assert timetable.scheduled_delay_s.min() >= 0
        measured_s = timetable.scheduled_delay_s[timetable.measured]
        assert measured_s.mean() == candidate.scheduled_delay_s


def test_a_train_that_waits_keeps_its_allowance_and_its_dwell():
    padded = replace(SINGLE, types=(TrainType("T", allowance_pct=10),))
    made = generate(padded, [HOURLY], COARSE)
    worst = made.project(len(made.candidates))
    assert worst.settings == padded.settings
    for each in worst.trains:
        first, middle, last = each.calls
        assert min(middle.arrival - first.departure, last.arrival - middle.departure) >= 660
        assert (middle.dwell_s >= 120, middle.min_dwell_s) == (True, 30)


def test_generated_trains_replace_those_of_the_project():
    busy = replace(SINGLE, trains=(train("old", "A 6:00, B 6:10"),))
    best = generate(busy, [HOURLY], COARSE).project()
    assert "old" not in best.train_index
    assert at("6:00") in [each.departure for each in best.trains]
    assert "Generated from train groups" in best.note


def test_each_direction_must_meet_the_limit():
    made = generate(SINGLE, [replace(HOURLY, max_delay_pct=10)], COARSE)
    assert sorted(c.offsets_s["R C-A"] // 60 for c in made.accepted) == [0, 25, 30, 35]
    # 4 min on 22, for one direction, though the mean of both is within the limit.
    rejected = next(c for c in made.candidates if c.offsets_s["R C-A"] == 300)
    assert (rejected.rejected, rejected.score_pct < 10) == ("R A-C is delayed 18.2%", True)


def test_irregular_groups_can_be_filtered_out():
    groups = [
        TrainGroup("Often", "T", "A", "C", 1800),
        TrainGroup("Back", "F", "C", "A"),
    ]
    types = (TrainType("T", priority=2), TrainType("F", priority=1))
    mixed = project(SINGLE.network, types=types)
    made = generate(mixed, groups, replace(COARSE, max_irregularity_s=0))
    assert 0 < len(made.accepted) < len(made.candidates)
    assert all(bool(c.rejected) == (c.irregularity_s > 0) for c in made.candidates)


def test_a_later_stage_keeps_the_best_offsets_of_the_one_before():
    types = (TrainType("T"), TrainType("F", "freight", priority=2))
    mixed = project(SINGLE.network, types=types)
    freight = TrainGroup("F", "F", "A", "C", stage=2)
    made = generate(mixed, [freight, HOURLY], replace(COARSE, keep=2))
    first = generate(mixed, [HOURLY], COARSE)
    assert [stage.combinations for stage in made.stages] == [12, 2 * 11]
    kept = {c.offsets_s["R C-A"] for c in made.candidates}
    assert kept == {c.offsets_s["R C-A"] for c in first.candidates[:2]}
    best = made.candidates[0]
    out, back, goods = best.scheduled_delay_pct.values()
    assert best.score_pct == pytest.approx((3 * out + 3 * back + goods) / 7)


def test_the_best_are_simulated_and_can_be_held_to_a_punctuality():
    late = replace(SINGLE, delays=(DelayRule("entry", mean_s=240),))
    made = generate(late, [HOURLY], replace(COARSE, simulate=4), runs=40)
    shares = [c.punctuality for c in made.candidates]
    assert [share is not None for share in shares] == [True] * 4 + [False] * 8
    least = sorted(shares[:4])[1]
    held = generate(late, [HOURLY], replace(COARSE, simulate=4, min_punctuality=least), runs=40)
    assert [c.punctuality for c in held.accepted] == [s for s in shares[:4] if s >= least]
    assert len(held.accepted) < 4


def test_cancelling_keeps_what_was_dispatched():
    job = Job(lambda progress: progress.fraction and progress.fraction > 0.3 and job.cancel())
    made = generate(SINGLE, [HOURLY], COARSE, job=job)
    assert (made.status, len(made.candidates)) == ("cancelled", 5)
    with pytest.raises(InputError, match="no timetable 6"):
        made.project(6)


FAST_AND_SLOW = project(
    line("A B C", station_tracks=2),
    types=(TrainType("Fast"), TrainType("Slow", priority=2)),
    run_s={"Fast": 300, "Slow": 600},
)
BOTH = [TrainGroup(name, name, "A", "C") for name in ("Fast", "Slow")]


def test_like_trains_follow_at_the_headway_of_the_line():
    timetable, headway_s = pattern_timetable(FAST_AND_SLOW, BOTH, Pattern(("Slow",)))
    assert (headway_s, timetable.scheduled_delay_s.any()) == (120, False)
    assert (len(timetable.project.trains), timetable.measured.tolist()) == (35, [*range(5, 30)])


def test_a_slow_train_waits_to_be_overtaken_and_never_hinders_a_fast_one():
    pattern = Pattern(("Slow", "Fast"), cycles=4, unmeasured=1)
    timetable, headway_s = pattern_timetable(FAST_AND_SLOW, BOTH, pattern)
    # It loses 300 s to the loop, and must be in 120 s ahead. It leaves 120 s behind.
    assert headway_s == 420
    assert timetable.scheduled_delay_s.tolist() == [240, 0] * 4
    assert check(timetable.project) == []
    wide, headway_s = pattern_timetable(FAST_AND_SLOW, BOTH, replace(pattern, headway_pct=200))
    assert (headway_s, wide.scheduled_delay_s.any()) == (840, False)
    with pytest.raises(InputError, match="No timetable was found at a headway of 6 min 59 s"):
        pattern_timetable(FAST_AND_SLOW, BOTH, replace(pattern, headway_s=419))


def test_the_command_counts(cli):
    status, out, _ = cli("generate", "sipila-generation", "--count", "--json")
    assert (status, out["combinations"], out["by_origin"]) == (0, 13_230, {"A": 21, "L": 630})


def test_the_command_writes_the_ranking_the_plots_and_a_timetable(cli, tmp_path):
    table, plots, saved = tmp_path / "rank.csv", tmp_path / "plots", tmp_path / "second.railml"
    status, out, _ = cli(
        *("generate", "sipila-generation", "--sample", 8, "--simulate", 3, "--runs", 5, "--json"),
        *("--table", table, "--plots", plots, "--rank", 2, "-o", saved),
    )
    assert (status, out["stages"][0]["dispatched"]) == (0, 8)
    rows = list(csv.DictReader(table.read_text().splitlines()))
    scores = [each["score_pct"] for each in out["timetables"]]
    assert [float(row["score_pct"]) for row in rows] == pytest.approx(scores)
    assert len(ElementTree.parse(plots / "quality.svg").findall("{*}circle")) == 3
    assert "Timetable 2:" in load(saved).note
    assert check(load(saved)) == []


def test_the_command_refuses_a_file_without_groups_and_a_rank_that_is_not_there(cli, tmp_path):
    status, _, err = cli("generate", "lindfeldt")
    assert (status, "no [pattern]" in err) == (2, True)
    words = ("generate", "sipila-generation", "--sample", 2, "--runs", 0, "--rank", 3)
    status, _, err = cli(*words, "-o", tmp_path / "out", "--table", tmp_path / "table.csv")
    assert (status, "no timetable 3" in err, list(tmp_path.iterdir())) == (2, True, [])
