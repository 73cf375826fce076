from dataclasses import replace
from itertools import pairwise

import pytest

from railslot.errors import InputError
from railslot.formats.files import load, read, save
from railslot.formats.merging import merge
from railslot.formats.profile import Profile
from railslot.formats.updating import import_table, set_line
from railslot.model import Station
from railslot.rules.checking import check
from tests.builders import line, project, train, with_station
from tests.formats.projects import full_project, paths

HEAD = "train,station,arrival,departure\n"
EAST = "1,A,,6:00\n1,B,6:10,\n"
CROSSING = "2,B,,6:05\n2,A,6:15,\n"
FOLLOWING = "2,A,,6:02\n2,B,6:11:30,\n"
OVERTAKING = "2,A,,6:02\n2,B,6:08,\n"


def sections(made):
    return {"".join(sorted((s.from_station, s.to_station))) for s in made.network.sections}


def kinds(made):
    return [conflict.kind for conflict in check(made)]


def test_an_express_that_skips_stations_makes_no_section_of_its_own(read_text):
    local = "1,A,,6:00\n1,B,6:05,6:06\n1,C,6:21,6:22\n1,D,6:32,\n"
    made = read_text(HEAD + local + "2,D,,7:00\n2,A,7:18,\n").project
    assert sections(made) == {"AB", "BC", "CD"}
    # By distance alone it would be 07:06 and 07:15, but it starts at D and brakes for A.
    assert paths(made)["2"] == "D 07:00, C 07:06:11, B 07:14:38, A 07:18"
    assert [call.inferred for call in made.train("2").calls] == [False, True, True, False]


def by_way_of(number, point, *, minutes=6, back=False, stands=0):
    """From A to B. It passes X after a third of the way from A, or Y after two thirds."""
    at = minutes * (1 if (point == "X") != back else 2) // 3
    first, last = "BA" if back else "AB"
    return (
        f"{number},{first},,{number}:00,commercial\n"
        f"{number},{point},{number}:{at:02},{number}:{at + stands:02},\n"
        f"{number},{last},{number}:{minutes + stands:02},,commercial\n"
    )


def with_ways(read_text, usual, minutes=6, **side):
    rows = [by_way_of(n, "X", minutes=minutes) for n in range(1, usual + 1)]
    rows.append(by_way_of(9, "Y", **{"minutes": minutes, **side}))
    # A train that stands somewhere shows that equal times are passes.
    rows.append("10,B,,10:00,\n10,C,10:05,10:06,\n10,D,10:10,,\n")
    return read_text(HEAD.replace("\n", ",stop\n") + "".join(rows))


@pytest.mark.parametrize(("usual", "back"), [(4, False), (1, True)])
def test_a_point_that_few_trains_or_one_direction_list_lies_on_the_line(read_text, usual, back):
    imported = with_ways(read_text, usual, back=back)
    made = imported.project
    assert sections(made) == {"AX", "XY", "BY", "BC", "CD"}
    assert [(c.station, c.inferred) for c in made.train("1").calls[1:3]] == [
        ("X", False),
        ("Y", True),
    ]
    assert made.train("1").calls[1].start == 3600 + 120
    assert "lie on the same line" in str(imported.report)


@pytest.mark.parametrize("side", [{"usual": 2}, {"stands": 1}, {"minutes": 30}])
def test_a_way_that_is_much_used_or_has_a_stop_or_is_long_is_a_line_of_its_own(read_text, side):
    made = with_ways(read_text, **{"usual": 4, **side}).project
    assert sections(made) == {"AX", "BX", "AY", "BY", "BC", "CD"}


def test_no_train_is_led_back_at_a_place_that_it_passes(read_text):
    usual = "1,A,,6:00\n1,B,6:02,6:03\n1,C,6:05,6:05\n1,D,6:10,\n"
    slow = "2,A,,7:00\n2,Y,7:20,7:20\n2,C,7:21,7:21\n2,D,7:26,\n"
    route = read_text(HEAD + usual + slow).project.train("2").route
    assert route == ("A", "Y", "C", "D")


def test_a_merge_infers_a_pass_again_that_lies_in_another_order(read_text):
    usual = "1,A,,6:00\n1,B,6:05,6:06\n1,C,6:10,6:11\n1,D,6:15,\n"
    own = read_text(HEAD + usual).project
    rows = "2,A,,7:00,pass,\n2,C,7:05,7:05,pass,yes\n2,B,7:06,7:06,pass,\n2,D,7:15,,pass,\n"
    other = read_text(HEAD.replace("\n", ",stop,inferred\n") + rows).project
    assert other.train("2").calls[1].inferred
    assert merge(own, other).train("2").route == ("A", "B", "C", "D")


