"""Running a day again after portions could not reach each other.

Deadlock prevention takes it that a portion which waits for another will be joined in time. A third
train may come between them, and wait for the track of the first while it blocks the second. The day
then begins again, with the first of these that is left:

1. The trains that were in the way wait further back, until the missing portion has gone by.
2. All trains keep the planned order and tracks. That cannot fail if the plan is free of conflicts.
3. The waiting portion is shunted aside, and waits outside the model.
"""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import arrival_event, call_of, is_departure
from railslot.simulation.engine.event_rules import awaited_event
from railslot.simulation.engine.layout import NONE, Day, Trainset
from railslot.simulation.engine.station_tracks import has_spare_track
from railslot.simulation.engine.stations import free_tracks

# A day has this many attempts of the first kind, and as many more for each portion.
_ATTEMPTS = 6


@inner
def forget_lessons(day: Day) -> None:
    state = day.state[0]
    state.attempts, state.keeps_order, state.shunted = 0, False, False
    for number in range(len(day.trainsets)):
        day.trainsets[number].shunts = False


@inner
def learn_from_standstill(day: Day) -> bool:
    """Whether there is something to do differently on a day that has come to a stand."""
    state, waiter = day.state[0], _longest_waiting(day)
    if not state.attempts:
        _forget_waits(day)
    state.attempts += 1
    may_wait = not state.keeps_order and state.attempts <= _ATTEMPTS * (1 + state.portions)
    if waiter != NONE and may_wait and _clear_the_way(day, day.trainsets[waiter]):
        return True
    if state.plan_holds and not (state.keeps_order or state.shunted):
        _forget_waits(day)
        state.keeps_order = True
        return True
    changed, state.keeps_order = False, False
    for number in range(len(day.trainsets)):
        if waiter in (NONE, number) and not day.trainsets[number].shunts:
            day.trainsets[number].shunts = state.shunted = changed = True
    return changed


@inner
def _forget_waits(day: Day) -> None:
    for call in range(len(day.waits)):
        day.waits[call].event = day.waits[call].join = NONE


@inner
def _longest_waiting(day: Day) -> int:
    """Of the trainsets in the model that wait for a portion, the one that began to, or NONE."""
    found, since = NONE, NEVER
    for number in range(len(day.trainsets)):
        trainset = day.trainsets[number]
        in_the_way = trainset.segment != NONE and not trainset.shunts
        if in_the_way and trainset.since < since and awaited_event(day, trainset) != NONE:
            found, since = number, trainset.since
    return found


@inner
def _clear_the_way(day: Day, waiter: Trainset) -> bool:
    """Holds back the trains between the missing portion and its join. Whether any is new."""
    join = awaited_event(day, waiter)
    if not is_departure(waiter.event) and _hold_back(day, waiter, join, join):
        # It came before the portion that it must follow in, and stood on the line.
        return True
    while awaited_event(day, day.trainsets[day.owners[join]]) != NONE:
        join = awaited_event(day, day.trainsets[day.owners[join]])
    number = day.owners[join]
    missing, learnt = day.trainsets[number], False
    if missing.segment != NONE and day.segments[missing.segment].is_line:
        learnt = _hold_back_all(day, missing.segment, number, missing.last_event, join)
    event = missing.event
    while True:
        if _is_blocked(day, event):
            learnt |= _hold_back_all(day, day.events[event].segment, number, event, join)
        if event == join:
            return learnt
        event = day.events[event].after


@inner
def _is_blocked(day: Day, event: int) -> bool:
    if day.events[event].after == NONE:
        return False
    place = day.segments[day.events[event].segment]
    full = free_tracks(place, place.capacity) <= 0
    return is_departure(event) or full or not has_spare_track(day, call_of(event), NONE)


@inner
def _hold_back_all(day: Day, segment: int, missing: int, event: int, join: int) -> bool:
    """Makes those that came to a segment before the `missing` one wait for its `event`."""
    other, learnt = day.segments[segment].head, False
    while other not in (NONE, missing):
        learnt |= _hold_back(day, day.trainsets[other], event, join)
        other = day.trainsets[other].next
    return learnt


@inner
def _hold_back(day: Day, trainset: Trainset, awaited: int, join: int) -> bool:
    """Makes it wait where it could last have let a train by, before any call that was tried."""
    found, event = NONE, trainset.first_event
    while event != trainset.event and day.waits[call_of(event)].join != join:
        call = call_of(event)
        roomy = day.segments[day.events[arrival_event(call)].segment].capacity > 1
        lets_by = is_departure(event) and day.calls[call].may_rest and roomy
        if (lets_by or event == trainset.first_event) and day.waits[call].join == NONE:
            found = call
        event = day.events[event].after
    if found != NONE:
        day.waits[found].event, day.waits[found].join = awaited, join
    return found != NONE
