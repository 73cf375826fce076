"""Turnaround links between the trains of a block, which the same vehicles run in turn."""

from collections import defaultdict
from typing import NamedTuple

from railslot.formats.draft import Draft, DraftTrain
from railslot.formats.inference.occupation import Dates, DraftStay
from railslot.formats.inference.track_names import whole_track
from railslot.formats.report import counted
from railslot.model import Link

# The timetable can show that a set turns faster than this, but never that it does not.
_USUAL_TURNAROUND_S = 300
_PUT_AWAY_AFTER_S = 3600


class _Turnaround(NamedTuple):
    """`wait` is the stay of the arriving train, up to the other one's departure."""

    wait: DraftStay
    departing: DraftTrain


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
                    wait = DraftStay(last.start or 0, first.end or 0, shared, train, last)
                    found.append(_Turnaround(wait, following))
    return found


def _in_the_way(turns: list[_Turnaround], draft: Draft, dates: Dates) -> set[DraftStay]:
    """The waits during which another train uses the platform."""
    departing = dict(turns)
    stays: dict[tuple[str, str], list[DraftStay]] = defaultdict(list)
    for wait in (wait for wait in departing if wait.call.platform):
        stays[wait.call.station, whole_track(wait.call.platform)].append(wait)
    for train in draft.trains if stays else ():
        for call in train.calls:
            if (track := (call.station, whole_track(call.platform))) in stays:
                on = dates.of(train)
                stays[track].append(DraftStay(call.start or 0, call.end or 0, on, train, call))
    return {
        wait
        for held in stays.values()
        for one, other, _, _ in dates.close_pairs(held, 0)
        for wait, stay in ((one, other), (other, one))
        if wait in departing and stay.train is not departing[wait]
    }


def link_blocks(draft: Draft, dates: Dates) -> None:
    blocks: dict[str, list[DraftTrain]] = defaultdict(list)
    for train in (train for train in draft.trains if train.block):
        blocks[train.block].append(train)
    turns = [turn for trains in blocks.values() for turn in _turnarounds(trains, dates)]
    if not turns:
        return
    least_s: dict[str, int] = defaultdict(lambda: _USUAL_TURNAROUND_S)
    for wait, _ in turns:
        least_s[wait.call.station] = min(least_s[wait.call.station], wait.end - wait.start)
    away = _in_the_way(turns, draft, dates)
    away |= {wait for wait, _ in turns if wait.end - wait.start > _PUT_AWAY_AFTER_S}
    links = (
        Link(
            "turnaround",
            wait.train.id,
            departing.id,
            least_s[wait.call.station],
            put_away=wait in away,
            inferred=True,
        )
        for wait, departing in turns
    )
    draft.add_records("links", links)
    draft.report.inferred.append(
        f"{counted(len(turns), 'turnaround')}, from the blocks of the trips. In {len(away):,}, the "
        "set is put away: it waits for over an hour, or another train uses its platform."
    )
