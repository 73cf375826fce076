"""Coupled trains, paths that are listed twice, and turnarounds."""

import random
from operator import attrgetter

import pytest

from railslot.formats.files import load, read, save
from railslot.formats.updating import set_line
from railslot.model import Link
from railslot.model.clock import format_time
from railslot.model.coupling import coupled_stretches
from railslot.rules.checking import check
from tests.builders import line, project, train, with_station
from tests.formats.projects import paths
from tests.formats.test_gtfs import FEED
from tests.formats.test_inference import HEAD, kinds

TRUNK = "{0},A,,8:00\n{0},B,8:10,8:11\n{0},C,8:20,"
DIVIDING = TRUNK.format(1) + "8:24\n1,D,8:35,\n" + TRUNK.format(2) + "8:27\n2,E,8:40,\n"


def links(made):
    return [(k.kind, k.from_train, k.to_train, k.station) for k in made.links]


def tracks(made):
    return {section.tracks for section in made.network.sections}


def test_a_train_that_divides_is_one_movement_up_to_there(read_text):
    imported = read_text(HEAD + DIVIDING)
    made = imported.project
    assert made.links == (Link("split", "1", "2", 180, "C", inferred=True),)
    assert (tracks(made), kinds(made)) == ({1}, [])
    assert [made.network.station(name).tracks for name in "BC"] == [1, 1]
    assert "1 pair of trains: 1 with 2 from A to C" in str(imported.report)
    assert "Coupled trains" in str(imported.report)


def test_portions_that_join_and_divide_again_get_a_link_at_each_end(read_text):
    trunk = "{0},B,{1},8:11\n{0},C,8:45,8:5{0}\n"
    rows = "1,A,,7:50\n" + trunk.format(1, "8:00") + "1,D,9:00,\n"
    rows += "2,X,,7:55\n" + trunk.format(2, "8:09") + "2,Y,9:05,\n"
    made = read_text(HEAD + rows).project
    assert links(made) == [("join", "2", "1", "B"), ("split", "1", "2", "C")]
    assert ([link.min_time_s for link in made.links], kinds(made)) == ([120, 180], [])


def test_one_path_that_is_listed_twice_is_named_as_that(read_text):
    imported = read_text(HEAD + TRUNK.format(1) + "\n" + TRUNK.format(2) + "\n")
    assert (tracks(imported.project), kinds(imported.project)) == ({1}, [])
    assert "One path that is listed twice, from the equal times of 1 pair" in str(imported.report)


def test_paths_that_are_nearly_equal_stay_in_conflict_and_are_named(read_text):
    rows = "{0},A,,8:00:{1}\n{0},B,8:10:{1},8:11\n{0},C,8:20:{1},8:21\n{0},D,8:30:{1},\n"
    imported = read_text(HEAD + rows.format(1, "00") + rows.format(2, "20"))
    assert (imported.project.links, kinds(imported.project)) == ((), ["headway"] * 3)
    assert "listed twice: 1 with 2. They stay in conflict" in str(imported.report)


def test_paths_that_are_equal_at_first_and_then_drift_apart_get_no_link(read_text):
    rows = "{0},A,,8:00\n{0},B,8:30,8:30\n{0},C,8:40:{1},8:41\n{0},D,8:50:{1},\n"
    imported = read_text(HEAD + rows.format(1, "00") + rows.format(2, "20"))
    assert imported.project.links == ()
    assert "listed twice: 1 with 2. They stay in conflict" in str(imported.report)


def test_the_conflict_of_copies_that_part_at_speed_is_accepted(read_text):
    rows = "{0},A,,8:00\n{0},B,8:20,8:22\n{0},C,8:40,8:40\n{0},D,8:50:{1},\n"
    made = read_text(HEAD + rows.format(1, "00") + rows.format(2, "20")).project
    (conflict,) = check(made)
    assert (links(made), conflict.place) == ([("split", "1", "2", "C")], "C-D")
    assert "two copies of one path" in conflict.accepted


SHORT = "1,A,,8:00,{0}\n1,B,8:04,8:05,{0}\n1,C,8:15,,{0}\n2,A,,8:00,{1}\n2,B,8:04,8:08,{1}\n2,D,8:20,,{1}\n"  # noqa: E501


@pytest.mark.parametrize(("numbers", "count"), [(("7", "8"), 0), (("7", "7"), 1)])
def test_one_short_run_is_no_evidence_unless_the_number_is_the_same(read_text, numbers, count):
    made = read_text(HEAD.replace("\n", ",number\n") + SHORT.format(*numbers)).project
    assert len(made.links) == count


