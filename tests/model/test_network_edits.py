import random
import re
from dataclasses import replace
from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railslot.errors import InputError
from railslot.model import (
    AcceptedConflict,
    DelayRule,
    Gradient,
    Link,
    Network,
    OperatingDays,
    Project,
    Restriction,
    Section,
    SpeedLimit,
    Station,
    YardTracks,
    renaming,
    splicing,
)
from railslot.model import network_edits as edits
from railslot.rules.checking import check
from railslot.rules.running_times import technical_times_s
from tests.builders import at, line, project, train, with_section

THROUGH = train("1", "A 8:00, B 8:10, C 8:20")


def ring():
    network = line("A B C D E")
    return replace(network, sections=(*network.sections, Section("E", "A", 10.0)))


def places(records):
    return [(each.from_station, each.to_station) for each in records]


def test_deleting_a_station_between_two_reconnects_them_and_their_trains():
    before = project(line(), THROUGH, train("2", "C 9:00, B 9:11-9:13, A 9:24"), stop_loss_s=0)
    after = edits.delete(before, ["B"])
    assert [(s.name, s.length_km) for s in after.network.sections] == [("A-C", 20)]
    assert after.trains == (train("1", "A 8:00, C 8:20"), train("2", "C 9:00, A 9:24"))
    assert {(t.from_station, t.times) for t in after.runtimes} == {(s, (1200,) * 4) for s in "AC"}


@pytest.mark.parametrize("path", ["A 9:00, B 9:10", "A 9:00, B 9:10-9:20, A 9:30"])
def test_a_station_where_a_train_ends_or_turns_is_not_deleted(path):
    with pytest.raises(edits.InUseError, match="Station B cannot be deleted: train 2 needs it"):
        edits.delete(project(line(), THROUGH, train("2", path)), ["B"])


def test_a_section_of_a_ring_is_deleted_only_without_its_trains():
    before = project(ring(), THROUGH, train("2", "C 9:00, B 9:10"), train("3", "D 9:00, E 9:10"))
    with pytest.raises(edits.InUseError, match="trains 1, 2 need it"):
        edits.delete(before, sections=[("C", "B")])
    after = edits.delete(before, sections=[("C", "D")])
    assert after.trains == before.trains
    assert ("D", "C") not in places(after.runtimes)


def test_a_refusal_names_the_trains_of_every_place():
    before = project(ring(), THROUGH, train("3", "D 9:00, E 9:10"))
    with pytest.raises(edits.InUseError) as refusal:
        edits.delete(before, ["E"], [("A", "B")])
    assert set(refusal.value.trains) == {"1", "3"}
    assert not edits.delete(before.without_trains(["1", "3"]), ["E"], [("A", "B")]).trains


def test_what_named_a_deleted_station_is_widened_or_goes():
    before = project(
        line("A B C D"),
        THROUGH,
        train("2", "C 9:00, B 9:10, A 9:20"),
        restrictions=(Restriction("closure", "B", "D"), Restriction("station_closure", "B")),
        delays=(
            DelayRule("run", mean_s=5, from_station="A", to_station="B"),
            DelayRule("dwell", mean_s=5, from_station="B"),
        ),
        links=(Link("connection", "1", "2", 60, "B"), Link("turnaround", "1", "2")),
        yards=(YardTracks("B", "both", 2),),
        accepted=(AcceptedConflict("headway", "B-C", ("1", "2")),),
    )
    after = edits.delete(before, ["B"])
    assert places(after.restrictions) == [("A", "D")]
    assert places(after.delays) == [("A", "C")]
    assert (after.links, after.yards) == (before.links[1:], ())
    assert after.accepted[0].place == "A-C"


def test_a_possession_stays_on_its_own_line_when_the_ring_is_cut_or_a_shortcut_is_built():
    before = project(line("A B C D"), restrictions=(Restriction("closure", "A", "D"),))
    shortcut = edits.connect(before, "A", "D", length_km=5)
    assert places(shortcut.restrictions) == [("A", "B"), ("B", "C"), ("C", "D")]
    assert places(edits.delete(before, sections=[("C", "D")]).restrictions) == [("A", "C")]


def test_joining_sections_that_face_each_other_keeps_speeds_gradients_and_tracks():
    network = Network(
        tuple(map(Station, "ABC")),
        (
            Section("A", "B", 10, 2, 100),
            Section("C", "B", 6, 2, 80, gradient_permille=5, speed_limits=(SpeedLimit(2, 60),)),
        ),
    )
    back = train("2", "C 9:00, B 9:10, A 9:20")
    calls = (replace(back.calls[0], line_track=1), replace(back.calls[1], line_track=2))
    after = edits.delete(project(network, replace(back, calls=(*calls, back.calls[2]))), ["B"])
    (whole,) = after.network.sections
    assert whole.speed_limits == (SpeedLimit(10, 60), SpeedLimit(14, 80))
    assert whole.gradients == (Gradient(10, -5),)
    assert after.trains[0].calls[0].line_track == 2


