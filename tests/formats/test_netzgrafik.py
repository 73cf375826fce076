"""Netzgrafik-Editor's JSON, on the nodes A, B and C from left to right, with D below B."""

import json
import random
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import pytest

from railslot.errors import InputError
from railslot.formats.files import load, save
from railslot.model import Call, Network, Project, Section, Series, Station, Train, TrainType
from railslot.rules.checking import check
from tests.formats.described import calls_of, links_of

PLACES = {"A": (0, 0), "B": (400, 0), "C": (800, 0), "D": (400, 600)}
FREQUENCIES = {"hourly": (60, 0), "half": (30, 0), "even": (120, 0), "odd": (120, 60)}
PEAK = {"dayTimeInterval": [{"from": 360, "to": 480}], "weekday": [1, 2, 3, 4, 5]}


def concept(*runs, passes=(), connections=()):
    """A run is its fields and its sections. `("AB", 2, 12)` leaves at :02 and takes 12 min."""
    dwells = {"HaltezeitA": {"haltezeit": 2}}
    nodes = {
        name: {"id": name, "betriebspunktName": name, "positionX": x, "positionY": y}
        | {"ports": [], "transitions": [], "connections": [], "perronkanten": 5}
        | {"connectionTime": 3, "trainrunCategoryHaltezeiten": dwells}
        for name, (x, y) in PLACES.items()
    }
    sections, trainruns = [], []
    for run, (fields, *steps) in enumerate(runs, 1):
        usual = {"id": run, "name": str(run), "categoryId": 1, "frequencyId": "hourly"}
        trainruns.append(usual | {"trainrunTimeCategoryId": 0} | fields)
        for ends, leaves, takes in steps:
            key, arrives = f"{run}{ends}", leaves + takes
            times = {"sourceDeparture": leaves, "targetArrival": arrives % 60, "travelTime": takes}
            times |= {"targetDeparture": -arrives % 60, "sourceArrival": -leaves % 60}
            sections.append(
                {"id": key, "trainrunId": run, "sourceNodeId": ends[0], "targetNodeId": ends[1]}
                | {name: {"time": time} for name, time in times.items()}
            )
            for end in ends:
                nodes[end]["ports"].append({"id": key, "trainrunSectionId": key})
        for (one, *_), (other, *_) in pairwise(steps):
            for node in set(one) & set(other):
                ports = {"port1Id": f"{run}{one}", "port2Id": f"{run}{other}"}
                nodes[node]["transitions"].append(ports | {"isNonStopTransit": node in passes})
    nodes["B"]["connections"] = [{"port1Id": a, "port2Id": b} for a, b in connections]
    category = {"id": 1, "order": 1, "shortName": "IC", "fachCategory": "HaltezeitA"}
    metadata = {
        "trainrunCategories": [category | {"colorRef": "OWN", "sectionHeadway": 2}],
        "trainrunFrequencies": [
            {"id": key, "frequency": every, "offset": offset}
            for key, (every, offset) in FREQUENCIES.items()
        ],
        "trainrunTimeCategories": [{"id": 0, "weekday": [*range(1, 8)]}, {"id": 1, **PEAK}],
        "netzgrafikColors": [{"colorRef": "OWN", "color": "#123456"}],
    }
    content = {"nodes": list(nodes.values()), "trainrunSections": sections, "trainruns": trainruns}
    return json.dumps(content | {"metadata": metadata})


MAIN = ({}, ("AB", 2, 12), ("BC", 17, 70.5))
BRANCH = ({"frequencyId": "half", "trainrunTimeCategoryId": 1}, ("BD", 20, 8))
CONCEPT = concept(MAIN, BRANCH, connections=[("1AB", "2BD")])


def test_each_direction_is_a_series(read_text):
    project = read_text(CONCEPT, "a.json").project
    assert calls_of(project, "IC 1.1") == "A 00:02, B 00:14-00:17, C 01:27:30"
    assert calls_of(project, "IC 1.2") == "C 00:32:30, B 01:43-01:46, A 01:58"
    assert Counter(train.series for train in project.trains) == {
        "IC 1 to C": 24,
        "IC 1 to A": 24,
        "IC 2 to D": 4,
        "IC 2 to B": 4,
    }
    assert [each.interval_s for each in project.series] == [3600, 3600, 1800, 1800]
    assert project.days_by_id[project.train("IC 2.1").days].weekdays == "1111100"
    assert project.train("IC 1.1").calls[1].min_dwell_s == 120
    assert (project.network.station("D").x, project.network.station("D").y) == PLACES["D"]
    assert (project.types[0].colour, project.network.sections[0].headway_s) == ("#123456", 120)
    assert not check(project)


def test_a_connection_links_the_nearest_trains_both_ways(read_text):
    project = read_text(CONCEPT, "a.json").project
    # 6:14 and 7:14 to 6:20 and 7:20; then 6:40 and 7:40 to 6:46 and 7:46.
    pairs = (("1.13", "2.1"), ("1.15", "2.5"), ("2.4", "1.12"), ("2.8", "1.14"))
    assert links_of(project) == {("connection", f"IC {a}", f"IC {b}") for a, b in pairs}
    assert {(link.station, link.min_time_s) for link in project.links} == {("B", 180)}


