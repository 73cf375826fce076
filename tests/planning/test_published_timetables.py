"""Plans respect the timetable that is there: its times, its step, its stops and its pace."""

from dataclasses import replace

import pytest

import railslot
from railslot import InputError, Restriction, Settings, TrainType
from tests.builders import at, line, project, train
from tests.formats.projects import paths

MINUTES = Settings(time_step_s=60)
WAY = {"type": "T", "origin": "A", "destination": "C"}


@pytest.fixture
def published(tmp_path):
    """Only a timetable is given. Of the type R, three trains stop at B and C, and one at C."""
    rows = ["train,type,station,arrival,departure"]
    for name, hour, minutes in (("1", 6, 10), ("2", 7, 10), ("3", 17, 12)):
        times = [f"{hour}:{n * minutes + dwell:02}" for n in (1, 2, 3) for dwell in (n - 1, n)]
        rows += [f"{name},R,A,,{hour}:00", f"{name},R,B,{times[0]},{times[1]}"]
        rows += [f"{name},R,C,{times[2]},{times[3]}", f"{name},R,D,{times[4]},"]
    rows += ["4,R,A,,9:00", "4,R,B,,9:08", "4,R,C,9:16,9:19", "4,R,D,9:28,"]
    (tmp_path / "timetable.csv").write_text("\n".join(rows))
    (tmp_path / "sections.csv").write_text("from,to,length_km\nA,B,12\nB,C,12\nC,D,12\n")
    return railslot.load(tmp_path)


def new(timetable, **request):
    return railslot.add(
        timetable, "9", **{"type": "R", "origin": "A", "destination": "D"} | request
    )


@pytest.mark.parametrize("own", ["A 8:00, B 8:10, C 8:20", "A 8:00, B 8:20, C 8:40"])
def test_a_train_may_keep_times_outside_the_range_of_its_type(own):
    # The planned minimum is 11 min, and the longest run 16 min 30 s.
    made = project(line(), train("1", own), types=(TrainType("T", allowance_pct=10),))
    arrival = made.train("1").arrival
    plan = railslot.move(made, "1", depart="8:00", arrive_from=arrival, arrive_by=arrival)
    assert paths(plan.project) == paths(made)


def test_a_run_loses_its_own_time_where_a_stop_is_added():
    types = (TrainType("T", allowance_pct=10),)
    made = project(line("A B C D"), train("1", "A 8:00, B 8:10, C 8:20, D 8:30"), types=types)
    plan = railslot.move(made, "1", depart="9:00", stops={"B": 60})
    assert paths(plan.project)["1"] == "A 09:00, B 09:11-09:12, C 09:23, D 09:33"


def test_keep_times_moves_a_train_with_its_margins():
    made = project(line(), train("1", "A 8:00, B 8:12-8:15, C 8:27", min_dwell_s=60))
    fast, kept = (railslot.move(made, "1", depart="9:00", keep_times=k) for k in (False, True))
    assert paths(fast.project)["1"] == "A 09:00, B 09:10-09:11, C 09:21"
    assert [(s.train, s.station, s.before_s, s.after_s) for s in fast.shortened_stops] == [
        ("1", "B", 180, 60)
    ]
    assert paths(kept.project)["1"] == "A 09:00, B 09:12-09:15, C 09:27"
    assert kept.shortened_stops == ()


def test_no_stop_is_added_to_be_rid_of_a_slow_run():
    made = project(line(), train("1", "A 8:00, B 8:20, C 8:40"))
    assert railslot.move(made, "1", keep_times=True).project.trains == made.trains


def test_contract_times_are_on_the_step_and_other_times_need_not_be():
    made = project(line("A B C D"), run_s=610, settings=MINUTES)
    request = {**WAY, "destination": "D", "stops": {"C": 20}}
    plan = railslot.add(made, "9", **request, depart="8:00:10", depart_until="8:01:30")
    assert plan.project.train("9").contract_times == (at("8:01"), at("8:22"), at("8:33"))
    assert railslot.add(made, "9", **request, depart="8:00", time_step_s=1).runtime_s == 1850


