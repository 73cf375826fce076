"""Turnarounds between the trains of a block, and which sets cannot wait on their track."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from railslot.formats.draft import Draft, DraftCall, DraftTrain
from railslot.formats.inference.holds import DraftHold, SharedVehicles
from railslot.formats.inference.occupation import Dates, most_at_once
from railslot.formats.inference.track_names import whole_track
from railslot.formats.report import counted
from railslot.model import Link

# The timetable can show that a set turns faster than this, but never that it does not.
_USUAL_TURNAROUND_S = 300
_PUT_AWAY_AFTER_S = 3600


class _Turnaround(NamedTuple):
    trains: tuple[str, str]
    station: str
    wait_s: int


def _turnarounds(trains: list[DraftTrain], dates: Dates) -> list[_Turnaround]:
    """Each train of a block with the next one, which can differ from date to date."""
    found = []
    trains = sorted(trains, key=lambda train: train.start or 0)
    for position, train in enumerate(trains, 1):
        last, left = train.calls[-1], dates.of(train)
        for following in trains[position:]:
            first, shared = following.calls[0], left & dates.of(following)
            if shared and (last.start or 0) <= (first.end or 0):
                left &= ~shared
                if first.station == last.station:
                    wait_s = (first.end or 0) - (last.start or 0)
                    found.append(_Turnaround((train.id, following.id), last.station, wait_s))
    return found


def link_blocks(draft: Draft, dates: Dates) -> None:
    blocks: dict[str, list[DraftTrain]] = defaultdict(list)
    for train in (train for train in draft.trains if train.block):
        blocks[train.block].append(train)
    turns = [turn for trains in blocks.values() for turn in _turnarounds(trains, dates)]
    least_s: dict[str, int] = defaultdict(lambda: _USUAL_TURNAROUND_S)
    for turn in turns:
        least_s[turn.station] = min(least_s[turn.station], turn.wait_s)
    if turns:
        links = (Link("turnaround", *t.trains, least_s[t.station], inferred=True) for t in turns)
        draft.add_records("links", links)
        draft.report.inferred.append(
            f"{counted(len(turns), 'turnaround')}, from the blocks of the trips."
        )


def _is_in_the_way(
    hold: DraftHold, others: list[DraftHold], tracks: int | None, dates: Dates
) -> bool:
    def platforms(each: DraftHold) -> set[str]:
        return {whole_track(call.platform) for call in each.calls if call.platform}

    if any(platforms(hold) & platforms(other) for other in others):
        return True
    return bool(tracks and most_at_once([hold, *others], dates) > tracks)


def put_sets_away(draft: Draft, dates: Dates) -> None:
    """Other formats cannot say that a set leaves its track while it waits for its next train."""
    links, trains = list(draft.rest.get("links", ())), {train.id: train for train in draft.trains}
    # By the id of the last call of a train: its turnarounds, each with the next train's first call.
    turns: dict[int, list[tuple[int, DraftCall]]] = defaultdict(list)
    for n, link in enumerate(links):
        if link.kind == "turnaround" and trains.keys() >= {link.from_train, link.to_train}:
            turns[id(trains[link.from_train].calls[-1])].append((n, trains[link.to_train].calls[0]))
    stations = {first.station for own in turns.values() for _, first in own}
    named, away = draft.tracks_at(), set()
    for station, holds in SharedVehicles(draft, dates).holds(stations).items() if turns else ():
        given = draft.stations[station]
        tracks = (
            1 if given.get("kind") == "halt" else len(named.get(station, ())) or given.get("tracks")
        )
        others: dict[DraftHold, list[DraftHold]] = defaultdict(list)
        for one, other, _, _ in dates.close_pairs(holds, 0):
            others[one].append(other)
            others[other].append(one)
        for hold in holds:
            ids = set(map(id, hold.calls))
            own = {n for last in ids for n, first in turns.get(last, ()) if id(first) in ids}
            is_long = hold.end - hold.start > _PUT_AWAY_AFTER_S
            if own and (is_long or _is_in_the_way(hold, others[hold], tracks, dates)):
                away |= own
    if away:
        draft.rest["links"] = tuple(
            replace(link, put_away=True) if n in away else link for n, link in enumerate(links)
        )
        draft.report.inferred.append(
            f"The set is put away in {counted(len(away), 'turnaround')}: it waits for over an "
            "hour, or other trains need its track."
        )
