"""The columns of `Traffic` that follow from each train alone, kept from one edit to the next."""

from dataclasses import fields
from itertools import pairwise, repeat
from operator import attrgetter, is_

import numpy as np
from numpy.typing import NDArray

from railslot.model import Call, Project, Train
from railslot.model.directed_sections import DirectedSection, sections_of
from railslot.model.memo import Memo, new_positions
from railslot.rules import physics
from railslot.rules.running_times import KnownTimes, known_times
from railslot.rules.separation import Separation
from railslot.rules.station_tracks import (
    NO_TRACK,
    forbidden_turns,
    is_open_to,
    named_tracks,
    reversals,
)
from railslot.rules.tracks import halt_track, line_tracks

Ints = NDArray[np.int64]
STOP_CODES = {"pass": 0, "technical": 1, "commercial": 2}
_UNKNOWN = (-1, -1, -1, -1)
# What `TrainColumns` keeps of each call: these, then its separation, then its four times, and
# last those of `_AT_STATION`.
_PLAIN = (
    "type",
    "station",
    "arrival",
    "departure",
    "stop",
    "min_dwell_s",
    "halt_track",
    "line_track",
    "section",
    "forward",
)
_ARRIVAL, _DEPARTURE = _PLAIN.index("arrival"), _PLAIN.index("departure")
_arrival, _departure = attrgetter("arrival"), attrgetter("departure")
_all_but_times = attrgetter(*{each.name for each in fields(Call)} - {"arrival", "departure"})
# So many different trains are remembered, with their times and without: some tens of megabytes.
# A national timetable has that many over the dates of a year.
_MOST_KEPT = 10_000
_FIRST_TIME = len(_PLAIN) + len(Separation._fields)
_AT_STATION = ("station_track", "track_is_closed_to_it", "reverses", "turn_is_forbidden")
_FIRST_AT_STATION = _FIRST_TIME + len(_UNKNOWN)
_COLUMNS = _FIRST_AT_STATION + len(_AT_STATION)
_NO_RUN = (-1, 0, *[0] * len(Separation._fields))
# The position of a train that was not there before. It follows no other position.
_NEW = -2
_MANY_NEW = 50


def usual_separation(known: KnownTimes, type_id: str, section: int) -> Separation:
    """What a run needs where no restriction is in force."""
    line = known.network.sections[section]
    headway_s = physics.headway_s(known.types[type_id], line)
    return Separation(headway_s, line.clearance_s, int(line.blocks == 1))