def test_a_time_that_is_given_exactly_stays_off_the_step():
    made = project(line(), settings=MINUTES)
    plan = railslot.add(made, "9", **WAY, depart="8:00:10")
    assert plan.project.train("9").contract_times == (at("8:00:10"), at("8:21"))


def test_a_window_between_two_steps_has_no_path_and_names_the_step():
    plan = railslot.add(
        project(line(), settings=MINUTES), "9", **WAY, depart="8:00:10", depart_until="8:00:50"
    )
    assert plan.status == "infeasible"
    assert "step" in plan.reason


def test_a_run_whose_range_holds_no_multiple_of_the_step_says_so():
    # From 70 s to 105 s.
    made = project(line("A B"), train("1", "A 8:00, B 8:01"), run_s=70, settings=MINUTES)
    assert "time step of 1 min" in railslot.regulate(made).reason


def test_regulation_sets_times_on_the_step_and_leaves_the_others():
    trains = (train("1", "A 8:00:20, B 8:10:20", locked=True), train("2", "A 8:01, B 8:11"))
    odd = train("3", "A 9:00:07, B 9:10:07")
    plan = railslot.regulate(project(line("A B"), *trains, odd, settings=MINUTES))
    assert plan.project.train("2").contract_times == (at("8:03"), at("8:13"))
    assert plan.project.train("3") == odd


def test_of_equally_fast_paths_one_with_a_good_buffer_is_taken():
    made = project(line(), train("1", "A 8:00, B 8:10, C 8:20"))
    plan = railslot.add(made, "9", **WAY, depart="8:00", depart_until="8:30")
    assert (plan.status, plan.runtime_s, plan.buffer_s) == ("optimal", 1200, 28 * 60)


def test_a_buffer_does_not_take_a_train_from_its_hour_unless_a_window_invites_it():
    made = project(line("A B"), train("1", "A 7:00, B 7:10"), train("2", "A 7:30, B 7:40"))
    assert railslot.move(made, "2", arrive_by="9:00").project.trains == made.trains
    invited = railslot.move(made, "2", depart="7:30", depart_until="8:00")
    assert invited.project.train("2").departure == at("8:00")


def test_an_answer_says_where_inferred_times_beat_a_given_line_speed(published):
    plan = new(railslot.set_line(published, ["A", "B"], speed_kmh=40), depart="12:00")
    assert any("faster than the line speed allows on A – B." in each for each in plan.guesses)
    assert "usual pace" in plan.guesses[0]


def test_a_moved_train_keeps_its_own_times_where_the_minimums_are_inferred(published):
    plan = railslot.move(published, "3", depart="12:00")
    assert plan.project.train("3").calls == published.train("3").shifted(-5 * 3600).calls
    assert "Running times are inferred from the timetable on A – B, B – C, C – D." in plan.guesses


def test_a_moved_train_hurries_only_if_it_must_and_the_answer_says_so(published):
    plan = railslot.move(published, "3", depart="12:00", arrive_by="12:35")
    assert plan.found
    assert any("as fast" in each for each in plan.guesses)


def test_an_answer_on_given_data_rests_on_no_guess():
    assert railslot.add(project(line()), "9", **WAY, depart="8:00").guesses == ()


def test_the_stopping_patterns_of_a_type_come_with_the_commonest_first(published):
    found = railslot.stopping_patterns(published, "R", "A", "D")
    assert [(each.stops, each.trains, each.runtime_s) for each in found] == [
        ((("B", 60), ("C", 60)), ("1", "2", "3"), 32 * 60),
        ((("C", 180),), ("4",), 28 * 60),
    ]
    assert [each.stops for each in railslot.stopping_patterns(published, "R", "B", "C")] == [()]
    assert railslot.stopping_patterns(published, "R", "D", "A") == []


@pytest.mark.parametrize(
    ("pattern", "depart", "minutes"), [(1, "5:00", 32), (1, "18:00", 38), (2, "12:00", 28)]
)
def test_a_new_train_is_timed_as_the_nearest_that_stops_like_it(
    published, pattern, depart, minutes
):
    assert new(published, pattern=pattern, depart=depart).runtime_s == 60 * minutes