def test_trains_on_different_platforms_run_side_by_side(read_text):
    rows = "".join(f"{row},{row[0]}\n" for row in DIVIDING.splitlines())
    assert read_text(HEAD.replace("\n", ",platform\n") + rows).project.links == ()


def test_equal_times_are_not_enough_where_other_trains_overtake_on_the_line(read_text):
    def run(name, *minutes):
        times = zip("ABCD", (format_time(60 * m) for m in minutes), strict=True)
        return "".join(f"{name},{station},{time},{time}\n" for station, time in times)

    pair = run(1, 0, 4, 8, 12) + "1,X,0:20,\n" + run(2, 0, 4, 8, 12) + "2,Y,0:20,\n"
    assert len(read_text(HEAD + pair).project.links) == 1
    others = ""
    for hour, section in enumerate((0, 0, 1, 1, 2, 2), 1):
        slow = [60 * hour + 5 * n + 9 * (n > section) for n in range(4)]
        others += run(f"slow{hour}", *slow) + run(
            f"fast{hour}", *(slow[0] + 4 + 5 * n for n in range(4))
        )
    made = read_text(HEAD + pair + others).project
    assert (made.links, kinds(made)) == ((), [])


def test_only_trains_with_a_common_date_are_coupled(folder):
    days = {"1": "all", "2": "mon", "3": "tue"}
    rows = DIVIDING + TRUNK.format(3) + "8:30\n3,E,8:43,\n"
    rows = "".join(f"{row},{days[row[0]]}\n" for row in rows.splitlines())
    calendar = "days,weekdays\nall,1111111\nmon,1000000\ntue,0100000\n"
    made = load(folder(timetable=HEAD.replace("\n", ",days\n") + rows, calendar=calendar))
    assert links(made) == [("split", "1", "2", "C"), ("split", "1", "3", "C")]
    assert [check(made, date=f"2027-01-0{day}") for day in (4, 5, 6)] == [[], [], []]


def test_two_portions_of_one_train_stay_coupled_on_a_day_without_it(folder):
    calls = ["A,8:00,8:00", "B,8:40,8:42", "C,8:45,8:47", "D,9:30,9:30"]
    trains = (("whole", calls, "mon"), ("early", calls[:3], "all"), ("late", calls[1:], "all"))
    rows = "".join(f"{name},{call},{days}\n" for name, own, days in trains for call in own)
    calendar = "days,weekdays\nall,1111111\nmon,1000000\n"
    made = load(folder(timetable=HEAD.replace("\n", ",days\n") + rows, calendar=calendar))
    assert [check(made, date=f"2027-01-0{day}") for day in (4, 5)] == [[], []]


def test_a_link_is_not_put_at_the_wrong_call_of_a_train_that_comes_twice(read_text):
    spur = "{0},B,1:36,1:38\n{0},C,1:46,1:48\n{0},B,1:57,2:0{0}\n{0},A,2:1{0},\n"
    made = read_text(HEAD + "1,A,,1:25\n" + spur.format(1) + spur.format(5)).project
    assert {"link", "coupling"}.isdisjoint(kinds(made))


def test_a_portion_stands_where_only_the_other_lists_a_stop(read_text):
    rows = (
        "1,A,,8:00\n1,B,8:10,8:15\n1,C,8:40,8:44\n1,D,8:55,\n2,A,,8:00\n2,C,8:40,8:47\n2,E,9:00,\n"
    )
    made = read_text(HEAD + rows).project
    assert paths(made)["2"] == "A 08:00, B 08:10~08:15, C 08:40-08:47, E 09:00"
    call = made.train("2").calls[1]
    assert (call.stop, call.inferred, kinds(made)) == ("technical", True, [])


def test_interpolated_passes_of_coupled_trains_move_together(folder):
    stations = "station,lat,lon\nA,59,15\nB,59.1,15\nC,59.2,15\n"
    rows = "local,A,,7:55\nlocal,B,8:14,8:15\nlocal,C,8:22,\n"
    rows += "".join(f"{n},A,,8:00\n{n},C,8:30,\n" for n in (1, 2))
    made = load(folder(timetable=HEAD + rows, stations=stations))
    assert paths(made)["1"] == paths(made)["2"] == "A 08:00, B 08:18, C 08:30"
    assert (tracks(made), kinds(made)) == ({1}, [])


