"""The inside of stations in railML: ours, and as other tools write it."""

from dataclasses import replace

import pytest
from lxml import etree

from railslot.errors import InputError
from railslot.formats.files import load, read, save
from railslot.model import Link
from railslot.model.coupling import coupled_stretches
from railslot.model.directed_sections import reverses, sections_of
from railslot.rules.checking import check
from tests.formats.projects import paths, station_project
from tests.formats.test_railml import AB, BC, call, document, part, train
from tests.formats.test_round_trips import edited

STOCK = (
    '<vehicles><vehicle id="v" length="200" bruttoWeight="400" speed="140"/>'
    '<vehicle id="w" length="100" bruttoWeight="150" speed="120"/></vehicles><formations>'
    + "".join(
        f'<formation id="{key}"><trainOrder><vehicleRef vehicleRef="{v}"/></trainOrder></formation>'
        for key, v in (("long", "v"), ("short", "w"))
    )
    + "</formations>"
)
LONG, SHORT = (f'<formationTT formationRef="{key}"/>' for key in ("long", "short"))
BD = (call("B", "", "06:15:00"), call("D", "06:25:00"))


def links(made):
    return [(k.kind, k.from_train, k.to_train, k.min_time_s, k.station) for k in made.links]


def piece(key, one, other, length=400, edges="", more='type="stationTrack"'):
    return (
        f'<track id="{key}" {more}><trackTopology><trackBegin pos="0">'
        f'<macroscopicNode ocpRef="{one}"/></trackBegin><trackEnd pos="{length}">'
        f'<macroscopicNode ocpRef="{other}"/></trackEnd></trackTopology>'
        f"<trackElements><platformEdges>{edges}</platformEdges></trackElements></track>"
    )


TRACKS = (
    piece(
        "t1", "B", "B", 400, '<platformEdge id="e1" length="220"/>', 'name="1" type="stationTrack"'
    )
    + piece("t2", "B", "B", 750, more='name="2" type="stationTrack"')
    + piece("t3", "B", "B", 0, '<platformEdge id="e3"/>')
)


def through_b(attributes="", inside="", kind="stop"):
    middle = call("B", "06:10:00", "06:10:00", kind, inside).replace(">", f" {attributes}>", 1)
    return part("p", AB[0], middle, BC[1])


def test_our_standard_parts_hold_tracks_platforms_reversals_and_portions(tmp_path):
    save(station_project(), tmp_path / "p.xml", plain=True)
    root = etree.parse(tmp_path / "p.xml")

    def values(path):
        return root.xpath(path, namespaces={"r": root.getroot().nsmap[None]})

    assert values("//r:track[@type = 'stationTrack']/@name") == ["1", "2 west", "03", "1"]
    assert values("//r:platformEdge/@length") == ["250"]
    assert values("//r:ocpTT[@trainReverse]/@trackRef") == ["ocp_2_track_3"]
    legs = values("//r:train[@type = 'operational']/*[r:trainPartRef[2]]/*/@ref")
    assert legs == ["part_1_2", "part_2_2"]
    assert sorted(values("//r:train[@type = 'operational']//@ref")) == values("//r:trainPart/@id")


def test_plain_railml_carries_tracks_parallel_lines_closures_and_links(tmp_path):
    made = station_project()
    save(made, tmp_path / "p.xml", plain=True)
    back = load(tmp_path / "p.xml")
    assert paths(back) == paths(made)
    tracks = [(t.station, t.track, t.length_m, t.platform_m) for t in back.network.station_tracks]
    assert tracks == [
        (t.station, t.track, t.length_m, t.platform_m) for t in made.network.station_tracks
    ]
    assert [s.label for s in back.network.sections] == [s.label for s in made.network.sections]
    assert [(c.platform, c.section) for c in back.train("3").calls][1] == ("03", "old line")
    assert {(r.station_track, r.section) for r in back.restrictions} == {
        ("03", ""),
        ("", "old line"),
    }
    assert sorted(links(back)) == sorted(links(made))
    assert coupled_stretches(back) == coupled_stretches(made) != []
    assert not check(back)


def test_our_trains_that_are_coupled_all_the_way_stay_two_in_plain_railml(tmp_path):
    made = station_project().without_trains(["2", "3", "4"])
    made = made.with_trains([replace(made.trains[0], id="2")])
    save(replace(made, links=(Link("split", "1", "2"),)), tmp_path / "p.xml", plain=True)
    back = load(tmp_path / "p.xml")
    assert (paths(back), coupled_stretches(back)) == (paths(made), [("1", 0, "2", 0, 2)])


def test_a_train_of_ours_that_has_lost_its_calls_is_named(tmp_path):
    save(replace(station_project(), links=()), tmp_path / "p.xml")
    tree = etree.parse(tmp_path / "p.xml")
    tree.find(".//{*}ocpsTT").clear()
    tree.write(tmp_path / "p.xml")
    assert "fewer than two stations: 1." in str(read(tmp_path / "p.xml").report)


