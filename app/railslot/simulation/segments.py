"""The network as the engine's segments: its places, its line tracks and its station tracks."""

from collections import defaultdict
from itertools import permutations

import numpy as np

from railslot.model import Network
from railslot.model.memo import Memo
from railslot.rules.claims import NO_RESOURCE, station_tracks, stay_resources
from railslot.rules.records import Rows, zero_rows
from railslot.rules.resources import RELEASE_S
from railslot.rules.station_tracks import NO_TRACK, named_tracks
from railslot.rules.tracks import continuing_track, halt_track
from railslot.rules.traffic import Ints
from railslot.simulation.engine.layout import Segment
from railslot.simulation.engine.routing import directed

# A row of `continuations` that is never read. It stands for a train that begins at a halt.
CHOSEN_AT_ENTRY = 0


class Segments:
    """The places are the resources of `station_tracks`, with the same numbers.

    Section `s` has the line tracks from `first_line[s]`. `continuation_of` gives a row of
    `continuations` for two directed sections between which a train cannot change track. The
    `named` tracks are those of `named_tracks`. Station `s` has main tracks from `first_main[s]`, if
    they are a limit for trains that are too long for its sidings.
    """

    def __init__(self, network: Network) -> None:
        self.network, self.station_tracks = network, station_tracks(network)
        self.tracks = np.array([section.tracks for section in network.sections], np.int64)
        self.places = slice(0, len(self.station_tracks.resources))
        self.first_line = self.places.stop + np.append(0, np.cumsum(self.tracks))
        self.lines = slice(self.places.stop, int(self.first_line[-1]))
        self.named = slice(self.lines.stop, self.lines.stop + len(named_tracks(network).tracks))
        stays, places = stay_resources(network), self.station_tracks
        main = stays.capacities[stays.siding] * (stays.siding != NO_RESOURCE)
        main[main >= places.capacities[places.first[:-1]]] = 0
        self.first_main = self.named.stop + np.append(0, np.cumsum(main))
        self.section_of = np.repeat(np.arange(len(self.tracks)), self.tracks)
        self.is_halt = np.array([station.kind == "halt" for station in network.stations], bool)
        self.rows = self._rows()
        self.continuation_of: dict[tuple[int, int], int] = {}
        # A label for each section, shared by those between which no train can change track.
        self.stretch = np.arange(len(self.tracks))
        self.continuations = self._continuations()

    def _rows(self) -> Rows[Segment]:
        rows, named = zero_rows(Segment, self.first_main[-1]), named_tracks(self.network)
        rows["position"], rows["reoccupation_s"] = NO_TRACK, RELEASE_S
        rows["position"][self.named] = list(named.position.values())
        rows["reoccupation_s"][self.named] = named.reoccupation_s
        rows["capacity"][self.places] = self.station_tracks.capacities
        lines = rows[self.lines]
        lines["is_line"], lines["tracks"] = True, self.tracks[self.section_of]
        lines["first_track"] = self.first_line[self.section_of]
        sections = enumerate(self.network.sections)
        tracks = [(n, each, track + 1) for n, each in sections for track in range(each.tracks)]
        lines["from_place"] = [self._place(each.from_station, n, t) for n, each, t in tracks]
        lines["to_place"] = [self._place(each.to_station, n, t) for n, each, t in tracks]
        lines["usually_forward"] = [t in each.own_tracks(True) for _, each, t in tracks]
        lines["one_block"] = [each.blocks == 1 for _, each, _ in tracks]
        return rows

    def _place(self, name: str, section: int, track: int) -> int:
        station = self.network.station_index[name]
        own = halt_track(self.network, name, section, track) if self.is_halt[station] else 1
        return self.station_tracks.first.item(station) + own - 1

    def _continuations(self) -> Ints:
        """Also fills `continuation_of` and `stretch`."""
        sections, rows = self.network.sections, [np.zeros(self.tracks.max(initial=1), np.int64)]
        # For each station, its sections of several tracks, and whether they come to it forward.
        arriving = defaultdict[str, list[tuple[int, bool]]](list)
        for number in np.flatnonzero(self.tracks > 1).tolist():
            arriving[sections[number].to_station].append((number, True))
            arriving[sections[number].from_station].append((number, False))
        for station in self.network.stations:
            if station.crossover and station.kind != "halt":
                continue
            for (come, forward), (go, against) in permutations(arriving[station.id], 2):
                self.continuation_of[directed(come, forward), directed(go, not against)] = len(rows)
                self.stretch[self.stretch == self.stretch[go]] = self.stretch[come]
                rows.append(rows[CHOSEN_AT_ENTRY].copy())
                before, after = sections[come], sections[go]
                for n in range(before.tracks):
                    kept = continuing_track(before, forward, n + 1, after, not against)
                    rows[-1][n] = self.first_line[go] + kept - 1
        return np.array(rows)


segments_of = Memo(Segments, size=3)