def test_a_point_that_one_direction_mostly_lists_lies_on_the_line(read_text):
    rows = [by_way_of(n, "X") for n in (1, 2, 3)] + [by_way_of(4, "X", back=True)]
    rows += [by_way_of(n, "Y", back=True) for n in (5, 6, 7, 8)]
    rows.append("10,B,,10:00,\n10,C,10:05,10:06,\n10,D,10:10,,\n")
    made = read_text(HEAD.replace("\n", ",stop\n") + "".join(rows)).project
    assert sections(made) == {"AX", "XY", "BY", "BC", "CD"}


def test_a_ring_keeps_all_its_sections(read_text):
    ring = "1,A,,6:00\n1,B,6:10,6:11\n1,C,6:21,6:22\n1,D,6:32,6:33\n1,A,6:45,\n"
    assert sections(read_text(HEAD + ring).project) == {"AB", "BC", "CD", "AD"}


def test_trains_that_take_turns_to_skip_stations_share_one_line(folder):
    stations = "station,lat,lon\nA,59,15\nB,59.1,15\nC,59.2,15\nD,59.3,15\n"
    rows = "1,A,,6:00\n1,B,6:10,6:11\n1,D,6:30,\n2,A,,7:00\n2,C,7:20,7:21\n2,D,7:30,\n"
    made = load(folder(timetable=HEAD + rows, stations=stations))
    assert sections(made) == {"AB", "BC", "CD"}
    assert made.network.sections[0].length_km == pytest.approx(11.12)
    assert "length_km" in made.network.sections[0].inferred


def test_the_passenger_trains_listed_only_where_they_stop_give_the_line_back(example, folder):
    rows = (
        f"{t.id},{c.station},{'' if c.arrival is None else c.arrival},"
        f"{'' if c.departure is None else c.departure}\n"
        for t in example.trains
        for n, c in enumerate(t.calls)
        if (c.stops or n in (0, len(t.calls) - 1)) and not t.type.startswith("Freight")
    )
    places = "".join(f"{s.id},{s.lat},{s.lon}\n" for s in example.network.stations)
    path = folder(timetable=HEAD + "".join(rows), stations="station,lat,lon\n" + places)
    made = load(path, profile=Profile(times="seconds"))
    order = example.network.station_index
    served = sorted({station for t in made.trains for station in t.route}, key=order.get)
    assert sections(made) == {"".join(sorted(pair)) for pair in pairwise(served)}


def test_a_wrong_coordinate_does_not_make_a_section_of_hundreds_of_kilometres(folder):
    stations = "station,lat,lon\nA,59,15\nB,59.1,15\nC,15,59.2\n"
    imported = read(
        folder(timetable=HEAD + "1,A,,6:00\n1,B,6:10,6:11\n1,C,6:21,\n", stations=stations)
    )
    assert [s.length_km for s in imported.project.network.sections] == [11.12, 11.12]
    assert any("B-C" in doubt for doubt in imported.report.doubts)


def test_a_call_without_a_time_between_stations_at_one_kilometre(folder):
    made = load(
        folder(
            timetable=HEAD + "1,A,,6:00\n1,B,,\n1,C,6:02,\n",
            sections="from,to,length_km\nA,B,0\nB,C,0\n",
        )
    )
    assert paths(made) == {"1": "A 06:00, B 06:01, C 06:02"}


def twice(rows):
    """These trains, and the same again twelve hours later."""
    return rows + "".join(f"1{row}\n" for row in rows.replace("6:", "18:").splitlines())


def test_trains_that_cross_on_the_line_show_a_second_track(read_text):
    section = read_text(HEAD + twice(EAST + CROSSING)).project.network.sections[0]
    assert (section.tracks, "tracks" in section.inferred) == (2, True)
    meeting = read_text(HEAD + EAST + "2,B,,6:10:20\n2,A,6:20,\n").project.network.sections[0]
    assert (meeting.tracks, meeting.clearance_s) == (1, 20)


def test_the_headway_is_the_closest_that_trains_follow(read_text):
    made = read_text(HEAD + twice(EAST + FOLLOWING)).project
    assert (made.network.sections[0].headway_s, kinds(made)) == (90, [])


def test_overtaking_on_an_unknown_line_takes_a_track_of_its_own(read_text):
    made = read_text(HEAD + twice(EAST + OVERTAKING)).project
    assert ([t.calls[0].line_track for t in made.trains], kinds(made)) == ([1, 2, 1, 2], [])