def test_another_tools_edits_of_tracks_and_connections_hold(tmp_path):
    changes = (('length="250"', 'length="90"'), ('minConnTime="PT600S"', 'minConnTime="PT9M"'))
    made = station_project()
    back = edited(tmp_path, made, *changes).project
    assert back.network.tracks_at["B"]["1"] == replace(
        made.network.station_tracks[0], platform_m=90
    )
    assert back.links == (*made.links[:2], replace(made.links[2], min_time_s=540), *made.links[3:])


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('first_track="1"', 'first_track="9"', r"table route_conflicts, line \d+: .*no track '9'"),
        ('reaches="A C"', 'reaches="A E"', r"line \d+, track: .*E is not a neighbour of B"),
        ('allowed_platforms="03', 'allowed_platforms="9', r"line \d+: Train 3: B has no track '9'"),
        ('from_side="a"', 'from_side="c"', r"line \d+, line: .*not one of a, b"),
    ],
)
def test_bad_data_in_our_railml_is_refused_with_its_line(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        edited(tmp_path, station_project(), (old, new))


@pytest.mark.parametrize(
    ("old", "new", "name"),
    [
        ('connOperation="IsWaitingFor"', 'connOperation="meet"', "connection"),
        ('trackInfo="label"', 'trackRef="track_3_1"', "trackRef"),
        ('code="03"', 'code="03" description="New"', "description"),
    ],
)
def test_what_another_tool_added_to_stations_is_not_saved_over(tmp_path, old, new, name):
    imported = edited(tmp_path, station_project(), (old, new))
    with pytest.raises(InputError, match=f"Another tool has added {name}"):
        save(imported.project, imported.path)


@pytest.mark.parametrize(
    "stop",
    [
        through_b('trackRef="t1" trackInfo="free text"'),
        through_b('trackInfo=" 1"'),
        through_b(inside='<stopDescription><platformEdgeRef ref="e1"/></stopDescription>'),
        through_b(inside='<stopDescription><trackInfo track="1"/></stopDescription>'),
    ],
)
def test_station_tracks_with_their_platforms_and_calls(read_text, stop):
    made = read_text(document(stop, tracks=TRACKS)).project
    found = [(t.track, t.length_m, t.platform_m) for t in made.network.station_tracks]
    assert found == [("1", 400, 220), ("2", 750, 0), ("t3", None, None)]
    assert (made.trains[0].calls[1].platform, check(made)) == ("1", [])


def test_a_track_where_passenger_trains_stop_has_a_platform(read_text):
    made = read_text(document(through_b('trackRef="t2"'), tracks=TRACKS)).project
    assert (made.network.tracks_at["B"]["2"].platform_m, check(made)) == (None, [])


@pytest.mark.parametrize("stated", [True, False])
def test_a_stated_reversal_puts_two_lines_on_one_side(read_text, stated):
    made = read_text(document(through_b(f'trainReverse="{int(stated)}"'))).project
    assert reverses(*sections_of(made.network, made.trains[0].calls)) == stated


def test_tracks_are_only_counted_where_trains_name_others(read_text):
    imported = read_text(document(through_b('trackInfo="1/2"'), tracks=TRACKS))
    network = imported.project.network
    assert (network.station_tracks, network.station("B").tracks) == ((), 3)
    assert "'1/2' at B" in str(imported.report)


def test_parts_that_run_coupled_all_the_way_are_one_longer_train(read_text):
    parts = part("p", *AB, inside=LONG) + part("q", *AB, inside=SHORT)
    made = read_text(document(parts, train(1, "p q"), stock=STOCK)).project
    (kind,) = made.types
    assert (len(made.trains), kind.length_m, kind.mass_t, kind.speed_kmh) == (1, 300, 550, 120)


@pytest.mark.parametrize("first_leg", ["p q", "q p"])
def test_a_portion_that_goes_on_alone_is_a_train_that_splits_off(read_text, first_leg):
    parts = part("p", *AB, inside=LONG) + part("r", *BC, inside=LONG)
    parts += part("q", *AB, inside=SHORT) + part("s", *BD, inside=SHORT)
    trains = train(1, first_leg, "r") + train(2, "s")
    trains += train(1, "p", "r", kind="commercial") + train(2, "q", "s", kind="commercial")
    made = read_text(document(parts, trains, stock=STOCK)).project
    assert paths(made) == {
        "1": "A 06:00, B 06:10-06:12, C 06:20",
        "2": "A 06:00, B 06:10-06:15, D 06:25",
    }
    assert (links(made), check(made)) == ([("split", "1", "2", 0, "B")], [])
    assert [made.train_type(each.type).length_m for each in made.trains] == [200, 100]


def test_a_portion_is_found_by_its_name_where_there_are_no_commercial_trains(read_text):
    feeder = (call("D", "", "05:55:00"), call("B", "06:05:00"))
    parts = part("p", *AB, inside=LONG) + part("r", *BC, inside=LONG)
    parts += "".join(
        part(k, *c, inside=SHORT, more='name="2"') for k, c in (("s", feeder), ("q", BC))
    )
    made = read_text(document(parts, train(1, "p", "r q") + train(2, "s"), stock=STOCK)).project
    assert paths(made)["2"] == "D 05:55, B 06:05-06:12, C 06:20"
    assert (links(made), check(made)) == ([("join", "2", "1", 0, "B")], [])


def test_a_unit_that_is_left_behind_counts_up_to_there(read_text):
    parts = part("p", *AB, inside=LONG) + part("r", *BC, inside=LONG) + part("q", *AB, inside=SHORT)
    made = read_text(document(parts, train(1, "p q", "r"), stock=STOCK)).project
    assert paths(made)["1 (2)"] == "A 06:00, B 06:10"
    assert (coupled_stretches(made), check(made)) == ([("1", 0, "1 (2)", 0, 1)], [])


def test_a_unit_that_is_added_on_some_days_makes_the_train_longer_then(read_text):
    periods = "".join(
        f'<operatingPeriod id="{key}"><operatingDay operatingCode="{code}"/></operatingPeriod>'
        for key, code in (("daily", "1111111"), ("friday", "0000100"))
    )
    parts = part("p", *AB, inside=LONG, days="daily") + part("q", *AB, inside=LONG, days="friday")
    more = f"<operatingPeriods>{periods}</operatingPeriods>"
    made = read_text(document(parts, train(1, "p q"), stock=STOCK, more=more)).project
    weekdays = {days.id: days.weekdays for days in made.calendar}
    found = {weekdays[each.days]: made.train_type(each.type).length_m for each in made.trains}
    assert found == {"1111011": 200, "0000100": 400}


@pytest.mark.parametrize(
    ("on_first", "connection", "found"),
    [
        (
            True,
            'connOperation="turnaround" minConnTime="PT2M"',
            [("turnaround", "1", "2", 120, "")],
        ),
        (False, 'connOperation="turnaround"', [("turnaround", "1", "2", 0, "")]),
        (True, 'connOperation="IsExpectedBy"', [("connection", "1", "2", 0, "")]),
        (False, 'connOperation="IsWaitingFor"', [("connection", "1", "2", 0, "")]),
        (False, 'connOperation="IsWaitingFor" minConnTime="PT3M"', []),
        (False, 'connOperation="meet"', []),
    ],
)
def test_connections_that_the_times_keep_are_links(read_text, on_first, connection, found):
    inside = (
        f'<connections><connection trainPartRef="{"pq"[on_first]}" {connection}/></connections>'
    )
    parts = part("p", AB[0], call("B", "06:10:00", inside=inside * on_first))
    parts += part("q", call("B", "", "06:12:00", inside=inside * (not on_first)), BC[1])
    imported = read_text(document(parts, train(1, "p") + train(2, "q")))
    assert links(imported.project) == found
    assert ("onnection" in " ".join(imported.report.left_out)) == (not found)


@pytest.mark.parametrize(
    ("directions", "run", "sections", "taken"),
    [
        (("none", "none"), '<sectionTT lineRef="new"/>', [("old", 1), ("new", 1)], "new"),
        (("none", "none"), "", [("", 2)], ""),
        (("up", "down"), '<sectionTT lineRef="new"/>', [("", 2)], ""),
    ],
)
def test_lines_between_the_same_stations(read_text, directions, run, sections, taken):
    tracks = "".join(
        piece(n, "A", "B", 9000, more=f'mainDir="{d}"') for n, d in enumerate(directions)
    )
    lines = "".join(
        f'<line id="{k}" name="{k}"><trackRef ref="{n}"/></line>'
        for n, k in enumerate(("old", "new"))
    )
    parts = part("p", call("A", "", "06:00:00", inside=run), AB[1])
    made = read_text(
        document(parts, tracks=tracks, profiles=f"<trackGroups>{lines}</trackGroups>")
    ).project
    assert [(section.section, section.tracks) for section in made.network.sections] == sections
    assert made.trains[0].calls[0].section == taken


def test_a_short_train_does_not_get_the_length_of_a_long_one_of_its_category(read_text):
    def run(key, hour, length_m, track):
        stop = call("B", f"{hour}:10:00", f"{hour}:12:00").replace(">", f' trackRef="{track}">', 1)
        ends = (call("A", "", f"{hour}:00:00"), call("C", f"{hour}:20:00"))
        stock = f'<formationTT length="{length_m}"/>'
        return part(key, ends[0], stop, ends[1], inside=stock, more='categoryRef="RE"')

    parts = run("p", "06", 150, "t1") + run("q", "07", 200, "t1") + run("r", "08", 300, "t3")
    parts += run("s", "09", 290, "t1")
    trains = "".join(train(number, key) for number, key in enumerate("pqrs", 1))
    made = read_text(document(parts, trains, tracks=TRACKS)).project
    assert [each.type for each in made.trains] == ["RE 200 m"] * 2 + ["RE 300 m"] * 2
    assert [(each.kind, each.trains) for each in check(made)] == [("fit", ("4",))]
    assert [each.id for each in read_text(document(parts, trains)).project.types] == ["RE"]
