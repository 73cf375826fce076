"""Finding routes on a network with sides, forbidden turns and parallel lines."""

import random
from dataclasses import replace
from itertools import product

from railslot import ForbiddenTurn, Network, Section, Station
from tests.bench.harness import Figures, median_s

SIZE, ROUTES = 23, 50


def grid():
    """Lines come in on side `a` from the west and the south. Every tenth has another beside it."""
    draw, places = random.Random(0), list(product(range(SIZE), repeat=2))
    sections = [
        Section(f"{x} {y}", f"{x + dx} {y + dy}", draw.uniform(5, 15), from_side="b", to_side="a")
        for (x, y), (dx, dy) in product(places, ((1, 0), (0, 1)))
        if max(x + dx, y + dy) < SIZE
    ]
    sections += [replace(each, section="beside") for each in sections[::10]]
    network = Network(tuple(Station(f"{x} {y}") for x, y in places), tuple(sections))
    turns = (ForbiddenTurn(n, *draw.sample(beside, 2)) for n, beside in network.neighbours.items())
    return replace(network, forbidden_turns=tuple(turns))


def main():
    figures, network, draw = Figures("routes", "Routes"), grid(), random.Random(1)
    pairs = [draw.sample(list(network.station_index), 2) for _ in range(ROUTES)]
    for what, any_turn in (("by length alone", True), ("by turns and reversals", False)):
        seconds = median_s(lambda a=any_turn: [network.route(*p, any_turn=a) for p in pairs], 3)
        title = f"One route among {SIZE * SIZE} junctions, {what}"
        figures.add(title, f"{1000 * seconds / ROUTES:.1f} ms")
    figures.write()


if __name__ == "__main__":
    main()
