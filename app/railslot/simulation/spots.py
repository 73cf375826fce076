"""The network as the engine's spots: stations, the tracks of halts, and line tracks."""

from itertools import pairwise

import numpy as np

from railslot.model import Network
from railslot.model.memo import Memo
from railslot.rules.claims import station_tracks
from railslot.rules.tracks import continuing_track, halt_track
from railslot.rules.traffic import Ints
from railslot.simulation.engine.layout import SPOT


class Spots:
    """Station `s` has the spots from `first_place[s]`, and section `s` those from `first_line[s]`.

    A *way* is `2 * section + forward`. A *turn* is a row of `turns`: for each track on which a
    train comes to a place without crossovers, the spot on which it goes on.
    """

    def __init__(self, network: Network) -> None:
        self.network = network
        widths = [self._width(station.id) for station in network.stations]
        self.tracks = np.array([section.tracks for section in network.sections], np.int64)
        self.first_place = np.cumsum([0, *widths], dtype=np.int64)
        self.first_line = self.first_place[-1] + np.append(0, np.cumsum(self.tracks))
        self.station_of = np.repeat(np.arange(len(widths)), widths)
        self.section_of = np.repeat(np.arange(len(self.tracks)), self.tracks)
        self.places = slice(0, int(self.first_place[-1]))
        self.lines = slice(int(self.first_place[-1]), int(self.first_line[-1]))
        self.is_halt = np.array([station.kind == "halt" for station in network.stations], bool)
        self.records = self._records()
        self.turn_of: dict[tuple[int, int], int] = {}
        self.turns = self._turns()
        self.bound_with = self._bound_sections()

    def _width(self, name: str) -> int:
        network = self.network
        if network.station(name).kind != "halt":
            return 1
        sections = (network.section(name, other) for other in network.neighbours[name])
        return max((section.tracks for section in sections), default=1)

    def _records(self) -> np.ndarray:
        network = self.network
        spots = np.zeros(self.lines.stop, SPOT)
        places, lines = spots[self.places], spots[self.lines]
        places["capacity"] = station_tracks(network).capacities
        gaps = np.array([station.entry_gap_s for station in network.stations], np.int64)
        places["entry_gap_s"] = gaps[self.station_of]
        lines["is_line"], lines["tracks"] = True, self.tracks[self.section_of]
        lines["first_track"] = self.first_line[self.section_of]
        ends = [
            [self._place(*step, track) for step in pairwise(to_and_fro)]
            for section in network.sections
            for to_and_fro in [(section.to_station, section.from_station, section.to_station)]
            for track in range(1, section.tracks + 1)
        ]
        lines["place"] = np.array(ends, np.int64).reshape(-1, 2)
        return spots

    def _place(self, came_from: str, name: str, track: int) -> int:
        station = self.network.station_index[name]
        section = self.network.section_index[came_from, name][0]
        slot = halt_track(self.network, name, section, track) if self.is_halt[station] else 1
        return int(self.first_place[station]) + slot - 1

    def _turns(self) -> Ints:
        network = self.network
        rows = [np.zeros(self.tracks.max(initial=1), np.int64)]
        for station in network.stations:
            if station.crossover and station.kind != "halt":
                continue
            beside = network.neighbours[station.id]
            for before, after in ((a, b) for a in beside for b in beside if a != b):
                index, forward = network.section_index[before, station.id]
                onto, onward = network.section_index[station.id, after]
                come, go = network.sections[index], network.sections[onto]
                if min(come.tracks, go.tracks) > 1:
                    self.turn_of[2 * index + forward, 2 * onto + onward] = len(rows)
                    rows.append(rows[0].copy())
                    for track in range(come.tracks):
                        kept = continuing_track(come, forward, track + 1, go, onward)
                        rows[-1][track] = self.first_line[onto] + kept - 1
        return np.array(rows)

    def _bound_sections(self) -> Ints:
        """A label for each section, shared by those between which no train can change track."""
        labels = np.arange(len(self.tracks))
        for come, go in self.turn_of:
            labels[labels == labels[go >> 1]] = labels[come >> 1]
        return labels


_spots = Memo(Spots, size=3)


def spots_of(network: Network) -> Spots:
    return _spots(network)
