"""Running a day again after trains that wait for each other have come to a stand.

Deadlock prevention takes it that a train which waits for a portion or for a link does so for a
limited time. But it may stand in the way of the missing train, or a third train may come between
them. The day then begins again, with the first of these that is left:

1. The trains that were in the way wait further back, until the missing train has gone by.
   If these lessons lead nowhere, they are forgotten, and learnt again in another order.
2. All trains keep the planned order and tracks. That cannot fail if the plan is free of conflicts.
3. A train gives up a connection, or else the waiting train is shunted aside, out of the model.

A train that waits for a yard track may likewise keep the train on that track from leaving. It then
waits further back. If that does not help, it gets the track, and the other is made up later.
"""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import call_of, is_departure
from railslot.simulation.engine.draws import mixed
from railslot.simulation.engine.event_claims import YARD_TRIES
from railslot.simulation.engine.event_rules import awaited, awaited_link
from railslot.simulation.engine.layout import NONE, Day, Trainset
from railslot.simulation.engine.lessons import forget, hold_back, try_planned_order
from railslot.simulation.engine.station_tracks import has_spare_track
from railslot.simulation.engine.stations import free_tracks

# A day has this many attempts of the first kind, and as many more for each portion.
_ATTEMPTS = 12
# Lessons can contradict each other. A day begins afresh this often, and less often if it is large.
_ROUNDS, _EVENTS_IN_ROUNDS = 16, 20_000


@inner
def learn_from_standstill(day: Day) -> bool:
    """Whether there is something to do differently on a day that has come to a stand."""
    state, waiter = day.state[0], _longest_waiting(day)
    if state.keeps_order:
        state.keeps_order = False
        forget(day)
        return True
    if _free_yards(day, True):
        return True
    state.attempts += 1
    may_wait = waiter != NONE and state.attempts <= _ATTEMPTS * (1 + state.portions)
    if (may_wait and _clear_the_way(day, day.trainsets[waiter])) or try_planned_order(day):
        return True
    could_differ = waiter != NONE or state.has_lessons
    if could_differ and state.rounds < min(_ROUNDS, _EVENTS_IN_ROUNDS // len(day.events)):
        state.rounds += 1
        forget(day)
        return True
    if _free_yards(day, False) or _give_up_link(day, waiter):
        return True
    changed = False
    for number in range(len(day.trainsets)):
        trainset = day.trainsets[number]
        if not trainset.shunts and (number == waiter or (waiter == NONE and state.portions)):
            trainset.shunts = state.shunted = changed = True
    return changed


@inner
def _free_yards(day: Day, inside: bool) -> bool:
    """Whether trains wait for a queue in a yard, either inside the model or outside."""
    found = False
    for number in range(len(day.trainsets)):
        trainset = day.trainsets[number]
        if trainset.yard_user != NONE and (trainset.segment != NONE) == inside:
            found, user = True, trainset.yard_user
            trainset.yard_tries += 1
            may_wait = inside and trainset.yard_tries < YARD_TRIES
            if not (may_wait and hold_back(day, trainset, user, user)):
                trainset.yard_tries = YARD_TRIES
    return found


@inner
def _longest_waiting(day: Day) -> int:
    """Of the trainsets in the model that wait for another, the one that began to, or NONE.

    Later rounds take them in other orders, so that they learn other lessons.
    """
    state, found, lowest = day.state[0], NONE, NEVER
    for number in range(len(day.trainsets)):
        trainset = day.trainsets[number]
        rank = trainset.since
        if state.rounds > 1:
            rank = mixed(mixed(state.rounds, state.attempts), number) % NEVER
        in_the_way = trainset.segment != NONE and not trainset.shunts
        if in_the_way and rank < lowest and awaited(day, trainset) != NONE:
            found, lowest = number, rank
    return found


@inner
def _give_up_link(day: Day, waiter: int) -> bool:
    """Lets the trains that the `waiter` depends on leave without connections; with NONE, all."""
    changed, number = False, waiter
    for step in range(len(day.trainsets)):
        trainset = day.trainsets[step if waiter == NONE else number]
        event = NONE if trainset.event == NONE else awaited(day, trainset)
        if event != NONE and awaited_link(day, trainset, False) != NONE:
            trainset.breaks_links = changed = True
        number = number if event == NONE else day.owners[event]
    return changed


@inner
def _clear_the_way(day: Day, waiter: Trainset) -> bool:
    """Holds back the trains between the missing one and its goal. Whether any is new."""
    goal = awaited(day, waiter)
    if not is_departure(waiter.event) and hold_back(day, waiter, goal, goal):
        # It came before the train that it must follow in, and stood on the line.
        return True
    steps = 0
    while awaited(day, day.trainsets[day.owners[goal]]) != NONE:
        goal, steps = awaited(day, day.trainsets[day.owners[goal]]), steps + 1
        if steps > len(day.trainsets):
            return False  # They wait for each other in a ring.
    number = day.owners[goal]
    missing, learnt = day.trainsets[number], False
    if missing.segment != NONE and day.segments[missing.segment].is_line:
        learnt = _hold_back_all(day, missing.segment, number, missing.last_event, goal)
    event = missing.event
    while True:
        if _is_blocked(day, event):
            learnt |= _hold_back_all(day, day.events[event].segment, number, event, goal)
        if event == goal:
            return learnt or _hold_back_others(day, number, goal)
        event = day.events[event].after


@inner
def _is_blocked(day: Day, event: int) -> bool:
    if day.events[event].after == NONE:
        return False
    place = day.segments[day.events[event].segment]
    full = free_tracks(place, place.capacity) <= 0
    return is_departure(event) or full or not has_spare_track(day, call_of(event), NONE)


@inner
def _hold_back_all(day: Day, segment: int, missing: int, event: int, goal: int) -> bool:
    """Makes those that came to a segment before the `missing` one wait for its `event`."""
    other, learnt = day.segments[segment].head, False
    while other not in (NONE, missing):
        learnt |= hold_back(day, day.trainsets[other], event, goal)
        other = day.trainsets[other].next
    return learnt


@inner
def _hold_back_others(day: Day, missing: int, goal: int) -> bool:
    """Deadlock prevention may also keep the `missing` train back for one that is off its way."""
    learnt = False
    for number in range(len(day.trainsets)):
        if number != missing and day.trainsets[number].segment != NONE:
            learnt |= hold_back(day, day.trainsets[number], day.trainsets[missing].event, goal)
    return learnt
