import bz2
import gzip
import json
import math
import random
from dataclasses import replace
from itertools import pairwise

import osmium
import pytest
from pytest import approx

import railslot
from railslot import InputError, Network, Project, Section, SpeedLimit, Station
from railslot.formats.osm.tags import folded, speed_kmh
from railslot.model import network_edits, splicing
from railslot.model.directed_sections import reverses, sections_along
from tests.formats import maps
from tests.formats.maps import BENT_LINE, TIMETABLE, lat_lon, node, stop, track, write_map


@pytest.fixture
def timetable(tmp_path):
    def load(text=TIMETABLE):
        (tmp_path / "trains.csv").write_text(text)
        return railslot.load(tmp_path / "trains.csv")

    return load


@pytest.fixture
def merged(tmp_path, timetable):
    return railslot.merge_map(timetable(), write_map(tmp_path, *BENT_LINE)).project


def located(sections, **places):
    """A network without trains, whose stations have coordinates and whose sections have nothing."""
    stations = (Station(n, lat=lat_lon(*at)[0], lon=lat_lon(*at)[1]) for n, at in places.items())
    lines = (Section(*ends, inferred=frozenset({"tracks"})) for ends in sections.split())
    return Project(Network(tuple(stations), tuple(lines)))


def only_section(tmp_path, *things, end=(10, 0)):
    project = located("AB", A=(0, 0), B=end)
    return railslot.merge_map(project, write_map(tmp_path, *things)).project.network.sections[0]


def doubts(merge):
    return " ".join(merge.report.doubts)


def test_a_map_gives_lengths_courses_tracks_speeds_and_places(merged):
    first, second = merged.network.sections
    assert (first.length_km, second.length_km) == (approx(10, abs=0.002), approx(6, abs=0.002))
    assert (first.tracks, second.tracks) == (1, 2)
    assert (first.speed_kmh, first.speed_limits) == (120, (SpeedLimit(0, 80), SpeedLimit(5, 120)))
    assert (second.speed_kmh, second.speed_limits, second.speed_limits_back) == (160, (), ())
    assert (first.course[1].lat, first.course[1].lon) == approx(lat_lon(4, 3), abs=1e-5)
    assert first.openstreetmap >= {"length_km", "course", "tracks", "speed_kmh", "to_side"}
    assert first.inferred.isdisjoint(first.openstreetmap)
    assert merged.network.station("B").lon == approx(lat_lon(8, 0)[1], abs=1e-5)
    assert railslot.check(merged) == []


def _pbf(path):
    source = path.with_name("source.osm")
    source.write_text(maps.osm_xml(BENT_LINE))
    with osmium.SimpleWriter(osmium.io.File(str(path), "pbf")) as writer:
        for each in osmium.FileProcessor(source):
            writer.add(each)
    return path.read_bytes()


def _with_geometry(_):
    answer = maps.overpass(BENT_LINE)
    nodes = {each["id"]: each for each in answer["elements"] if each["type"] == "node"}
    for way in answer["elements"][:3]:
        way["geometry"] = [{axis: nodes[n][axis] for axis in ("lat", "lon")} for n in way["nodes"]]
    answer["elements"] = [each for each in answer["elements"] if each["tags"]]
    return json.dumps(answer).encode()


def _from_a_gis(_):
    content = maps.geojson(BENT_LINE)
    for feature in content["features"]:
        tags, geometry = feature["properties"], feature["geometry"]
        packed = ",".join(f'"{key}"=>"{value}"' for key, value in tags.items())
        feature["properties"] = {"highway": None, "other_tags": packed}
        geometry |= {"type": f"Multi{geometry['type']}", "coordinates": [geometry["coordinates"]]}
    return json.dumps(content, indent=1, sort_keys=True).encode("utf-16")


