"""qETRC and pyETRC, on the line 东山-中川-西河 with a branch from 中川 to 北岭."""

import json

import pytest

from railslot.errors import InputError
from railslot.rules.checking import check
from tests.formats.described import calls_of, links_of


def line(*stations, **values):
    rows = [{"zhanming": name, "licheng": km, **dict(*more)} for name, km, *more in stations]
    return {"name": "试验线", "stations": rows, **values}


def train(number, calls, kind="快速", **values):
    """`calls` is such as `A 6:00, B 6:10 6:12`."""
    rows = [call.split() for call in calls.split(", ")]
    table = [{"zhanming": row[0], "ddsj": row[1], "cfsj": row[-1]} for row in rows]
    ends = {"sfz": rows[0][0], "zdz": rows[-1][0]}
    return {"checi": [number, number, ""], "type": kind, "timetable": table, **ends, **values}


def circuit(*numbers):
    return {"order": [{"checi": number, "virtual": False} for number in numbers]}


MAIN = line(("东山", 100), ("中川", 112.5, {"tracks": ["Ⅰ", "2"]}), ("西河", 130))
BRANCH = line(("中川", 0), ("北岭", 8, {"prevSingle": True}))
STOPPING = train("K1", "东山 6:00, 中川::客场 6:10 6:12, 西河 6:25:30")
STOPPING["timetable"][1] |= {"track": "2", "business": False}


def graph(*trains, **values):
    return json.dumps({"line": MAIN, "trains": trains, **values}, ensure_ascii=False)


GRAPH = graph(
    STOPPING,
    train("K2", "西河 6:40, 中川 6:52, 东山 7:02, 远方 7:30"),
    train("41001", "东山 8:00, 北岭 8:25", "摘挂"),
    train("K9", "远方 9:00, 东山 9:30"),
    lines=[BRANCH],
    circuits=[circuit("K1", "K2", "K9")],
    config={"default_colors": {"快速": "#FF0000"}},
)


def test_lines_calls_and_types(read_text):
    imported = read_text(GRAPH, "a.pyetgr")
    project = imported.project
    sections = [(each.name, each.length_km) for each in project.network.sections]
    assert sections == [("东山-中川", 12.5), ("中川-西河", 17.5), ("中川-北岭", 8)]
    assert "tracks" not in project.network.section("中川", "北岭").inferred
    assert list(project.network.tracks_at["中川"]) == ["Ⅰ", "2"]
    assert calls_of(project, "K1") == "东山 06:00, 中川 06:10-06:12 technical @2, 西河 06:25:30"
    assert calls_of(project, "K2") == "西河 06:40, 中川 06:52 pass, 东山 07:02 pass"
    assert project.train("41001").route == ("东山", "中川", "北岭")
    types = [(each.id, each.train_class, each.colour) for each in project.types]
    assert types == [("快速", "passenger", "#ff0000"), ("摘挂", "freight", "")]
    assert links_of(project) == {("turnaround", "K1", "K2")}
    left_out = " ".join(imported.report.left_out)
    assert all(words in left_out for words in ("lines: 远方.", "lines: K9.", "K2 to K9"))
    assert not project.calendar
    assert not check(project)


@pytest.mark.parametrize(("marks", "kind"), [({"business": True}, "technical"), ({}, "commercial")])
def test_a_file_may_mark_only_the_stops_with_business(read_text, marks, kind):
    waiting = train("K1", "东山 6:00, 中川 6:10 6:12, 西河 6:25")
    waiting["timetable"][0] |= marks
    assert read_text(graph(waiting), "a.pyetgr").project.trains[0].calls[1].stop == kind


def test_a_night_train_meets_the_next_mornings_trains(read_text):
    text = graph(
        train("K1", "中川 23:50, 北岭 0:20"), train("K2", "北岭 0:05, 中川 0:25"), lines=[BRANCH]
    )
    project = read_text(text, "a.json").project
    assert calls_of(project, "K1") == "中川 23:50, 北岭 24:20"
    assert {conflict.kind for conflict in check(project)} == {"opposing"}


def test_a_set_can_wait_over_midnight(read_text):
    trains = train("K1", "东山 22:00, 中川 22:10"), train("K2", "中川 5:00, 东山 5:10")
    project = read_text(graph(*trains, circuits=[circuit("K1", "K2")]), "a.json").project
    assert links_of(project) == {("turnaround", "K1", "K2")}
    assert not check(project)


def test_only_a_train_that_takes_another_way_is_cut(read_text):
    trains = (
        train("K1", "东山 6:00, 小站 6:05, 中川 6:10"),
        train("K3", "北岭 7:00, 中川 7:10, 远方 7:30, 东山 8:00, 中川 8:10"),
        train("K5", "东山 9:00, 中川 9:10, 远方 9:30, 中川 10:00, 西河 10:15"),
    )
    project = read_text(graph(*trains, lines=[BRANCH]), "a.json").project
    assert [each.id for each in project.trains] == ["K1", "K3", "K5", "K5 (2)"]


@pytest.mark.parametrize(("different", "hindered"), [(True, {"K1"}), (False, {"K1", "K2"})])
def test_a_window_closes_one_direction_or_both(read_text, different, hindered):
    nodes = [{"fazhan": "东山", "daozhan": "中川", "begin": "23:00", "end": "03:00"}]
    main = MAIN | {"forbid": {"different": different, "nodes": nodes}}
    trains = train("K1", "东山 1:00, 中川 1:10"), train("K2", "中川 2:00, 东山 2:10")
    conflicts = check(read_text(graph(*trains, line=main), "a.json").project)
    assert {name.split()[0] for each in conflicts for name in each.trains} == hindered


def test_a_length_without_kilometres_is_inferred(read_text):
    project = read_text(GRAPH.replace('"licheng": 130', '"licheng": null'), "a.json").project
    assert "length_km" in project.network.section("中川", "西河").inferred


def test_a_fault_is_named(read_text):
    with pytest.raises(InputError, match="Train K2: At 中川: '6:72' is not a time"):
        read_text(GRAPH.replace("6:52", "6:72"), "a.json")
    with pytest.raises(InputError, match="library of qETRC's lines"):
        read_text(json.dumps({"试验线": MAIN}), "a.pyetlib")
