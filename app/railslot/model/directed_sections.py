"""The sections that a train runs over. Every part of Railslot finds them here."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from railslot.model.memo import Memo
from railslot.model.network import Network, Section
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


def sections_of(network: Network, calls: Sequence[Call]) -> list[DirectedSection]:
    """The section of each run of a train: entry n lies between call n and call n + 1."""
    return sections_along(network, [call.station for call in calls])


def sections_along(network: Network, route: Sequence[str]) -> list[DirectedSection]:
    """The sections between neighbouring stations, for a route that no train has taken yet."""
    return [*map(_by_ends(network).__getitem__, pairwise(route))]


@Memo
def _by_ends(network: Network) -> dict[tuple[str, str], DirectedSection]:
    found = network.section_index.items()
    return {ends: DirectedSection(n, forward, network.sections[n]) for ends, (n, forward) in found}
