"""The inside of stations, through merging, imported tables and GTFS."""

import csv
from dataclasses import replace

import pytest

from railslot.errors import InputError
from railslot.formats.files import load, save
from railslot.formats.merging import merge
from railslot.formats.profile import Profile
from railslot.formats.updating import import_table, is_network_table, set_line
from railslot.model import Project, Section, StationTrack
from railslot.model.directed_sections import reverses, sections_of
from railslot.model.renaming import rename_stations
from railslot.rules.checking import check
from tests.builders import line, project, train, with_station
from tests.formats.projects import paths, station_project


def test_merging_loses_nothing_in_either_order():
    made = station_project()
    assert merge(made, made) == made
    into_empty = merge(Project(), made)
    for field in ("network", "trains", "links", "restrictions", "runtimes"):
        assert getattr(into_empty, field) == getattr(made, field)


def test_a_project_without_station_data_takes_that_of_the_other():
    made = station_project()
    other = rename_stations(made, {name: name.lower() for name in "ABCDE"})
    plain = project(line("C B A", tracks=2), train("9", "C 9:00, B 9:10, A 9:20"))
    merged = merge(plain, other)
    assert merged.network.tracks_at["B"] == made.network.tracks_at["B"]
    assert merged.network.forbidden_turns[0].to_station == "A"
    # Its section is now B-A, where the other line track leads to A.
    (row,) = merged.network.route_conflicts
    assert (row.station, row.second_line, row.second_line_track) == ("B", "A", 2)
    assert (merged.network.section("A", "B").from_side, merged.train("3").calls[1].section) == (
        "a",
        "old line",
    )
    assert not check(merged)


def test_the_first_diagrams_of_a_project_bring_their_margins():
    made = station_project()
    settings = replace(made.settings, left_hand_running=True, same_direction_s=45)
    made = replace(made, network=with_station(made.network, "B", diagram=True), settings=settings)
    assert 45 in {row.gap_s for row in made.network.route_conflicts}
    assert set(merge(Project(), made).network.route_conflicts) == set(made.network.route_conflicts)


def test_sides_that_the_other_project_calls_the_other_way_round_are_turned():
    own = project(line("A B C", from_side="b", to_side="a"))
    network = line("A B D", from_side="a", to_side="b")
    branch = Section("B", "D", 10.0, from_side="b", to_side="b")
    network = replace(network, sections=(network.sections[0], branch))
    merged = merge(own, project(network, train("1", "A 6:00, B 6:10-6:20, D 6:30")))
    assert reverses(*sections_of(merged.network, merged.train("1").calls))


def test_a_track_reaches_the_new_lines_that_the_other_project_says():
    own = replace(line("A B C"), station_tracks=(StationTrack("B", "1", 400, reaches=("A",)),))
    tracks = (StationTrack("B", "1", 500), StationTrack("B", "2"))
    merged = merge(project(own), project(replace(line("A B D"), station_tracks=tracks)))
    assert merged.network.station_tracks == (
        StationTrack("B", "1", 400, reaches=("A", "D")),
        tracks[1],
    )


def test_a_label_that_is_none_of_the_given_tracks_is_cleared_with_a_warning(cli, tmp_path):
    path = train("9", "A 9:00, B 9:10-9:11, C 9:20")
    labelled = replace(path, calls=tuple(replace(call, platform="7") for call in path.calls))
    merged = merge(station_project(), project(line("A B C"), labelled))
    assert [call.platform for call in merged.train("9").calls] == ["", "", "7"]
    save(station_project(), tmp_path / "own")
    save(project(line("A B C"), labelled), tmp_path / "other")
    _, _, warnings = cli("merge", tmp_path / "own", tmp_path / "other", "-o", tmp_path / "both")
    assert "were cleared: '7' of 9 at A, '7' of 9 at B" in warnings


def updated(tmp_path, text, made=None):
    (tmp_path / "known.csv").write_text(text, encoding="utf-8")
    assert is_network_table(tmp_path / "known.csv", Profile())
    return import_table(made or station_project(), tmp_path / "known.csv")


def test_a_table_of_tracks_changes_and_adds_tracks(tmp_path):
    imported = updated(tmp_path, "station,track,length_m\nb,2 west,800\nC,1,300\n")
    old, network = station_project().network.tracks_at["B"], imported.project.network
    longer = replace(old["2 west"], length_m=800, inferred=frozenset())
    assert network.tracks_at["B"] == old | {"2 west": longer}
    assert network.station("C").tracks == 1
    assert "'label' of 1 at C" in str(imported.report)


def test_a_table_of_route_conflicts_changes_the_gap_of_the_same_movements(tmp_path):
    head = "station,first,first_line,first_track,second,second_line,second_line_track,gap_s\n"
    rows = "B,arrival,D,1,departure,A,1,45\nB,departure,C,,arrival,C,,30\n"
    network = updated(tmp_path, head + rows).project.network
    assert [row.gap_s for row in network.route_conflicts] == [45, 30]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("station,track,reaches\nB,1,\nB,4,E\n", "line 3: .*E is not a neighbour"),
        ("station,track,reaches\nB,1,\nB,1,A\n", "line 3: Track 1 at B is listed twice"),
        ("station,track,reaches\nX,1,\n", "line 2: .*Unknown station 'X'"),
    ],
)
def test_a_bad_row_of_an_imported_table_is_named(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        updated(tmp_path, text)


def test_a_table_of_sections_finds_the_parallel_line_from_either_end(tmp_path):
    text = "from,to,section,headway_s,from_side\nA,B,old line,240,a\n"
    old, network = station_project().network, updated(tmp_path, text).project.network
    changed = replace(old.sections[1], headway_s=240, to_side="a")
    assert network == replace(old, sections=(old.sections[0], changed, *old.sections[2:]))


def test_setting_the_whole_network_reaches_parallel_lines():
    made = set_line(station_project(), headway_s=150)
    assert {section.headway_s for section in made.network.sections} == {150}
    assert made.trains == station_project().trains


def test_a_feed_has_a_stop_for_each_platform_and_a_block_for_each_set(tmp_path):
    made = station_project()
    save(made, tmp_path / "feed.gtfs")

    def rows(name, *columns):
        text = (tmp_path / "feed.gtfs" / f"{name}.txt").read_text(encoding="utf-8")
        return [tuple(map(row.get, columns)) for row in csv.DictReader(text.splitlines())]

    stops = rows("stops", "stop_id", "location_type", "parent_station", "platform_code")
    at_b = [
        ("B", "1", "", ""),
        ("B:1", "0", "B", "1"),
        ("B:03", "0", "B", "03"),
        ("B:", "0", "B", ""),
    ]
    assert [stop for stop in stops if stop[0][0] == "B"] == at_b
    assert {*rows("stop_times", "stop_id")} <= {stop[:1] for stop in stops if stop[1] == "0"}
    assert rows("trips", "trip_id", "block_id") == [("1", ""), ("2", "2"), ("3", "2"), ("4", "2")]
    back = load(tmp_path / "feed.gtfs")
    assert paths(back) == paths(made)
    assert [call.platform for call in back.train("3").calls] == ["1", "03", "1"]
    assert ("turnaround", "3", "4") in [(k.kind, k.from_train, k.to_train) for k in back.links]