FORMS = {
    "pbf": _pbf,
    "xml": lambda _: maps.osm_xml(BENT_LINE).encode(),
    "xml after blanks": lambda _: b"\n " + maps.osm_xml(BENT_LINE).encode(),
    "bz2": lambda _: bz2.compress(maps.osm_xml(BENT_LINE).encode()),
    "gz": lambda _: gzip.compress(maps.osm_xml(BENT_LINE).encode()),
    "overpass": lambda _: json.dumps(maps.overpass(BENT_LINE)).encode("utf-8-sig"),
    "overpass with geometry": _with_geometry,
    "from a GIS": _from_a_gis,
    "sequence": lambda _: "".join(
        f"\x1e{json.dumps(each)}\n" for each in maps.geojson(BENT_LINE)["features"]
    ).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_whatever_its_name(tmp_path, timetable, merged, form):
    path = tmp_path / "extract"
    path.write_bytes(FORMS[form](path))
    assert railslot.merge_map(timetable(), path).project == merged
    assert [each.name for each in railslot.load(path).network.sections] in (
        ["A-B", "B-C"],
        ["C-B", "B-A"],
    )


@pytest.mark.parametrize("form", ["pbf", "xml", "bz2", "overpass"])
def test_a_file_that_is_cut_off_is_refused(tmp_path, timetable, form):
    path = tmp_path / f"extract.osm.{form}"
    path.write_bytes(FORMS[form](path)[:-20])
    with pytest.raises(InputError, match=rf"extract.osm.{form}: .*cut off"):
        railslot.merge_map(timetable(), path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (maps.geojson([([(6.7e6, 3e5), (6.8e6, 3e5)], {})]), "WGS 84"),
        (maps.geojson([track((0, 0), (1, 0), railway="disused")]), "no railway tracks"),
        (maps.geojson([track((0, 0), (1, 0))]), "None of the project's stations"),
        ({"elements": maps.overpass(BENT_LINE)["elements"][:3]}, "nodes too"),
        ({"type": "Feature", "geometry": {"type": "LineString", "coordinates": [1]}}, "damaged"),
        ({"trains": []}, "no map"),
    ],
)
def test_a_map_that_is_of_no_use_says_why(tmp_path, timetable, content, message):
    (tmp_path / "map.json").write_text(json.dumps(content))
    with pytest.raises(InputError, match=message):
        railslot.merge_map(timetable(), tmp_path / "map.json")


def test_a_way_never_reverses_at_a_switch(tmp_path):
    # Both stations lie on branches of the switch at (5, 0). Only the long curve joins them.
    fork = (track((0, 0), (2, 0), (5, 0), (6, 0)), track((5, 0), (2, 0.5), (0, 3)))
    assert only_section(tmp_path, *fork, end=(0, 3)).length_km is None
    curve = [
        (-1.5 * math.sin(n * math.pi / 8), 1.5 - 1.5 * math.cos(n * math.pi / 8)) for n in range(9)
    ]
    section = only_section(tmp_path, *fork, track(*curve), end=(0, 3))
    assert section.length_km == approx(24 * math.sin(math.pi / 16), abs=0.01)


@pytest.mark.parametrize(("north", "marks"), [(4, ()), (1, (node((5, 0), "railway_crossing"),))])
def test_a_way_never_turns_at_a_crossing(tmp_path, north, marks):
    lines = (track((0, 0), (5, 0), (10, 0)), track((0, -north), (5, 0), (10, north)))
    assert only_section(tmp_path, *lines, *marks, end=(10, north)).length_km is None


def test_a_station_is_reached_on_any_of_its_tracks(tmp_path):
    siding = track((9, 0.01), (11, 0.01), service="siding")
    assert only_section(tmp_path, track((-1, 0.09), (12, 0.09)), siding).length_km == approx(
        10, 1e-3
    )


def test_a_small_gap_is_closed_but_not_at_a_buffer_stop(tmp_path):
    halves = (track((0, 0), (5, 0)), track((5.01, 0), (10, 0)))
    assert only_section(tmp_path, *halves).length_km == approx(10, 1e-3)
    assert only_section(tmp_path, *halves, node((5, 0), "buffer_stop")).length_km is None


MAIN = track((0, 0), (10, 0))


@pytest.mark.parametrize(
    ("things", "tracks"),
    [
        ([MAIN, track((0, 0.005), (10, 0.005))], 2),
        ([MAIN, MAIN], 1),
        ([track((0, 0), (10, 0), tracks=2)], 2),
        ([MAIN, track((0, 0.005), (10, 0.005), service="siding")], 1),
        ([MAIN, track((0, 0.005), (10, 0.005), railway="tram")], 1),
        ([MAIN, track((0, 0.005), (7, 0.005))], 1),
        ([MAIN, track((0, 0.005), (4, 0.005), (5, 0.2), (6, 0.005), (10, 0.005))], 2),
        ([track((0, 0), (5, 0), passenger_lines=4), track((5, 0), (10, 0), passenger_lines=2)], 2),
    ],
)
def test_the_fewest_line_tracks_count(tmp_path, things, tracks):
    section = only_section(tmp_path, *things)
    assert (section.tracks, "tracks" in section.openstreetmap) == (tracks, True)


def test_lines_without_tags_give_only_lengths_and_courses(tmp_path):
    section = only_section(tmp_path, (MAIN[0], {}))
    assert (section.openstreetmap, section.inferred) == ({"length_km", "course"}, {"tracks"})


