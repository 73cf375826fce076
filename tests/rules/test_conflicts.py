from dataclasses import replace
from itertools import combinations, pairwise

import pytest

from railslot import AcceptedConflict, Link, Restriction, YardTracks, check
from railslot.model import Section
from railslot.rules.buffers import train_buffers_s
from railslot.rules.conflicts import find_conflicts
from railslot.rules.tracks import line_tracks
from railslot.rules.traffic import traffic_of
from tests import known_cases
from tests.builders import at, line, project, train, with_station
from tests.random_projects import random_project

FIRST = train("1", "A 8:00, B 8:10")


def found(each):
    return [(c.kind, c.place, c.trains, c.shortfall_s) for c in check(each)]


@pytest.mark.parametrize("name", known_cases.SMALL + known_cases.STATIONS)
def test_small_cases_have_exactly_their_listed_conflicts(name):
    expected = known_cases.conflict_keys(known_cases.answers(name, "conflicts"))
    assert {conflict.key for conflict in check(known_cases.case(name))} == expected


def test_the_example_has_none_until_trains_are_moved(example):
    expected = known_cases.conflict_keys(
        known_cases.answers(known_cases.LARGE, "shifted-conflicts")
    )
    assert check(example) == []
    assert sorted(c.key for c in check(known_cases.shifted(example))) == sorted(expected)


@pytest.mark.parametrize(
    ("second", "blocks", "conflict"),
    [
        ("A 8:02, B 8:12", None, None),
        ("A 8:01:59, B 8:12", None, ("headway", 1)),
        ("A 8:11, B 8:21", 1, None),
        ("A 8:10, B 8:20", 1, ("headway", 60)),
        ("B 8:11, A 8:21", None, None),
        ("B 8:10:59, A 8:21", None, ("opposing", 1)),
    ],
)
def test_slack_of_zero_is_allowed_and_less_is_not(second, blocks, conflict):
    expected = [(conflict[0], "A-B", ("1", "2"), conflict[1])] if conflict else []
    assert found(project(line("A B", blocks=blocks), FIRST, train("2", second))) == expected


def test_nothing_overtakes_on_the_line_and_every_pair_counts():
    slow = train("1", "A 8:00, B 8:30")
    others = train("2", "A 8:05, B 8:15"), train("3", "A 8:10, B 8:20")
    assert [c[2] for c in found(project(line("A B"), slow, *others))] == [("1", "2"), ("1", "3")]


def test_double_track_keeps_the_directions_apart_unless_one_runs_wrong_line():
    against = "B 8:05, A 8:15"
    assert found(project(line("A B", tracks=2), FIRST, train("2", against))) == []
    assert (
        found(project(line("A B", tracks=2), FIRST, train("2", against, track=1)))[0][0]
        == "opposing"
    )


def test_both_passages_of_a_section_are_checked():
    back = train("1", "A 8:00, B 8:10, C 8:20-8:21, B 8:31, A 8:41")
    against = train("2", "B 8:05, A 8:15-8:35, B 8:45")
    assert [(c.kind, c.calls) for c in check(project(line(), back, against))] == [
        ("opposing", (0, 0)),
        ("opposing", (3, 1)),
    ]


def test_a_track_is_held_at_both_instants_of_a_stay():
    standing = train("1", "A 8:00, B 8:10-8:20, C 8:30")
    network = line(tracks=2, station_tracks=1)
    touching = train("2", "C 8:10, B 8:20, A 8:30")
    assert found(project(network, standing, touching)) == [("station", "B", ("1", "2"), 1)]
    assert found(project(network, standing, touching.shifted(1))) == []


def test_a_halt_holds_one_train_on_each_line_track_however_its_sections_are_defined():
    network = with_station(line(tracks=2), "B", kind="halt")
    turned = replace(network, sections=(network.sections[0], Section("C", "B", 10, 2)))
    standing = train("1", "A 8:00, B 8:10-8:30, C 8:40")
    for each in (network, turned):
        assert found(project(each, standing, train("2", "C 8:10, B 8:20, A 8:30"))) == []
        assert found(project(each, standing, train("2", "A 8:10, B 8:20, C 8:30")))[0][:2] == (
            "station",
            "B",
        )


def test_a_train_keeps_its_track_through_a_halt():
    network = with_station(line("A B C D", tracks=4), "B", kind="halt")
    through = train("1", "A 8:00, B 8:10, C 8:20, D 8:30")
    third = replace(through, calls=(replace(through.calls[0], line_track=3), *through.calls[1:]))
    assert line_tracks(network, third) == [3, 3, 1]


@pytest.mark.parametrize(
    ("start", "end", "hit"), [("8:10", "9:00", 0), ("7:00", "8:00", 0), ("8:09:59", "9:00", 1)]
)
def test_a_run_may_touch_a_closure(start, end, hit):
    closed = (Restriction("closure", "B", "A", at(start), at(end)),)
    assert len(found(project(line("A B"), FIRST, restrictions=closed))) == hit


