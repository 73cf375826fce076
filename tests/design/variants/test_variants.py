from dataclasses import replace

import pytest

from railslot.design.variants.changes import vary
from railslot.design.variants.lines import Line, LineStation, build_line
from railslot.errors import InputError
from railslot.model import Project, TrainType
from railslot.rules.checking import check
from railslot.rules.physics import headway_s
from railslot.rules.running_times import technical_times_s
from tests.builders import at, line, project, train

UNIT = TrainType("T", speed_kmh=120, acceleration_ms2=0.5, braking_ms2=0.5, length_m=100)


def network(**fields):
    return build_line(Line(**{"length_km": 240, "loop_spacing_km": 15, **fields})).network


def test_loops_are_spread_evenly_between_the_given_stations():
    given = (LineStation("A", 0), LineStation("M", 28, "two_loops"), LineStation("B", 40))
    built = network(stations=given, length_km=None, loop_spacing_km=10)
    assert [(s.id, s.tracks) for s in built.stations] == [
        *(("A", None), ("K9.3", 2), ("K18.7", 2), ("M", 3), ("B", None))
    ]
    assert sum(section.length_km for section in built.sections) == pytest.approx(40)


@pytest.mark.parametrize(
    ("share", "doubling", "tracks"),
    [
        (0, "spread", "1111111111111111"),
        (25, "spread", "1121112111211121"),
        (50, "spread", "1212121212121212"),
        (25, "middle", "1111112222111111"),
        (25, "ends", "2211111111111122"),
        (100, "spread", "2222222222222222"),
    ],
)
def test_a_share_of_the_line_is_doubled(share, doubling, tracks):
    built = network(double_track_pct=share, doubling=doubling)
    assert "".join(str(section.tracks) for section in built.sections) == tracks
    assert built.station("K120").tracks == 1 + int(max(tracks[7:9]))


def test_more_blocks_shorten_the_headway():
    one, three, five = (network(blocks=n).sections[0] for n in (1, 3, 5))
    assert (one.blocks, one.block_length_m) == (1, None)
    # Braking 1111 m, the block and the train at 120 km/h, and 30 s to set the route.
    assert (headway_s(UNIT, three), headway_s(UNIT, five)) == (217, 157)


def test_without_simultaneous_entry_opposing_trains_cannot_arrive_together():
    meet = (
        train("1", "A 8:00, K10 8:10-8:15, B 8:25"),
        train("2", "B 8:00, K10 8:10-8:15, A 8:25"),
    )
    for together in (True, False):
        built = network(length_km=20, loop_spacing_km=10, simultaneous_entry=together)
        assert (check(project(built, *meet)) == []) == together


def test_slow_turnouts_cost_only_the_trains_that_stop():
    plain = Line(length_km=20, loop_spacing_km=10)
    free, slow = (
        technical_times_s(build_line(each, [UNIT]), "T", "A", "K10")
        for each in (plain, replace(plain, turnout_kmh=40))
    )
    assert [after > before for before, after in zip(free, slow, strict=True)] == [0, 1, 0, 1]


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"length_km": None}, "either length_km, or two or more stations"),
        ({"double_track_pct": 120}, "at most 100"),
        ({"layout": "spiral"}, "layout must be one of"),
        ({"loop_spacing_km": 1e-6}, "more than 2000 stations"),
        ({"length_km": None, "stations": (LineStation("A", 5), LineStation("B", 5))}, "further on"),
    ],
)
def test_a_bad_line_is_refused(fields, message):
    with pytest.raises(InputError, match=message):
        network(**fields)


PATH = "A 8:00, B 8:10-8:12, C 8:22"


def test_a_slower_train_keeps_its_departure_its_dwell_and_its_margin():
    before = Project(line("A B C"), (UNIT,), (train("1", PATH),))
    after = vary(before, types={"T": {"speed_kmh": 60}})
    # 10 km from stop to stop take 367 s at 120 km/h and 634 s at 60.
    assert after.train("1") == train("1", "A 8:00, B 8:14:27-8:16:27, C 8:30:54")


def test_times_from_a_table_change_as_the_calculated_ones_do():
    before = project(line("A B C"), train("1", PATH), types=(UNIT,))
    after = vary(before, sections={"B-C": {"speed_kmh": 60}})
    assert technical_times_s(after, "T", "B", "C")[3] == round(600 * 634 / 367)
    assert technical_times_s(after, "T", "A", "B")[3] == 600
    assert vary(before, types={"*": {"speed_kmh": 120}}) == before


def test_tilt_gains_time_on_curves_alone():
    curved = Project(line("A B C", curve_radius_m=400), (UNIT,), (train("1", PATH),))
    tilt = {"T": {"cant_deficiency_mm": 245}}
    assert vary(curved, types=tilt).train("1").arrival < at("8:22")
    assert vary(replace(curved, network=line("A B C")), types=tilt).train("1").arrival == at("8:22")


def test_the_same_traffic_on_a_worse_line_is_dispatched():
    trains = (train("1", "A 8:00, B 8:10, C 8:20"), train("2", "C 8:05, B 8:15, A 8:25"))
    double, single = project(line("A B C", tracks=2), *trains), {"*": {"tracks": 1}}
    assert check(vary(double, sections=single, dispatch=False))
    assert check(vary(double, sections=single)) == []


def test_trains_that_name_their_line_track_follow_a_line_that_loses_it():
    trains = (train("2", "C 8:05, B 8:15, A 8:25", track=2),)
    after = vary(project(line("A B C", tracks=2), *trains), sections={"A-B": {"tracks": 1}})
    assert [call.line_track for call in after.train("2").calls] == [2, None, None]


def test_traffic_moves_to_a_new_line_by_its_stops():
    before = Project(line("A B C"), (UNIT,), (train("1", PATH, min_dwell_s=30),))
    rows = (LineStation("A", 0), LineStation("B", 10), LineStation("C", 20))
    moved = vary(before, line=Line(rows, loop_spacing_km=5)).train("1")
    assert moved.route == ("A", "K5", "B", "K15", "C")
    assert (moved.departure, moved.calls[2].dwell_s) == (at("8:00"), 120)
    assert moved.calls[2].min_dwell_s == 30
    with pytest.raises(InputError, match=r"Train 1 does not fit the new line.*'B'"):
        vary(before, line=Line((rows[0], rows[2])))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"types": {"T": {"speed": 1}}}, "types: T: Unknown key 'speed'. Nearest: speed_kmh"),
        ({"types": {"U": {"speed_kmh": 1}}}, "Unknown train type 'U'.*needs a class"),
        ({"types": {"T": {"speed_kmh": "fast"}}}, "types: T: speed_kmh: .*fast"),
        ({"sections": {"A-X": {"tracks": 2}}}, "sections: A-X: Unknown station 'X'"),
        ({"sections": {"A-B": {"tracks": 1.5}}}, "a whole number, not 1.5"),
        ({"stations": {"B": {"tracks": 0}}}, "stations: B: .*at least 1"),
        ({"stations": {"B": 3}}, "stations: B: this must be a table"),
    ],
)
def test_a_bad_change_is_named(changes, message):
    with pytest.raises(InputError, match=message):
        vary(project(line("A B C")), **changes)