def test_each_direction_has_its_own_limits(tmp_path):
    against = track((10, 0), (4, 0), maxspeed__forward=60, maxspeed__backward=140)
    section = only_section(tmp_path, track((0, 0), (4, 0), maxspeed=100), against)
    assert section.speed_limits == (SpeedLimit(0, 100), SpeedLimit(4, 140))
    assert section.speed_limits_back == (SpeedLimit(0, 100), SpeedLimit(4, 60))
    partly = (track((0, 0), (4, 0), maxspeed=100), track((4, 0), (10, 0)))
    assert only_section(tmp_path, *partly).speed_kmh is None


@pytest.mark.parametrize(
    ("text", "kmh"), [("50 mph", 80.5), ("120;80", 80), ("signals", None), ("0", None)]
)
def test_speeds_as_they_are_tagged(text, kmh):
    assert speed_kmh({"maxspeed": text}, forward=True) == kmh


def test_names_match_however_they_are_written():
    assert folded("Halle(Saale)Hbf") == folded("Halle (Saale) Hauptbahnhof")
    assert folded("KOELN West") == folded("Köln-West station") != folded("Köln Süd")


def test_stations_are_found_by_code_and_among_namesakes_and_the_rest_are_named(tmp_path, timetable):
    coded = stop("Ash", 0, 0, **{"railway:ref": "A"})
    path = write_map(tmp_path, track((0, 0), (60, 0)), coded, stop("B", 50, 0), stop("B", 8, 0))
    merge = railslot.merge_map(timetable(), path)
    assert merge.project.network.sections[0].length_km == approx(8, 1e-3)
    assert merge.unmatched == ("C",)
    assert "Not found on the map: C." in doubts(merge)
    assert not merge.project.network.sections[1].openstreetmap


def test_sides_follow_the_tracks_and_not_the_straight_lines(tmp_path):
    # The line to C leaves B westwards, beside that to A, and then swings round to the east.
    swing = track((10, 0), (9, 0.1), (8.5, 1), (9, 2), (10, 2.5), (15, 2.5))
    project = located("AB BC BD", A=(0, 0), B=(10, 0), C=(15, 2.5), D=(15, 0))
    path = write_map(tmp_path, track((0, 0), (10, 0), (15, 0)), swing)
    network = railslot.merge_map(project, path).project.network
    assert reverses(*sections_along(network, "ABC"))
    assert not reverses(*sections_along(network, "ABD"))


def test_sides_stay_where_a_train_would_have_to_reverse_at_once(tmp_path, timetable):
    fork = (track((0, 0), (8, 0)), track((8, 0), (0, 2)))
    path = write_map(tmp_path, *fork, stop("A", 0, 0), stop("B", 8, 0), stop("C", 0, 2))
    merge = railslot.merge_map(timetable(), path)
    assert not reverses(*sections_along(merge.project.network, "ABC"))
    assert "hardly stop, at B" in doubts(merge)
    standing = timetable(TIMETABLE.replace(":11", ":15"))
    assert reverses(*sections_along(railslot.merge_map(standing, path).project.network, "ABC"))


def test_given_values_stay_unless_asked(tmp_path, timetable):
    given = {"length_km": 20.0, "tracks": 2, "speed_kmh": 200.0}
    project = network_edits.change_sections(timetable(), {("A", "B"): given})
    path = write_map(tmp_path, *BENT_LINE)
    merge = railslot.merge_map(project, path)
    kept = merge.project.network.sections[0]
    assert (kept.length_km, kept.tracks, kept.speed_kmh, len(kept.course)) == (20, 2, 200, 3)
    assert "(20 km, map 10.0)" in doubts(merge)
    assert "(2, map 1)" in doubts(merge)
    taken = railslot.merge_map(project, path, replace_given=True).project.network.sections[0]
    assert (taken.length_km, taken.tracks, taken.speed_kmh) == (approx(10, 1e-3), 1, 120)


def test_a_newer_map_replaces_the_older_but_not_an_edit(tmp_path, merged):
    assert railslot.merge_map(merged, write_map(tmp_path, *BENT_LINE)).project == merged
    edited = railslot.set_line(merged, ["B", "C"], speed_kmh=90)
    edited = network_edits.change_sections(edited, {("B", "C"): {"length_km": 7.0}})
    path = write_map(tmp_path, track((0, 0), (14, 0), maxspeed=200))
    first, second = railslot.merge_map(edited, path).project.network.sections
    assert (first.length_km, first.speed_kmh, first.speed_limits) == (approx(8, 1e-3), 200, ())
    assert (second.length_km, second.speed_kmh) == (7, 90)


