import random
from dataclasses import replace
from itertools import pairwise

import pytest

from railslot.errors import InputError
from railslot.model import ForbiddenTurn, Section, StationTrack
from railslot.model.directed_sections import reverses
from railslot.model.routing import Routing, stations_of
from tests.builders import line
from tests.junctions import fork, network, random_network, two_lines


def route(made, ends, via="", **keywords):
    return "".join(made.route(*ends, tuple(via), **keywords))


@pytest.mark.parametrize(("around_km", "expected"), [(14, "SXE"), (16, "SHE")])
def test_a_reversal_is_worth_a_detour_of_ten_kilometres(around_km, expected):
    assert route(fork(f"S-X {around_km}", f"X-E {around_km}"), "SE") == expected


def test_a_forbidden_turn_holds_one_way_and_also_at_a_via_station():
    made = network("A-B 1, B-C 2, A-X 5, X-C 5", forbidden_turns=(ForbiddenTurn("B", "A", "C"),))
    assert (route(made, "AC"), route(made, "CA")) == ("AXC", "CBA")
    assert route(made, "AC", via="B") == "ABAXC"


def test_a_train_goes_on_to_a_station_and_back_to_get_around_a_forbidden_turn():
    turn = (ForbiddenTurn("H", "S", "E"),)
    assert route(fork(forbidden_turns=turn), "SE") == "SHNHE"
    with pytest.raises(InputError, match="from S to E: the turn S-H-E is forbidden, and there is"):
        route(fork(forbidden_turns=turn, junctions="N"), "SE")


def test_a_train_reverses_at_a_junction_only_if_it_must():
    assert route(fork(junctions="H"), "SE") == "SHNHE"
    assert route(fork(junctions="H N"), "SE") == "SHE"


def test_a_turn_needs_a_track_that_reaches_both_neighbours():
    bays = (StationTrack("B", "1", reaches=("A",)), StationTrack("B", "2", reaches=("C",)))
    made = replace(line(), station_tracks=bays)
    assert (route(made, "AB"), route(made, "BC")) == ("AB", "BC")
    with pytest.raises(InputError, match="no track at B reaches both A and C"):
        route(made, "AC")
    with pytest.raises(InputError, match="no track at B reaches C"):
        route(replace(made, station_tracks=bays[:1]), "BC")


def test_the_extent_of_a_restriction_ignores_turns():
    made = fork("S-X 11", "X-E 11", forbidden_turns=(ForbiddenTurn("H", "S", "E"),))
    assert (route(made, "SE"), route(made, "SE", any_turn=True)) == ("SXE", "SHE")
    assert made.sections_between("S", "E") == [(0, True), (1, False)]


def test_parallel_lines_are_told_apart_by_name_and_the_quicker_is_taken():
    made = two_lines().network
    assert made.sections_between("B", "C") == [(1, True)]
    assert made.sections_between("B", "C", "fast") == [(3, False)]
    assert made.section("B", "C", "fast").tracks == 2
    assert [each.number for each in Routing(made).way("AD")] == [0, 3, 2]
    assert [each.number for each in Routing(made, wanted=[1]).way("AD")] == [0, 1, 2]
    with pytest.raises(InputError, match="no section 'slow' between B and C"):
        made.section("B", "C", "slow")


def test_the_parallel_line_that_spares_a_reversal_is_taken():
    made = network("A-B.a 10, B.a-C 10")
    loop = Section("B", "C", 15.0, from_side="b", section="loop")
    routing = Routing(replace(made, sections=(*made.sections, loop)))
    assert routing.way("AC")[1].section is loop
    assert routing.along("ABC")[1].section is loop


@pytest.mark.parametrize("seed", range(40))
def test_the_way_is_the_cheapest_of_all_that_take_no_forbidden_turn(seed):
    draw = random.Random(seed)
    made, points = random_network(draw), draw.sample("ABCDEF", draw.choice((2, 3)))
    barred = {(each.from_station, each.station, each.to_station) for each in made.forbidden_turns}
    routing = Routing(made)
    runs = [each for lines in routing.turns.lines.values() for each in lines]
    # The least cost of coming over each section with so many points reached, by relaxation.
    least = {
        (r, 1 + (r.ends[1] == points[1])): r.section.length_km
        for r in runs
        if r.ends[0] == points[0]
    }
    waiting = list(least)
    while waiting:
        comes, reached = state = waiting.pop()
        for run in runs if reached < len(points) else ():
            if run.ends[0] == comes.ends[1] and (*comes.ends, run.ends[1]) not in barred:
                km = least[state] + run.section.length_km + 10 * reverses(comes, run)
                onward = (run, reached + (run.ends[1] == points[reached]))
                if km < least.get(onward, 1e9):
                    least[onward] = km
                    waiting.append(onward)
    costs = [km for (_, reached), km in least.items() if reached == len(points)]
    if not costs:
        with pytest.raises(InputError, match="is forbidden"):
            routing.way(points)
        return
    way = routing.way(points)
    stations = stations_of(way)
    assert barred.isdisjoint(zip(stations, stations[1:], stations[2:], strict=False))
    turning_km = 10 * sum(reverses(*pair) for pair in pairwise(way))
    assert sum(each.section.length_km for each in way) + turning_km == min(costs)
