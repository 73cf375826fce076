"""Sides, reversal times and named tracks."""

import random

import pytest

import railslot
from railslot.formats.files import load, read, save
from railslot.formats.merging import merge
from railslot.formats.updating import set_line
from railslot.model.clock import format_time
from railslot.model.directed_sections import find_section, reverses
from tests.formats.test_gtfs import FEED
from tests.formats.test_inference import HEAD, kinds

# Seen from H, the lines to S and E are 23° apart.
PLACES = "station,lat,lon\nN,61.7,23.8\nH,61.5,23.8\nS,61.3,23.76\nE,61.32,23.92\nW,61.48,23.4\n"
WITH_PLATFORM = HEAD.replace("\n", ",platform\n")


def turns(*trains):
    """Each train is its first and last station, and its minutes at H: `SE12`. One runs an hour."""
    return HEAD + "".join(
        f"{n},{a},,{n}:00\n{n},H,{n}:15,{n}:{15 + int(''.join(stands))}\n{n},{b},{n}:55,\n"
        for n, (a, b, *stands) in enumerate(trains)
    )


def reversing(made):
    network = made.network
    ends = sorted(network.neighbours["H"])
    return {
        a + b
        for a in ends
        for b in ends
        if a < b and reverses(find_section(network, a, "H"), find_section(network, "H", b))
    }


def test_lines_that_trains_pass_from_one_line_lie_on_one_side(read_text):
    imported = read_text(turns("SN0", "NE1", "SE12", "ES13"))
    made = imported.project
    assert (reversing(made), made.types[0].reversal_s, kinds(made)) == ({"ES"}, 720, [])
    assert "reversal_s" in made.types[0].inferred
    assert "to_side" in made.network.section("S", "H").inferred
    assert "Trains reverse at H" in str(imported.report)


@pytest.mark.parametrize(
    ("trains", "expected", "reversal_s"),
    [
        (("SN5", "NE5", "SE9"), {"ES"}, 540),
        (("SE9",), {"ES"}, 540),
        (("SN9",), set(), None),
        # How trains stand comes before the coordinates.
        (("SE1", "SN5"), {"EN"}, None),
        (("SN0", "NW8", "WN9"), {"NW"}, 480),
        # A long wait is no reversal time.
        (("SE35",), {"ES"}, None),
    ],
)
def test_coordinates_decide_what_the_trains_leave_open(folder, trains, expected, reversal_s):
    made = load(folder(timetable=turns(*trains), stations=PLACES))
    assert (reversing(made), made.types[0].reversal_s, kinds(made)) == (expected, reversal_s, [])


def test_a_triangle_is_no_reversal(read_text):
    made = read_text(turns("SN0", "SN0", "NE0", "SE1")).project
    assert (reversing(made), kinds(made)) == (set(), [])


def test_one_odd_train_neither_hides_a_reversal_nor_is_in_conflict(read_text):
    made = read_text(turns(*["SN0", "EN0", "WN0"] * 2, "SE12", "SW0")).project
    assert "ES" in reversing(made)
    assert (made.types[0].reversal_s, kinds(made)) == (None, [])


def test_a_stop_below_the_given_reversal_time_is_no_reversal(folder):
    types = "type,reversal_s\nIC,600\n"
    made = load(folder(timetable=turns("SE9"), stations=PLACES, train_types=types))
    assert (reversing(made), kinds(made)) == (set(), [])


def test_merged_trains_change_the_inferred_sides_and_times(read_text):
    made = read_text(turns("SN0", "NE1", "SE12")).project

    def with_train(minutes):
        rows = f"9,S,,9:00\n9,H,9:15,9:{15 + minutes}\n9,E,9:55,\n"
        return merge(made, read_text(HEAD + rows).project)

    assert (with_train(5).types[0].reversal_s, kinds(with_train(5))) == (300, [])
    assert (reversing(with_train(1)), kinds(with_train(1))) == (set(), [])
    assert merge(made, made) == made


def at_b(*calls):
    """Each call is a platform, an arrival and a departure, in minutes. Directions take turns."""
    rows = WITH_PLATFORM
    for n, (platform, arrival, departure) in enumerate(calls):
        a, b = "AC"[:: 1 - 2 * (n % 2)]
        times = [
            format_time(60 * (360 + m)) for m in (arrival - 2, arrival, departure, departure + 2)
        ]
        rows += (
            f"{n},{a},,{times[0]},\n{n},B,{times[1]},{times[2]},{platform}\n{n},{b},{times[3]},,\n"
        )
    return rows


def named(made, station="B"):
    return {name: each.platform_m for name, each in made.network.tracks_at.get(station, {}).items()}


def test_platforms_become_tracks_with_the_least_reoccupation_that_is_seen(read_text, tmp_path):
    made = read_text(at_b(("10", 0, 3), ("2", 20, 21), ("10", 5, 6))).project
    assert (named(made), kinds(made)) == ({"2": None, "10": None}, [])
    assert {(t.reoccupation_s, *t.inferred) for t in made.network.station_tracks} == {
        (120, "reoccupation_s")
    }
    save(made, tmp_path / "p.railml")
    assert load(tmp_path / "p.railml") == made


def test_a_train_that_passes_two_others_needs_a_track_without_a_platform(read_text):
    made = read_text(at_b(("1", 0, 20), ("2", 1, 25), ("", 10, 10))).project
    assert (named(made), kinds(made)) == ({"1": None, "2": None, "X1": 0}, [])
    assert "track" in made.network.tracks_at["B"]["X1"].inferred