@pytest.mark.parametrize("section", [("AB", 10, 20), ("BA", 30, 20)])
@pytest.mark.parametrize(("frequency", "from_a", "from_b"), [("even", 10, 90), ("odd", 70, 30)])
def test_the_offset_counts_at_the_left_end(read_text, section, frequency, from_a, from_b):
    project = read_text(concept(({"frequencyId": frequency}, section)), "a.json").project
    found = {(train.route[0], train.departure // 60 % 120) for train in project.trains}
    assert found == {("A", from_a), ("B", from_b)}


def test_a_one_way_run_goes_from_source_to_target(read_text):
    text = concept(({"direction": "one_way"}, ("CB", 0, 10), ("BA", 10, 5)), passes="B")
    project = read_text(text, "a.json").project
    assert len(project.trains) == 24
    assert calls_of(project, "IC 1.1") == "C 00:00, B 00:10 pass, A 00:15"


def test_old_files_draw_sections_either_way_and_other_tools_give_no_ports(read_text):
    text = concept(({}, ("AB", 2, 12), ("CB", 36, 10)), passes="B")
    content = json.loads(text)
    for node in content["nodes"]:
        del node["ports"], node["transitions"]
    for each in (text, json.dumps(content)):
        project = read_text(each, "a.json").project
        assert calls_of(project, "IC 1.1") == "A 00:02, B 00:14 pass, C 00:24"


def test_a_ring_and_a_run_with_a_gap(read_text):
    content = json.loads(concept(({}, ("AB", 0, 9), ("BD", 10, 9), ("DA", 20, 9))))
    content["nodes"][0]["transitions"].append({"port1Id": "1AB", "port2Id": "1DA"})
    assert read_text(json.dumps(content), "a.json").project.trains[0].route == tuple("ABDA")
    imported = read_text(concept(({}, ("AB", 0, 9), ("CD", 20, 9))), "a.json")
    assert len(imported.project.series) == 4
    assert "gaps" in imported.report.doubts[0]


def test_a_fault_is_named(read_text):
    with pytest.raises(InputError, match="position 1: It names the node X"):
        read_text(CONCEPT.replace('"sourceNodeId": "A"', '"sourceNodeId": "X"'), "a.json")
    with pytest.raises(InputError, match="Trainrun 2: Its frequency is 0 min"):
        read_text(CONCEPT.replace('"frequency": 30', '"frequency": 0'), "a.json")


def test_a_concept_goes_there_and_back(read_text, tmp_path):
    project = read_text(CONCEPT, "a.json").project
    save(project, tmp_path / "b.json")
    assert load(tmp_path / "b.json") == project
    written = json.loads((tmp_path / "b.json").read_bytes())
    assert [run["direction"] for run in written["trainruns"]] == ["round_trip"] * 2
    ports = {
        p["id"]: (n["id"], p["trainrunSectionId"]) for n in written["nodes"] for p in n["ports"]
    }
    for each in written["trainrunSections"]:
        for end in ("source", "target"):
            assert ports[each[f"{end}PortId"]] == (each[f"{end}NodeId"], each["id"])
            assert 0 <= each[f"{end}Departure"]["time"] < 60
    assert written["trainrunSections"][1]["targetArrival"]["consecutiveTime"] == 87.5


def test_only_our_own_json_is_replaced(read_text, tmp_path):
    project = read_text(CONCEPT, "a.json").project
    with pytest.raises(InputError, match="Another tool wrote it"):
        save(project, tmp_path / "a.json")
    save(project, tmp_path / "b.json")
    save(replace(project, trains=project.trains[:1], links=()), tmp_path / "b.json")
    assert len(load(tmp_path / "b.json").trains) == 1


def on_a_line(trains, series=()):
    sections = tuple(Section(*ends, 10.0, tracks=2) for ends in pairwise("ABCD"))
    network = Network(tuple(map(Station, "ABCD")), sections)
    return Project(network, (TrainType("Local"),), tuple(trains), series=tuple(series))


def runs_of(project):
    runs = (pair for train in project.trains for pair in pairwise(train.calls))
    return Counter((a.station, a.end, b.station, b.start) for a, b in runs)


def test_trains_in_no_series_are_gathered_into_one(tmp_path):
    first = Train("1", "Local", (Call("A", None, 21_600), Call("B", 22_200, None)))
    trains = [replace(first.shifted(1800 * n), id=str(n)) for n in range(5)]
    save(on_a_line(trains), tmp_path / "a.json")
    again = load(tmp_path / "a.json")
    assert (len(again.trains), [each.interval_s for each in again.series]) == (5, [1800])


@pytest.mark.parametrize("seed", range(30))
def test_every_time_is_kept(tmp_path, seed):
    rng, trains, series = random.Random(seed), [], []
    for number in range(rng.randint(1, 5)):
        interval_s = 60 * rng.choice((7, 30, 45, 60, 90, 120, 180))
        calls, now = [], rng.randrange(-3600, 90_000, rng.choice((1, 60)))
        for station in rng.choice(("ABC", "CBA", "DCB", "BCB")):
            calls.append(Call(station, now, now := now + rng.choice((0, 30, 120, 4000))))
            now += rng.choice((300, 451, 3600, 5000))
        series.append(Series(str(number), interval_s))
        for n in (n for n in range(6) if not n or rng.random() < 0.8):
            train = Train(f"{number}/{n}", "Local", tuple(calls), series=str(number))
            trains.append(train.shifted(n * interval_s + rng.choice((0, 0, 0, 60))))
    project = on_a_line(trains, series)
    save(project, tmp_path / "a.json")
    assert runs_of(load(tmp_path / "a.json")) == runs_of(project)