def test_the_links_count_when_the_line_is_set_and_are_saved(read_text, tmp_path):
    made = set_line(read_text(HEAD + DIVIDING).project, tracks=1, headway_s=240)
    assert (kinds(made), made.network.station("B").tracks) == ([], 1)
    save(made, tmp_path / "p.railml")
    assert load(tmp_path / "p.railml") == made


def test_a_folder_with_all_its_sections_gets_no_links(folder):
    made = load(folder(timetable=HEAD + DIVIDING, sections="from,to\nA,B\nB,C\nC,D\nC,E\n"))
    assert (made.links, set(kinds(made))) == ((), {"headway"})


@pytest.mark.parametrize("seed", range(12))
def test_portions_of_random_trains_add_no_conflict_and_no_track(read_text, seed):
    choose, whole, portions = random.Random(seed), "", ""
    for number in range(6):
        route, time, calls = "ABCDEFG"[:: choose.choice((1, -1))], 3600 * choose.randrange(4), []
        time += 420 * number
        for station in route:
            calls.append((station, format_time(time), format_time(time := time + 120)))
            time += 60 * choose.randrange(15, 25)
        whole += "".join(f"{number},{','.join(call)}\n" for call in calls)
        for name in "ab":
            first = choose.randrange(5)
            part = calls[first : choose.randrange(first + 3, 8)]
            portions += "".join(f"{number}{name},{','.join(call)}\n" for call in part)
    alone, made = read_text(HEAD + whole).project, read_text(HEAD + whole + portions).project
    assert len({each.portion for each in coupled_stretches(made)}) == 12
    assert kinds(made) == kinds(alone)
    values = attrgetter("name", "tracks", "headway_s", "clearance_s")
    assert [*map(values, made.network.sections)] == [*map(values, alone.network.sections)]


def blocks(folder, *trips):
    """Each trip is its block, its first stop and time, and its last stop and time."""
    listed = "".join(f"L,week,t{n},{trip[0]}\n" for n, trip in enumerate(trips, 1))
    calls = "".join(
        f"t{n},{time}:00,{time}:00,{stop},{order}\n"
        for n, trip in enumerate(trips, 1)
        for order, (stop, time) in enumerate((trip[1:3], trip[3:]))
    )
    tables = {name: FEED[name] for name in ("agency", "stops", "routes", "calendar")}
    tables["trips"] = "route_id,service_id,trip_id,block_id\n" + listed
    tables["stop_times"] = "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n" + calls
    return read(folder(".txt", **tables)).project


def test_sets_that_turn_hold_tracks_of_the_terminus(folder):
    there = [(str(n), "A", f"6:{n}0", "C", f"6:{n}8") for n in range(3)]
    back = [(str(n), "C", f"6:{n + 3}0", "A", f"6:{n + 3}8") for n in range(3)]
    made = blocks(folder, *there, *back)
    assert links(made) == [("turnaround", f"t{n}", f"t{n + 3}", "") for n in (1, 2, 3)]
    assert (made.network.station("C").tracks, kinds(made)) == (3, [])


def test_a_set_is_put_away_if_it_waits_long_or_its_platform_is_used(folder):
    made = blocks(
        folder,
        ("x", "C", "6:00", "A1", "6:10"),
        ("x", "A1", "6:50", "C", "7:00"),
        ("x", "C", "9:00", "A1", "9:10"),
        ("x", "A1", "9:20", "C", "9:30"),
        ("", "A1", "6:30", "C", "6:40"),
    )
    assert [link.put_away for link in made.links] == [True, True, False]
    assert (list(made.network.tracks_at), kinds(made)) == (["A"], [])


@pytest.mark.parametrize(("tracks", "put_away"), [(1, True), (2, False)])
def test_a_set_of_a_railml_file_is_put_away_if_the_station_is_too_small(tmp_path, tracks, put_away):
    runs = ("A 6:00, B 6:10", "B 6:50, A 7:00", "A 6:20, B 6:30")
    stated = project(
        with_station(line("A B"), "B", tracks=tracks),
        *(train(str(n), run) for n, run in enumerate(runs)),
        links=(Link("turnaround", "0", "1"),),
    )
    path = tmp_path / "p.railml"
    save(stated, path, plain=True)
    path.write_text(path.read_text().replace("Railslot", "Another tool"))
    made = load(path)
    assert ([link.put_away for link in made.links], kinds(made)) == ([put_away], [])