def test_a_stop_that_names_no_track_may_need_a_platform(read_text):
    made = read_text(at_b(("1", 0, 20), ("2", 1, 25), ("", 10, 11))).project
    assert named(made) == {"1": None, "2": None, "X1": None}


def test_sectors_are_one_track_unless_two_trains_use_them_at_once(read_text):
    imported = read_text(at_b(("5a", 0, 1), ("5b", 20, 21), ("5", 40, 41)))
    assert [train.calls[1].platform for train in imported.project.trains] == ["5"] * 3
    assert "The sectors of platforms" in imported.report.left_out[0]
    made = read_text(at_b(("5a", 0, 10), ("5b", 5, 15))).project
    assert (list(named(made)), kinds(made)) == (["5a", "5b"], [])


@pytest.mark.parametrize(
    ("calls", "why"),
    [
        ((("1", 0, 10), ("1", 5, 15)), "two trains would hold one track at once"),
        ((("1", 0, 1), ("", 20, 21), ("", 40, 41)), "most trains name none"),
        ((("1", 0, 1), ("1/2", 20, 21)), "a name such as 1/2"),
        ((("NB", 0, 1), ("SB", 20, 21)), "they name directions"),
    ],
)
def test_platforms_stay_labels_where_they_are_no_tracks(read_text, calls, why):
    imported = read_text(at_b(*calls))
    assert (named(imported.project), kinds(imported.project)) == ({}, [])
    assert imported.project.trains[1].calls[1].platform == calls[1][0]
    assert f"Platforms stay labels at 1 station, since {why}" in str(imported.report)


@pytest.mark.parametrize(("tracks", "names"), [("3", ["1", "2", "X1"]), ("1", []), ("", [])])
def test_a_given_number_of_tracks_holds(folder, tracks, names):
    rows = at_b(("1", 0, 1), ("2", 20, 21))
    made = load(folder(timetable=rows, stations=f"station,tracks\nA,\nB,{tracks}\nC,\n"))
    assert list(named(made)) == names
    assert made.network.station("B").tracks == (int(tracks) if tracks else None)


def test_a_table_of_station_tracks_leaves_labels_at_the_other_stations(folder):
    made = load(folder(timetable=at_b(("1", 0, 1)), station_tracks="station,track\nA,1\n"))
    assert [(t.station, t.reoccupation_s) for t in made.network.station_tracks] == [("A", 0)]


def test_a_folder_with_all_its_sections_gets_no_tracks_or_sides(folder):
    made = load(folder(timetable=at_b(("1", 0, 1)), sections="from,to\nA,B\nB,C\n"))
    assert named(made) == {}
    assert {(s.from_side, s.to_side) for s in made.network.sections} == {(None, None)}


def test_a_feed_brings_the_platforms_that_no_train_uses(folder):
    stops = FEED["stops"] + "A3,Aby 3,59.0,15,A,3\nAB,Aby bus,59.0,15,A,B\n"
    made = read(folder(".txt", **FEED | {"stops": stops})).project
    assert named(made, "A") == {"1": None, "3": None}


def test_inferred_tracks_follow_merged_trains_and_a_wider_line(read_text):
    made = read_text(at_b(("1", 0, 1))).project
    assert list(named(set_line(made, tracks=2))) == ["1", "X1"]
    merged = merge(made, read_text(at_b(("4", 60, 61), ("1", 3, 9))).project)
    assert list(named(merged)) == ["1", "4"]
    assert merged.network.tracks_at["B"]["1"].reoccupation_s == 120
    assert "platform" not in kinds(merged)


@pytest.mark.parametrize("seed", range(25))
def test_platforms_add_no_conflict(read_text, seed):
    choose = random.Random(seed)
    arrivals = choose.sample(range(0, 120, 2), 8)
    calls = [
        (choose.choice(("", "1", "2", "2a", "2b", "3")), time, time + choose.choice((0, 1, 2, 9)))
        for time in arrivals
    ]
    bare = at_b(*(("", *call[1:]) for call in calls))
    assert kinds(read_text(at_b(*calls)).project) == kinds(read_text(bare).project)


def test_the_tracks_that_a_railml_file_lists_get_a_reoccupation_time(read_text, tmp_path):
    path = tmp_path / "p.railml"
    save(read_text(at_b(("1", 0, 3), ("2", 20, 21), ("1", 5, 6))).project, path, plain=True)
    path.write_text(path.read_text().replace("Railslot", "Another tool"))
    imported = read(path)
    assert {t.reoccupation_s for t in imported.project.network.tracks_at["B"].values()} == {120}
    assert "The re-occupation time at" in str(imported.report)


@pytest.mark.parametrize("platforms", ["12", "21"])
def test_a_new_train_passes_on_the_track_where_its_direction_stops(read_text, platforms):
    made = set_line(read_text(at_b((platforms[0], 0, 1), (platforms[1], 20, 21))).project, tracks=2)
    for ends, platform in zip(("AC", "CA"), platforms, strict=True):
        plan = railslot.add(
            made, "new", type="Train", origin=ends[0], destination=ends[1], depart="9:00"
        )
        assert plan.project.train("new").calls[1].platform == platform


@pytest.mark.parametrize(("leaves", "is_named"), [(15, True), (12, False)])
def test_a_station_where_all_trains_stand_long_may_be_a_dead_end(read_text, leaves, is_named):
    rows = (f"{h},A,,{h}:00\n{h},B,{h}:10,{h}:{leaves}\n{h},C,{h}:30,\n" for h in range(6, 18))
    doubts = read_text("train,station,arrival,departure\n" + "".join(rows)).report.doubts
    assert any("run through B, but nearly all stand long" in text for text in doubts) == is_named