@pytest.mark.parametrize(
    ("rows", "kind"), [(CROSSING, "opposing"), (FOLLOWING, "headway"), (OVERTAKING, "headway")]
)
def test_one_odd_pair_is_a_conflict_and_no_track_or_headway(read_text, rows, kind):
    made = read_text(HEAD + EAST + rows).project
    (section,) = made.network.sections
    assert (section.tracks, section.headway_s, kinds(made)) == (1, 180, [kind])


@pytest.mark.parametrize(("minutes", "tracks"), [(1, [2, 2, 2]), (4, [2, 1, 2])])
def test_a_very_short_section_within_double_track_is_double_too(read_text, minutes, tracks):
    # Each hour, trains cross on A-B and on C-D, but never on B-C.
    times = (0, 10, 10 + minutes, 20 + minutes)
    rows = "".join(
        f"{route}{hour}+{start},{station},,{hour}:{start + minute:02}\n"
        for hour in range(5, 20)
        for route, start in (("ABCD", 12), ("DCBA", 2), ("DCBA", 22))
        for station, minute in zip(route, times, strict=True)
    )
    assert [s.tracks for s in read_text(HEAD + rows).project.network.sections] == tracks


def test_an_interpolated_pass_is_moved_and_makes_no_headway(folder):
    # By distance, the express would pass B about a minute behind the local.
    rows = "1,A,,6:00\n1,B,6:11,6:14\n1,C,6:22,\n2,A,,6:05\n2,C,6:25,\n"
    made = load(folder(timetable=HEAD + rows, sections="from,to,length_km\nA,B,10\nB,C,10\n"))
    assert [(s.tracks, s.headway_s) for s in made.network.sections] == [(1, 180)] * 2
    assert (paths(made)["2"], kinds(made)) == ("A 06:05, B 06:17, C 06:25", [])


@pytest.mark.parametrize(
    ("rows", "tracks", "kind"), [(CROSSING, 1, "opposing"), (OVERTAKING, 2, "headway")]
)
def test_given_tracks_leave_real_conflicts_standing(folder, rows, tracks, kind):
    made = load(folder(timetable=HEAD + EAST + rows, sections=f"from,to,tracks\nA,B,{tracks}\n"))
    assert kinds(made) == [kind]
    assert "tracks" not in made.network.sections[0].inferred


def test_equal_times_on_one_short_run_are_a_conflict_and_not_a_track(read_text):
    short = EAST.replace("6:10", "6:04")
    made = read_text(HEAD + short + short.replace("1,", "2,")).project
    assert (made.network.sections[0].tracks, kinds(made)) == (1, ["headway"])


def test_trains_that_share_the_times_of_one_section_run_side_by_side(read_text):
    made = read_text(
        HEAD + twice("1,A,,6:00\n1,B,6:10,6:10\n1,C,6:20,\n" + EAST.replace("1,", "2,"))
    ).project
    assert ([s.tracks for s in made.network.sections], kinds(made)) == ([2, 1], [])


def test_trains_of_different_days_do_not_show_a_second_track(folder):
    rows = (
        "train,station,arrival,departure,days\n1,A,,23:50,mon\n1,B,24:30,,mon\n"
        "2,B,,0:10,{0}\n2,A,0:40,,{0}\n3,B,,0:20,{0}\n3,A,0:50,,{0}\n"
    )
    calendar = "days,weekdays\nmon,1000000\ntue,0100000\n"
    for days, tracks in (("mon", 1), ("tue", 2)):
        made = load(folder(timetable=rows.format(days), calendar=calendar))
        assert made.network.sections[0].tracks == tracks


def test_station_tracks_are_inferred_only_where_the_column_is_missing(folder):
    rows = HEAD + "".join(f"{n},A,,6:{n}0\n{n},B,6:{n}5,7:{n}0\n{n},C,7:{n}5,\n" for n in (1, 2, 3))
    assert load(folder(timetable=rows)).network.station("B").tracks == 3
    empty = load(folder(timetable=rows, stations="station,tracks\nA,\nB,\nC,\n"))
    assert empty.network.station("B").tracks is None


def test_a_bare_timetable_gets_types_and_no_false_conflicts(example, tmp_path):
    save(example, tmp_path / "whole.csv")
    bare = Profile(dict.fromkeys(("type", "stop", "line_track", "min_dwell_s"), ""))
    made = load(tmp_path / "whole.csv", profile=bare)
    assert sections(made) == sections(example)
    # Without their line tracks, trains that run side by side can be a section's one odd pair.
    places = [conflict.stations for conflict in check(made)]
    assert len(places) == len(set(places))
    assert all(example.network.section(*ends).tracks == 4 for ends in places)
    assert all(row.inferred for row in made.runtimes)
    freight = {made.train(t.id).type for t in example.trains if t.type == "Freight80"}
    assert freight.isdisjoint(
        made.train(t.id).type for t in example.trains if t.type == "HighSpeed"
    )