def test_tracks_that_the_trains_need_stay_unless_asked(tmp_path, timetable):
    rows = (f"{h}a,A,,{h}:00\n{h}a,B,{h}:10,\n{h}b,B,,{h}:00\n{h}b,A,{h}:10,\n" for h in (8, 9, 10))
    project, path = timetable(TIMETABLE + "".join(rows)), write_map(tmp_path, *BENT_LINE)
    merge = railslot.merge_map(project, path)
    assert (merge.project.network.sections[0].tracks, merge.conflicts_after) == (2, ())
    assert "fewer tracks than the timetable needs on A – B" in doubts(merge)
    forced = railslot.merge_map(project, path, replace_given=True)
    assert forced.summary[-1] == "Conflicts: 0 before, 3 after. New: 3 opposing."


def test_a_second_track_clears_a_conflict_and_keeps_the_times(tmp_path, timetable):
    project = timetable(TIMETABLE + "3,C,,6:12\n3,B,6:21,\n")
    merge = railslot.merge_map(project, write_map(tmp_path, *BENT_LINE))
    assert ([each.kind for each in merge.conflicts_before], merge.conflicts_after) == (
        ["opposing"],
        (),
    )
    assert [t.contract_times for t in merge.project.trains] == [
        t.contract_times for t in project.trains
    ]


def test_trains_that_outrun_the_limits_are_told_of(tmp_path, timetable):
    project = timetable(TIMETABLE.replace("6:10,6:11", "6:04,6:11"))
    merge = railslot.merge_map(project, write_map(tmp_path, *BENT_LINE))
    assert "faster than the map's speed limits allow on A – B." in doubts(merge)


@pytest.mark.parametrize("name", ["saved.railml", "saved.xlsx", "saved"])
def test_all_of_it_is_saved(tmp_path, merged, name):
    railslot.save(merged, tmp_path / name)
    railslot.save(merged, tmp_path / name)
    imported = railslot.read(tmp_path / name)
    assert (imported.project.network, imported.warnings) == (merged.network, [])


def test_a_feed_credits_the_coordinates_from_the_map(tmp_path, merged):
    railslot.save(merged, tmp_path / "feed.gtfs")
    assert "OpenStreetMap" in (tmp_path / "feed.gtfs" / "attributions.txt").read_text("utf-8")


def test_physics_runs_on_the_maps_lengths_and_limits(tmp_path, timetable):
    # 5 km at 80 km/h and 5 km at 120 km/h take 375 s, without starting and braking.
    project = timetable(TIMETABLE.replace("6:10,6:11", "6:06,6:11"))
    kinds = (replace(each, speed_kmh=200, acceleration_ms2=1.0) for each in project.types)
    merge = railslot.merge_map(
        replace(project, types=tuple(kinds)), write_map(tmp_path, *BENT_LINE)
    )
    assert merge.summary[-1] == "Conflicts: 0 before, 1 after. New: 1 runtime."


def test_a_course_follows_splitting_joining_and_turning(merged):
    whole = merged.network.sections[0]
    split = network_edits.split_section(merged, ("B", "A"), Station("M"), 0.25)
    before, after = split.network.sections[:2]
    assert (before.course[-1].lat, before.course[-1].lon) == approx(lat_lon(6, 1.5), abs=2e-5)
    assert (before.course[:2], after.course) == (
        whole.course[:2],
        (before.course[-1], whole.course[2]),
    )
    assert "to_side" in after.openstreetmap - before.openstreetmap
    joined = network_edits.delete(split, ["M"]).network.sections[0]
    assert joined.course == (*before.course, whole.course[2])
    assert splicing.turned(whole).course == whole.course[::-1]


def test_merging_a_timetable_brings_its_courses_along(timetable, merged):
    reverse = timetable("train,station,arrival,departure\n9,B,,9:00\n9,A,9:10,\n")
    section = railslot.merge(reverse, merged).network.section("A", "B")
    assert section.course == merged.network.sections[0].course[::-1]
    assert {"course", "length_km"} <= section.openstreetmap


def test_a_map_alone_has_its_junctions_and_ends_and_no_section_past_a_station(tmp_path):
    things = (
        track((0, 0), (8, 0), (10, 0), (12, 0), (20, 0), (30, 0)),
        track((8, 0), (10, 0.2), (12, 0)),
        track((20, 0), (23, 1), (26, 5)),
        track((0, 0.1), (0, 3), railway="tram"),
        node((0, 3), "tram_stop", name="Market"),
        *(stop("A", 0, 0), node((10, 0), "halt", name="B"), stop("C", 30, 0)),
    )
    imported = railslot.read(write_map(tmp_path, *things))
    network = imported.project.network
    found = {frozenset(network_edits.ends_of(s)): round(s.length_km) for s in network.sections}
    expected = {"A,B": 10, "B,Junction 1": 10, "Junction 1,C": 10, "Junction 1,End 1": 8}
    assert found == {frozenset(ends.split(",")): km for ends, km in expected.items()}
    assert (network.station("B").kind, imported.lossy) == ("halt", True)
    assert reverses(*sections_along(network, ["C", "Junction 1", "End 1"]))
    assert "Market" in str(imported.report)