class TrainColumns:
    """Keeps the arrays of the last trains seen, so that an edit costs only its own trains."""

    def __init__(self, known: KnownTimes) -> None:
        self._known = known
        self._runs: dict[tuple[str, int, bool], tuple[int, ...]] = {}
        self._untimed: dict[tuple[object, ...], Ints] = {}
        self._timed: dict[int, tuple[Train, Ints]] = {}
        self._last: tuple[tuple[Train, ...], Ints, Ints] = (
            (),
            np.zeros(1, np.int64),
            np.zeros((_COLUMNS, 0), np.int64),
        )

    def of(self, trains: tuple[Train, ...]) -> tuple[Ints, Ints]:
        """The first call of each train, and the columns."""
        old_trains, old_first, old_columns = self._last
        was, new = np.arange(len(trains)), new_positions(old_trains, trains)
        if old_trains and len(new) > _MANY_NEW:
            return self._of_another_day(trains)
        if len(trains) - len(new) > sum(map(is_, old_trains, trains)):  # Some have moved.
            positions = dict(zip(map(id, old_trains), range(len(old_trains)), strict=True))
            was[:] = [*map(positions.get, map(id, trains), repeat(_NEW))]
        was[new] = _NEW
        # Trains that still follow each other are copied as one piece.
        starts = [0, *(np.flatnonzero(was[1:] - was[:-1] != 1) + 1).tolist()][: len(trains)]
        parts, counts = [old_columns[:, :0]], [old_first[:1]]
        for start, end in pairwise([*starts, len(trains)]):
            if was[start] == _NEW:
                parts.append(self._derive(trains[start]))
                counts.append(np.array([len(trains[start].calls)]))
            else:
                first = old_first[was[start] : was[end - 1] + 2]
                parts.append(old_columns[:, first[0] : first[-1]])
                counts.append(np.diff(first))
        first_call = np.cumsum(np.concatenate(counts))
        columns = np.empty((_COLUMNS, first_call[-1]), np.int64)
        derived = (first_call, np.concatenate(parts, axis=1, out=columns))
        self._last = (trains, *derived)
        return derived

    def _of_another_day(self, trains: tuple[Train, ...]) -> tuple[Ints, Ints]:
        """The days of a calendar take turns at its trains, so each is kept by itself."""
        if len(self._timed) >= _MOST_KEPT:
            self._timed.clear()
        kept = self._timed
        for train in (train for train in trains if id(train) not in kept):
            kept[id(train)] = (train, self._derive(train))
        parts = [kept[id(train)][1] for train in trains]
        first_call = np.cumsum([0, *(part.shape[1] for part in parts)])
        self._last = (trains, first_call, np.concatenate(parts, axis=1))
        return self._last[1:]

    def _run(self, type_id: str, section: int, forward: bool) -> tuple[int, ...]:
        columns = (section, forward, *usual_separation(self._known, type_id, section))
        self._runs[type_id, section, forward] = columns
        return columns

    def _derive(self, train: Train) -> Ints:
        """Many trains differ only in their times, and share the work for all other columns."""
        key = (train.type, *map(_all_but_times, train.calls))
        if (untimed := self._untimed.get(key)) is None:
            if len(self._untimed) >= _MOST_KEPT:
                self._untimed.clear()
            untimed = self._untimed[key] = self._without_times(train)
        columns, (first, *between, last) = untimed.copy(), train.calls
        columns[_ARRIVAL] = [first.start, *map(_arrival, between), last.start]
        columns[_DEPARTURE] = [first.end, *map(_departure, between), last.end]
        return columns

    def _without_times(self, train: Train) -> Ints:
        network = self._known.network
        sections = sections_of(network, train.calls)
        tracks = [*line_tracks(network, train), 0]
        keys = [(train.type, each.number, each.forward) for each in sections]
        runs = [self._runs.get(key) or self._run(*key) for key in keys]
        runs.append(_NO_RUN)
        times = [*self._known.of_calls(train.type, train.calls), (0, 0, 0, 0)]
        rows, kind = [], list(self._known.types).index(train.type)
        for n, call in enumerate(train.calls):
            station, halt = network.station_index[call.station], 0
            if network.stations[station].kind == "halt":
                run = max(n - 1, 0)
                halt = halt_track(network, call.station, sections[run].number, tracks[run])
            stay = (0, 0, STOP_CODES[call.stop], call.min_dwell_s or 0)
            rows.append((kind, station, *stay, halt, tracks[n], *runs[n], *(times[n] or _UNKNOWN)))
        return np.vstack((np.array(rows, dtype=np.int64).T, self._at_stations(train, sections)))

    def _at_stations(self, train: Train, sections: list[DirectedSection]) -> Ints:
        network, calls = self._known.network, train.calls
        columns = np.zeros((len(_AT_STATION), len(calls)), np.int64)
        track, closed_to_it, reverses, forbidden = columns
        track[:] = NO_TRACK
        for n, call in enumerate(calls) if network.tracks_at else ():
            if call.platform and call.station in network.tracks_at:
                track[n] = named_tracks(network).position[call.station, call.platform]
                own = network.tracks_at[call.station][call.platform]
                closed_to_it[n] = not is_open_to(own, calls, n)
        for n in reversals(sections):
            reverses[n] = 1
        for n in forbidden_turns(network, train.route) if network.forbidden_turns else ():
            forbidden[n] = 1
        return columns


_train_columns = Memo(TrainColumns, size=3)


def columns_of(project: Project) -> tuple[Ints, dict[str, Ints], Separation, Ints]:
    """The first call of each train, the columns by name, the separations and the four times."""
    first_call, columns = _train_columns(known_times(project)).of(project.trains)
    plain = dict(zip(_PLAIN, columns, strict=False))
    plain |= dict(zip(_AT_STATION, columns[_FIRST_AT_STATION:], strict=True))
    technical = np.stack(list(columns[_FIRST_TIME:_FIRST_AT_STATION]), axis=1)
    return first_call, plain, Separation(*columns[len(_PLAIN) : _FIRST_TIME]), technical