def test_a_table_of_sections_replaces_inferred_values(read_text, tmp_path):
    made = read_text(HEAD + twice(EAST + CROSSING)).project
    (tmp_path / "real.csv").write_text(
        "Från;Till;Spår;Längd;gradient_permille\nb;a;1;12,5;4\n", encoding="utf-8"
    )
    changed = import_table(made, tmp_path / "real.csv").project
    (section,) = changed.network.sections
    assert (section.tracks, section.length_km, section.gradient_permille) == (1, 12.5, -4)
    assert section.inferred == {"headway_s", "clearance_s", "speed_kmh"}
    assert (paths(changed), kinds(changed)) == (paths(made), ["opposing"] * 2)


def test_a_line_is_made_double_track_with_its_headway_in_one_step(read_text):
    rows = "1,A,,6:00\n1,B,6:10,6:11\n1,C,6:20,6:21\n1,D,6:30,\n" + CROSSING
    made = read_text(HEAD + rows).project
    changed = set_line(made, ["A", "C"], tracks=2, headway_s=150)
    found = [(s.tracks, s.headway_s, "tracks" in s.inferred) for s in changed.network.sections]
    assert found == [(2, 150, False), (2, 150, False), (1, 180, True)]
    assert (kinds(made), kinds(changed), paths(changed)) == (["opposing"], [], paths(made))
    assert changed.network.station("C").tracks == 2
    assert {s.speed_kmh for s in set_line(made, speed_kmh=160).network.sections} == {160}


@pytest.mark.parametrize(
    ("route", "values", "words"),
    [
        (["A", "B"], {}, "Give the line"),
        (["A", "X"], {"tracks": 2}, "Unknown station 'X'"),
        (["A", "A"], {"tracks": 2}, "two different"),
        ([], {"tracks": 0}, "tracks"),
    ],
)
def test_a_line_that_cannot_be_set_says_why(read_text, route, values, words):
    with pytest.raises(InputError, match=words):
        set_line(read_text(HEAD + EAST).project, route, **values)


def test_a_table_of_stations_leaves_what_it_does_not_say(tmp_path):
    (tmp_path / "s.csv").write_text("station,tracks,lat\nBöle,5,\n", encoding="utf-8")
    made = full_project()
    expected = replace(made, network=with_station(made.network, "B", tracks=5))
    assert import_table(made, tmp_path / "s.csv").project == expected


def test_merging_a_project_into_itself_changes_nothing(example):
    assert merge(example, example) == example


def test_merged_trains_find_their_stations_by_name_and_their_way_by_the_network(read_text):
    network = replace(line("A B C"), stations=(Station("A"), Station("B"), Station("C", "Ceby")))
    base = project(network, train("1", "A 5:00, B 5:10, C 5:20"))
    merged = merge(base, read_text(HEAD + "1,a,,6:00\n1,Ceby,6:20,6:21\n1,D,6:30,\n").project)
    assert paths(merged)["1 (2)"] == "A 06:00, B 06:10, C 06:20-06:21, D 06:30"
    assert merged.train("1 (2)").number == "1"
    assert sections(merged) == {"AB", "BC", "CD"}
    assert merged.network.sections[:2] == network.sections


def test_a_merged_train_keeps_its_side_where_the_section_is_defined_the_other_way():
    base = project(line("A B", tracks=2))
    other = project(line("B A", tracks=2), train("1", "A 6:00, B 6:10", track=2))
    assert merge(base, other).train("1").calls[0].line_track == 1


@pytest.mark.parametrize(
    ("at_b", "at_c", "chord"),
    [("6:05,6:05", "6:10", False), ("6:04,6:06", "6:10", True), ("6:08,6:08", "6:16", True)],
)
def test_a_record_that_skips_a_pass_is_no_line_of_its_own(read_text, at_b, at_c, chord):
    # A line round B would save time, or the trains through B would stop there.
    through = f"A,,6:00\nB,{at_b}\nC,{at_c},{at_c}\nD,6:30,6:30\nE,6:40,6:42\nF,6:50,\n"
    skipping = "x,A,,20:00\nx,C,20:10,20:10\nx,D,20:30,20:30\nx,E,20:40,\n"
    rows = (f"{h},{row.replace('6:', f'{h}:')}\n" for h in range(6, 12) for row in through.split())
    made = read_text(HEAD + "".join(rows) + skipping).project
    assert sections(made) - {"AB", "BC", "CD", "DE", "EF"} == ({"AC"} if chord else set())