@pytest.mark.parametrize("seed", range(8))
def test_lengths_do_not_depend_on_how_a_line_is_cut_into_ways(tmp_path, seed):
    draw = random.Random(seed)
    points = [(n, draw.uniform(-0.3, 0.3)) for n in range(21)]
    cuts = [0, *sorted(draw.sample(range(1, 20), 6)), 20]
    ways = [track(*points[a : b + 1][:: draw.choice((1, -1))]) for a, b in pairwise(cuts)]
    middle = draw.randrange(3, 18)
    project = located("AB CB", A=points[0], B=points[middle], C=points[-1])
    merge = railslot.merge_map(project, write_map(tmp_path, *draw.sample(ways, len(ways))))
    parts = (points[: middle + 1], points[middle:])
    lengths = [sum(math.dist(*step) for step in pairwise(part)) for part in parts]
    assert [each.length_km for each in merge.project.network.sections] == approx(lengths, abs=0.005)


def test_the_command_previews_merges_and_credits(tmp_path, timetable, cli):
    timetable(TIMETABLE + "3,C,,8:00\n3,Far,8:30,\n")
    words = ("merge", tmp_path / "trains.csv", write_map(tmp_path, *BENT_LINE))
    out = tmp_path / "out.railml"
    status, text, _ = cli(*words, "--preview", "-o", out)
    assert (status, out.exists()) == (0, False)
    assert "B – C: tracks 1 -> 2" in text
    assert "Not found on the map: Far." in text
    assert "© OpenStreetMap contributors" in text
    status, result, _ = cli(*words, "-o", out, "--json")
    assert (status, result["maps"][0]["unmatched"], result["maps"][0]["conflicts_after"]) == (
        0,
        ["Far"],
        0,
    )
    assert "© OpenStreetMap contributors" in out.read_text("utf-8")
    assert "© OpenStreetMap contributors" in cli("info", out)[1]
    assert cli(*words)[0] == 2


def test_what_is_printed_has_the_credit_only_with_data_from_the_map(
    tmp_path, timetable, merged, qapp
):
    for project, credited in ((timetable(), False), (merged, True)):
        picture, page = (tmp_path / f"{credited}.{suffix}" for suffix in ("svg", "html"))
        railslot.plot(project, picture)
        railslot.report(project, replace(project, name="New"), page, runs=0)
        assert ["OpenStreetMap" in each.read_text("utf-8") for each in (picture, page)] == [
            credited
        ] * 2


def test_a_route_relation_gives_its_tracks_and_no_platforms(read_text):
    def way(ref, role, *lats):
        geometry = [{"lat": lat, "lon": 8} for lat in lats]
        return {"type": "way", "ref": ref, "role": role, "geometry": geometry}

    members = [way(1, "", 50, 50.1), way(2, "platform", 51, 51.1), {"type": "node", "ref": 3}]
    route = {"type": "relation", "id": 1, "tags": {"route": "train"}, "members": members}
    imported = read_text(json.dumps({"elements": [route]}))
    assert [s.length_km for s in imported.project.network.sections] == [approx(11.12, abs=0.01)]
    assert "taken as tracks" in str(imported.report)


def test_an_empty_answer_of_overpass_is_a_map_without_tracks(read_text):
    with pytest.raises(InputError, match="no railway tracks"):
        read_text(json.dumps({"generator": "Overpass API 0.7", "elements": []}))


def test_the_classes_of_a_former_shapefile_give_stations(read_text):
    def feature(kind, coordinates, **properties):
        geometry = {"type": kind, "coordinates": coordinates}
        return {"type": "Feature", "properties": properties, "geometry": geometry}

    features = [
        feature("LineString", [[8, 50], [8, 50.1]], fclass="rail"),
        feature("Point", [8, 50], fclass="railway_station", name="A"),
        feature("Point", [8, 50.1], fclass="railway_halt", name="B"),
    ]
    imported = read_text(json.dumps({"type": "FeatureCollection", "features": features}))
    assert {station.id for station in imported.project.network.stations} == {"A", "B"}