def test_single_track_working_allows_no_meet_between_its_ends():
    working = (Restriction("single_track", "A", "C", at("7:00"), at("9:00"), line_track=2),)
    up, down = (train(n, f"{a} 8:00, B 8:10~8:12, {b} 8:22", track=1) for n, a, b in ("1AC", "2CA"))
    assert [c[:2] for c in found(project(line(tracks=2), up, down, restrictions=working))] == [
        ("station", "B")
    ]


def test_closed_station_tracks_count_as_taken():
    closed = (Restriction("station_closure", "B", start=at("8:15"), end=at("9:00"), tracks=1),)
    meeting = (train(n, f"{a} 8:00, B 8:10~8:16, {b} 8:26") for n, a, b in ("1AC", "2CA"))
    [conflict] = check(project(line(station_tracks=2), *meeting, restrictions=closed))
    assert (conflict.kind, conflict.start) == ("station", at("8:15"))


def test_runs_and_dwells_have_their_minimums():
    hasty = train("1", "A 8:00, B 8:09:55-8:10, C 8:20", min_dwell_s=30)
    assert found(project(line(), hasty)) == [
        ("runtime", "A-B", ("1",), 5),
        ("dwell", "B", ("1",), 25),
    ]


def test_a_broken_link_and_a_departure_before_the_train_is_ready():
    back = train("2", "B 8:20, A 8:30", earliest_departure=at("8:21"))
    linked = project(line("A B"), FIRST, back, links=(Link("turnaround", "1", "2", 900),))
    assert found(linked) == [("link", "B", ("1", "2"), 300), ("window", "B", ("2",), 60)]


def test_a_full_yard():
    network = with_station(line("A B"), "B", kind="yard", arrival_hold_s=1800)
    trains = (FIRST, train("2", "A 8:20, B 8:30"))
    mornings, evenings = (
        YardTracks("B", "arrival", 1, at(a), at(b))
        for a, b in (("6:00", "12:00"), ("18:00", "22:00"))
    )
    assert [c[:3] for c in found(project(network, *trains, yards=(mornings,)))] == [
        ("yard", "B", ("1", "2"))
    ]
    assert found(project(network, *trains, yards=(evenings,))) == []


def test_without_simultaneous_entry_arrivals_need_a_gap():
    trains = train("1", "A 8:00, B 8:10~8:13, C 8:23"), train("2", "C 8:01, B 8:11, A 8:21")
    assert found(project(with_station(line(), "B", entry_gap_s=60), *trains)) == []
    assert found(project(with_station(line(), "B", entry_gap_s=90), *trains)) == [
        ("entry", "B", ("1", "2"), 30)
    ]


def test_an_accepted_conflict_carries_its_note():
    note = AcceptedConflict("headway", "A-B", ("1", "2"), "coupled")
    [conflict] = check(project(line("A B"), FIRST, replace(FIRST, id="2"), accepted=(note,)))
    assert conflict.accepted == "coupled"


def test_a_buffer_is_the_least_slack_up_to_an_hour():
    trains = (FIRST, train("2", "A 8:05, B 8:15"), train("3", "B 14:00, A 14:10"))
    assert train_buffers_s(traffic_of(project(line("A B"), *trains))).tolist() == [180, 180, 3600]


def pair_by_pair(each):
    network, runs, keys = each.network, [], set()
    for one in each.trains:
        for (call, following), track in zip(
            pairwise(one.calls), line_tracks(network, one), strict=True
        ):
            section = network.section(call.station, following.station)
            runs.append((call.end, following.start, one.id, section.name, track, call.station))
    for first, second in combinations(sorted(runs), 2):
        if first[2] != second[2] and first[3:5] == second[3:5]:
            section, same_way = network.section(*first[3].split("-")), first[5] == second[5]
            following = min(second[0] - first[0], second[1] - first[1]) < section.headway_s
            uncleared = second[0] - first[1] < section.clearance_s
            if (following or (uncleared and section.blocks == 1)) if same_way else uncleared:
                keys.add(
                    (
                        "headway" if same_way else "opposing",
                        first[3],
                        tuple(sorted((first[2], second[2]))),
                    )
                )
    return keys


@pytest.mark.parametrize("seed", range(30))
def test_the_arrays_agree_with_checking_pair_by_pair(seed):
    each = random_project(seed, trains=12)
    assert {c.key for c in check(each) if c.kind in ("headway", "opposing")} == pair_by_pair(each)


@pytest.mark.parametrize("seed", range(30))
def test_checking_one_train_finds_its_part_of_the_whole_list(seed):
    each = random_project(seed, trains=12, extras=True)
    assert find_conflicts(each, ["3"]) == [c for c in check(each) if "3" in c.trains]


@pytest.mark.parametrize("seed", range(10))
def test_arrays_after_edits_equal_fresh_ones(seed):
    before = random_project(seed, trains=8)
    traffic_of(before)
    edited = before.without_trains(["2"]).with_trains(
        [before.train("5").shifted(9), before.train("2")]
    )
    fresh = replace(edited, network=replace(edited.network))
    for name in ("first_call", "station", "arrival", "line_track", "technical_times_s"):
        assert (
            getattr(traffic_of(edited), name).tolist() == getattr(traffic_of(fresh), name).tolist()
        )
