"""The sections that a train runs over. Every part of Railslot finds them here."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from railslot.model.memo import Memo
from railslot.model.network import Network, Section, Side
from railslot.model.timetable import Call


class DirectedSection(NamedTuple):
    """A section as a train runs over it."""

    # Its position in `Network.sections`.
    number: int
    # Whether the train runs from the section's `from_station` to its `to_station`.
    forward: bool
    section: Section

    @property
    def ends(self) -> tuple[str, str]:
        """Its two stations, in running order."""
        ends = (self.section.from_station, self.section.to_station)
        return ends if self.forward else (ends[1], ends[0])

    @property
    def sides(self) -> tuple[Side | None, Side | None]:
        """The side on which it leaves its first station, and on which it enters the second."""
        sides = (self.section.from_side, self.section.to_side)
        return sides if self.forward else (sides[1], sides[0])


def reverses(comes: DirectedSection, leaves: DirectedSection) -> bool:
    """Whether a train that comes to a station and leaves it over these sections must reverse."""
    side = comes.sides[1]
    return comes.number == leaves.number or (side is not None and side == leaves.sides[0])


def sections_of(network: Network, calls: Sequence[Call]) -> list[DirectedSection]:
    """The section of each run of a train: entry n lies between call n and call n + 1."""
    named = _by_name(network)
    return [named[call.station, then.station, call.section] for call, then in pairwise(calls)]


def find_section(network: Network, here: str, there: str, name: str = "") -> DirectedSection | None:
    """The section with this name between two neighbours. Without a name, it is their first."""
    return _by_name(network).get((here, there, name))


def sections_along(network: Network, route: Sequence[str]) -> list[DirectedSection]:
    """The default sections between neighbours, for a route that no train has taken yet."""
    return [*map(_by_ends(network).__getitem__, pairwise(route))]


@Memo
def _by_ends(network: Network) -> dict[tuple[str, str], DirectedSection]:
    found = network.section_index.items()
    return {ends: DirectedSection(n, forward, network.sections[n]) for ends, (n, forward) in found}


@Memo
def _by_name(network: Network) -> dict[tuple[str, str, str], DirectedSection]:
    every = (
        DirectedSection(n, way, each)
        for n, each in enumerate(network.sections)
        for way in (True, False)
    )
    named = {(*each.ends, each.section.section): each for each in every}
    return named | {(*ends, ""): each for ends, each in _by_ends(network).items()}