def test_a_pattern_that_does_not_exist_is_refused(published):
    with pytest.raises(InputError, match="end at number 2"):
        new(published, pattern=3, depart="5:00")
    with pytest.raises(InputError, match="no stopping pattern"):
        new(published, origin="D", destination="A", pattern=1, depart="5:00")


def test_regulation_shortens_no_stop_below_its_inferred_minimum_and_lists_the_others(published):
    late = replace(published.train("4").shifted(-2 * 3600 + 60), locked=False)
    crowded = published.with_trains([late, replace(published.train("2"), locked=True)])
    plan = railslot.regulate(crowded, objective="lateness")
    dwell_s = plan.project.train("4").calls[2].dwell_s
    assert 60 <= dwell_s < 180
    assert [(s.train, s.station, s.after_s) for s in plan.shortened_stops] == [("4", "C", dwell_s)]


def test_works_name_the_trains_that_move_only_for_older_conflicts():
    early = train("1", "A 6:00, B 6:10, C 6:20"), train("2", "A 6:01, B 6:11, C 6:21")
    closure = Restriction("closure", "A", "B", at("8:00"), at("8:30"))
    made = project(line(), *early, train("3", "A 8:20, B 8:30, C 8:40"), restrictions=(closure,))
    (cleared,), (kept,) = (railslot.works(made, keep_conflicts=k).stages for k in (False, True))
    assert (set(cleared.adjusted), cleared.moved_for_old_conflicts) == ({"2", "3"}, ("2",))
    assert "1 only for conflicts that the works did not cause" in cleared.headline
    assert (kept.adjusted, kept.moved_for_old_conflicts) == (("3",), ())


@pytest.mark.parametrize(("kind", "fate"), [("passenger", "cut_short"), ("freight", "cancelled")])
def test_only_a_passenger_train_starts_beyond_a_closure(kind, fate):
    made = project(
        line(),
        train("1", "A 8:00, B 8:10-8:15, C 8:25"),
        types=(TrainType("T", kind),),
        restrictions=(Restriction("closure", "A", "B", at("7:00"), at("15:00")),),
    )
    (stage,) = railslot.works(made, max_shift_s=1800).stages
    assert [loss.fate for loss in stage.losses] == [fate]


def test_works_warn_where_the_tracks_that_stay_open_are_only_inferred():
    closure = Restriction("closure", "A", "B", line_track=1)
    network = line(tracks=4, inferred=frozenset({"tracks"}))
    made = project(network, train("1", "A 8:00, B 8:10"), restrictions=(closure,))
    (stage,) = railslot.works(made).stages
    assert stage.guesses[0].startswith("More than two tracks are inferred on A – B,")


def test_recovery_time_fits_on_top_of_the_usual_pace(tmp_path):
    # One train needs 10 min from B to C, so the usual 14 min leave only 1 min of the stretch.
    rows = "".join(
        f"{hour},T,A,,{hour}:00\n{hour},T,B,,{hour}:10\n{hour},T,C,{hour}:{arrives},\n"
        for hour, arrives in ((6, 20), (8, 24), (10, 24))
    )
    (tmp_path / "timetable.csv").write_text("train,type,station,arrival,departure\n" + rows)
    made = railslot.set_line(railslot.load(tmp_path), tracks=2)
    closure = Restriction("closure", "A", "B", at("7:00"), at("9:00"), 1)
    plan = railslot.works(made, stages=[closure], recovery_s=300, time_step_s=1)
    assert plan.status == "optimal"
    assert at("8:24") < plan.stages[0].project.train("8").arrival <= at("8:25")


@pytest.mark.parametrize("strategy", ["reschedule", "supplements"])
def test_works_keep_to_the_time_step(strategy):
    trains = train("1", "A 8:00, B 8:10, C 8:20"), train("2", "C 7:55, B 8:05, A 8:15")
    closure = Restriction("closure", "A", "B", at("7:00"), at("9:00"), 2)
    network = line(tracks=2, clearance_s=17)
    made = project(network, *trains, restrictions=(closure,), settings=MINUTES)
    (stage,) = railslot.works(made, strategy=strategy).stages
    assert stage.adjusted
    assert {time % 60 for t in stage.project.trains for time in t.contract_times} == {0}
