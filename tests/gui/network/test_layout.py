import random
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from railslot.gui.network import layout
from railslot.model import Network, Section, Station
from tests.builders import line, with_station


def network_of(*lines, alone=""):
    ends = [pair for names in lines for pair in pairwise(names)]
    names = dict.fromkeys([name for pair in ends for name in pair] + list(alone))
    return Network(tuple(map(Station, names)), tuple(Section(*pair) for pair in ends))


def least_distance(points):
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    return apart[np.triu_indices(len(points), 1)].min()


def test_a_simple_line_is_upright_with_even_steps():
    assert layout.schematic(line("A B C D")).tolist() == [[0, 0], [0, 1], [0, 2], [0, 3]]


@pytest.mark.parametrize(
    "lines",
    [
        ("ABCDE", "CFG"),
        ("ABCDEFGHA",),
        ("ABCA",),
        ("ABCDE", "BXD"),
        ("ABCD", "BXC", "BYC"),
        ("ABCDEB",),
        ("AB", "AC", "AD", "AE", "AF", "AG"),
        ("ABC", "XYZ"),
    ],
)
def test_forks_rings_and_parallel_lines_keep_their_stations_apart(lines):
    assert least_distance(layout.schematic(network_of(*lines, alone="Q"))) > 0.45


def test_the_sections_of_a_tree_run_in_the_eight_directions():
    network = network_of("ABCDEFG", "CHIJ", "EKL", "IMN")
    points, ends = layout.schematic(network), layout.section_ends(network)
    degrees = np.degrees(np.arctan2(*(points[ends[:, 0]] - points[ends[:, 1]]).T))
    assert np.abs((degrees + 22.5) % 45 - 22.5).max() < 1


@pytest.mark.parametrize("seed", range(25))
def test_any_network_gets_a_finite_place_for_each_station(seed):
    draw, count = random.Random(seed), 2 + 3 * seed
    pairs = {frozenset(draw.sample(range(count), 2)) for _ in range(draw.randrange(2 * count))}
    places = [{}, {"lat": 60.0, "lon": 15.0}, {"x": 1.0, "y": 1.0}]
    network = Network(
        tuple(Station(str(n), **draw.choice(places)) for n in range(count)),
        tuple(Section(*map(str, sorted(pair))) for pair in sorted(pairs, key=sorted)),
    )
    for points in (layout.schematic(network), layout.geographic(network, layout.Projection(60))):
        assert points.shape == (count, 2)
        assert np.isfinite(points).all()


def test_a_station_with_no_coordinates_or_far_wrong_ones_is_drawn_between_its_neighbours():
    network = with_station(with_station(line(), "A", lat=60, lon=15), "C", lat=60, lon=15.4)
    projection = layout.projection_of(network)
    for each in (network, with_station(network, "B", lat=61, lon=34)):
        middle = layout.geographic(each, projection)[1]
        assert projection.back(*middle) == pytest.approx((60, 15.2), abs=0.001)


def test_given_places_are_kept():
    stations = (Station("A", x=3, y=1), Station("B", x=5, y=1), Station("C"))
    assert layout.schematic(replace(line(), stations=stations)).round(6).tolist() == [
        [3, 1],
        [5, 1],
        [7, 1],
    ]