def test_splitting_gives_trains_an_inferred_pass_and_divides_the_line():
    limits = (SpeedLimit(2, 80), SpeedLimit(6, 120))
    before = project(with_section(line(), "A-B", speed_limits=limits), THROUGH)
    after = edits.split_section(before, ("B", "A"), Station("X"), 0.7)
    first, second, _ = after.network.sections
    assert (first.name, first.length_km, first.speed_limits) == ("A-X", 3, limits[:1])
    assert (second.length_km, second.speed_kmh) == (7, 80)
    assert second.speed_limits == (SpeedLimit(3, 120),)
    call = after.trains[0].calls[1]
    assert (call.station, call.arrival, call.stop, call.inferred) == ("X", at("8:03"), "pass", True)
    assert edits.delete(after, ["X"]).network == before.network


@given(share=st.floats(0.02, 0.98), loss_s=st.integers(0, 90))
def test_a_train_with_no_allowance_is_still_fast_enough_after_a_split(share, loss_s):
    tight = train("1", "A 8:00, B 8:10")
    before = project(line(), tight, run_s=600 - 2 * loss_s, stop_loss_s=loss_s)
    after = edits.split_section(before, ("A", "B"), Station("X"), share, technical_times_s)
    assert not check(after)
    assert edits.delete(after, ["X"]) == before


@pytest.mark.parametrize("seed", range(20))
def test_any_run_of_edits_is_made_or_refused_and_keeps_the_trains_ends(seed):
    draw = random.Random(seed)
    trains = (THROUGH, train("2", "E 9:00, A 9:10, B 9:20-9:25, A 9:35", track=1))
    works = (Restriction("closure", "A", "C", line_track=1), Restriction("closure", "D", "E"))
    current = project(ring(), *trains, restrictions=works, stop_loss_s=20)
    for step in range(25):
        network = current.network
        one, other = (draw.choice(network.stations).id for _ in range(2))
        ends = draw.choice(list(network.section_index))
        edit = draw.choice(
            [
                partial(edits.delete, stations=[one, other]),
                partial(edits.delete, sections=[ends]),
                partial(edits.connect, one=one, other=other),
                partial(edits.change_sections, changes={ends: {"tracks": draw.randint(1, 4)}}),
                partial(edits.split_section, ends=ends, station=Station(f"N{step}"), share=0.3),
                partial(renaming.rename_stations, names={one: f"R{step}"}),
            ]
        )
        try:
            current = edit(current)
        except InputError as refusal:
            assert re.search("cannot be deleted|connected already|two different", str(refusal))
        check(current)
        assert [(t.departure, t.arrival) for t in current.trains] == [
            (t.departure, t.arrival) for t in trains
        ]


def test_a_section_turned_twice_is_itself():
    steps = {"speed_limits": (SpeedLimit(2, 60),), "gradients": (Gradient(1, 4), Gradient(5, -2))}
    section = Section("A", "B", 6, speed_kmh=80, gradient_permille=1, **steps)
    assert splicing.turned(section).gradients == (Gradient(1, -4), Gradient(5, -1))
    assert splicing.turned(splicing.turned(section)) == section


def test_doubling_a_line_moves_opposing_trains_to_their_own_tracks():
    trains = (train("1", "A 8:00, B 8:10", track=1), train("2", "B 8:00, A 8:10", track=1))
    single = project(line(), *trains)
    double = edits.change_sections(single, {("A", "B"): {"tracks": 2}})
    assert check(single)
    assert not check(double)
    on_two = double.with_trains([train("2", "B 8:00, A 8:10", track=2)])
    assert check(edits.change_sections(on_two, {("B", "A"): {"tracks": 1}})) == check(single)


def test_assumed_values_are_inferred_until_changed_or_confirmed():
    stations = (Station("A", lat=59, lon=15), Station("B", lat=59.1, lon=15))
    drawn = edits.connect(Project(Network(stations)), "A", "B", tracks=2)
    (section,) = drawn.network.sections
    assert (section.length_km, section.inferred) == (
        11.1,
        {"length_km", "headway_s", "clearance_s"},
    )
    changed = edits.change_sections(drawn, {("A", "B"): {"length_km": 12}})
    assert changed.network.sections[0].inferred == {"headway_s", "clearance_s"}
    assert not edits.confirm(drawn, sections=[("A", "B")]).network.sections[0].inferred
    with pytest.raises(InputError, match="connected already"):
        edits.connect(drawn, "B", "A")


def test_a_new_id_reaches_every_place_that_names_the_old_one():
    before = project(
        line(),
        replace(THROUGH, days="d"),
        train("2", "C 9:00, B 9:10"),
        restrictions=(
            Restriction("closure", "B", "C", days="d"),
            Restriction("hold", train="1", end=60),
        ),
        delays=(DelayRule("entry", "T", mean_s=1, train="1", towards="B"),),
        links=(Link("connection", "1", "2", 60, "B"),),
        yards=(YardTracks("B", "both", 2),),
        accepted=(AcceptedConflict("headway", "B-C", ("1", "2")),),
        calendar=(OperatingDays("d"),),
    )
    renames = {
        renaming.rename_stations: "B",
        renaming.rename_trains: "1",
        renaming.rename_types: "T",
        renaming.rename_days: "d",
    }
    for rename, old in renames.items():
        after = rename(before, {old: "new"})
        assert after != before
        assert rename(after, {"new": old}) == before
    assert renaming.rename_stations(before, {"B": "X"}).accepted[0].place == "X-C"
    with pytest.raises(InputError, match="more than one station 'A'"):
        renaming.rename_stations(before, {"B": "A"})
