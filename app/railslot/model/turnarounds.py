"""Which train a vehicle takes next."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

from railslot.model.project import Project
from railslot.model.resources import Link
from railslot.model.timetable import Train

# Where nothing says how long a set needs to turn.
USUAL_TURNAROUND_S = 300
# A set that waits for longer does not stay at its platform.
PUT_AWAY_AFTER_S = 3600


class Ready(NamedTuple):
    """From this time on, the vehicle of a train can leave a station with another."""

    train: Train
    station: str
    time: int


def ready_after(train: Train, turnaround_s: int) -> Ready:
    # Even a train that takes no time must not follow itself.
    time = max(train.arrival + turnaround_s, train.departure + 1)
    return Ready(train, train.calls[-1].station, time)


def next_trains(
    arrivals: Iterable[Ready], departures: Iterable[Train], usual: Collection[tuple[str, str]] = ()
) -> dict[str, str]:
    """The next train of each vehicle that has one, by id.

    Each departure takes a vehicle of its type if one waits, so no choice needs fewer. It takes the
    last that came, so no choice with as few has less waiting in all. Among equal choices, the pairs
    of ids in `usual` come first, and then those on one track.
    """
    events: dict[tuple[str, str], list[tuple[int, bool, Train]]] = defaultdict(list)
    for train, station, time in arrivals:
        events[train.type, station].append((time, False, train))
    for train in departures:
        events[train.type, train.calls[0].station].append((train.departure, True, train))
    found = {}
    for own in events.values():
        own.sort(key=lambda event: event[:2])
        # The vehicles that are left over in the end need not wait at all.
        spare = {train.id for train in _last_in_first_out(own)}
        waiting: list[Train] = []
        for _, leaves, train in own:
            if not leaves and train.id not in spare:
                waiting.append(train)
            elif leaves and waiting:
                ranks = [(_preference(each, train, usual), n) for n, each in enumerate(waiting)]
                found[waiting.pop(max(ranks)[1]).id] = train.id
    return found


def _last_in_first_out(events: list[tuple[int, bool, Train]]) -> list[Train]:
    waiting = []
    for _, leaves, train in events:
        if not leaves:
            waiting.append(train)
        elif waiting:
            waiting.pop()
    return waiting


def _preference(one: Train, other: Train, usual: Collection[tuple[str, str]]) -> tuple[bool, bool]:
    return (one.id, other.id) in usual, can_stay(one, other)


def can_stay(one: Train, other: Train) -> bool:
    """Whether a set would wait on its track from one train to the other, if that is free."""
    last, first = one.calls[-1], other.calls[0]
    same_place = (last.station, last.platform) == (first.station, first.platform)
    return same_place and other.departure - one.arrival <= PUT_AWAY_AFTER_S


def fewest_vehicles(trains: Sequence[Train], turnaround_s: int) -> int:
    """With no empty runs."""
    return len(trains) - len(next_trains((ready_after(t, turnaround_s) for t in trains), trains))


def linked_next(day: Project, trains: Collection[str]) -> dict[str, Link]:
    """The turnaround that each of these trains leads on by. Of several, the first counts."""
    found: dict[str, Link] = {}
    taken = set()
    for link in day.links:
        one, other = link.from_train, link.to_train
        is_free = link.kind == "turnaround" and one not in found and other not in taken
        is_free = is_free and one in trains and other in trains
        if is_free and day.train(one).departure < day.train(other).departure:
            found[one] = link
            taken.add(other)
    return found


def vehicle_days(trains: Iterable[Train], following: Mapping[str, str]) -> list[list[Train]]:
    """The trains of each vehicle in their order. The vehicles are by type and first departure."""
    by_id, later = {train.id: train for train in trains}, set(following.values())
    days = [[train] for name, train in by_id.items() if name not in later]
    for day in days:
        while day[-1].id in following:
            day.append(by_id[following[day[-1].id]])
    return sorted(days, key=lambda day: (day[0].type, day[0].departure))
