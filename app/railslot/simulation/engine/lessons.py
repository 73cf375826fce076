"""What the dispatcher learns from a day that went wrong, for when it runs that day again."""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import arrival_event, call_of, departure_event, is_departure
from railslot.simulation.engine.layout import NONE, Day, Trainset

# So often is one event put off. In the planned order each time is a step towards the answer.
_TRIES, _TRIES_IN_ORDER = 8, 100


@inner
def begin_day(day: Day) -> None:
    state = day.state[0]
    state.keeps_order = state.tried_order = state.shunted = False
    state.rounds = state.starts = 0
    for number in range(len(day.trainsets)):
        day.trainsets[number].shunts = day.trainsets[number].breaks_links = False
        day.trainsets[number].yard_tries = 0
    forget(day)


@inner
def forget(day: Day) -> None:
    state = day.state[0]
    for event in range(len(day.done)):
        day.done[event].assumed_end = -NEVER
    state.attempts, state.has_lessons = 0, False


@inner
def _open_lessons(day: Day) -> None:
    """Most days need none, so the rows are cleared only now."""
    for event in range(0 if day.state[0].has_lessons else len(day.lessons)):
        lesson = day.lessons[event]
        lesson.awaited = lesson.reason = NONE
        lesson.earliest, lesson.tries, lesson.attempt = -NEVER, 0, 0
    day.state[0].has_lessons = True


@inner
def try_planned_order(day: Day) -> bool:
    """Turns to the planned order and tracks for the whole day, if that is left to try."""
    state = day.state[0]
    if state.tried_order or not state.may_keep_order:
        return False
    forget(day)
    state.keeps_order = state.tried_order = True
    return True


@inner
def put_off(day: Day, event: int, earliest: int, cause: int) -> bool:
    """Whether the day begins again, as a rule with the event no sooner than `earliest`."""
    _open_lessons(day)
    state, lesson = day.state[0], day.lessons[event]
    lesson.tries += lesson.attempt != state.starts
    lesson.attempt = state.starts
    most = _TRIES_IN_ORDER if state.keeps_order else _TRIES
    if lesson.tries <= most:
        lesson.earliest, lesson.cause = max(earliest, lesson.earliest), cause
        return True
    # Waiting has not helped, so the train need not wait at all.
    lesson.earliest, state.in_vain = -NEVER, True
    return lesson.tries == most + 1


@inner
def hold_back(day: Day, trainset: Trainset, awaited: int, reason: int) -> bool:
    """Makes it wait where it could last have let a train by, before any call that was tried.

    `reason` is the event that could not happen. Returns whether there is such a call.
    """
    _open_lessons(day)
    found = _waiting_place(day, trainset.first_event, trainset.event, reason)
    begins = trainset.first_event
    while found == NONE and is_departure(begins):
        # A portion can be held back with the train that brings it.
        brought = day.stays[call_of(begins)].hold_arrival
        begins = day.trainsets[day.owners[brought]].first_event
        if day.owners[brought] == day.owners[awaited]:
            return False
        found = _waiting_place(day, begins, day.events[brought].after, reason)
    if found != NONE:
        day.lessons[found].awaited, day.lessons[found].reason = awaited, reason
    return found != NONE


@inner
def _waiting_place(day: Day, first: int, end: int, reason: int) -> int:
    """A departure among a trainset's events from `first` up to `end`, or NONE."""
    found, event = NONE, first
    while event != end and day.lessons[departure_event(call_of(event))].reason != reason:
        call = call_of(event)
        roomy = day.segments[day.events[arrival_event(call)].segment].capacity > 1
        lets_by = is_departure(event) and day.calls[call].may_rest and roomy
        # In every other round, trains wait outside the model straight away.
        lets_by = lets_by and day.state[0].rounds % 2 == 0
        known = day.lessons[departure_event(call)].awaited
        if (lets_by or event == first) and (known == NONE or day.done[known].time < NEVER):
            found = departure_event(call)
        event = day.events[event].after
    return found
