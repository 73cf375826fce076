"""The rules that bind a single event: its precedences, and its claims on resources.

They come from the rulebook's tables, so nothing here knows a link by name.
"""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import call_of, departure_event, is_departure
from railslot.simulation.engine.agenda import due, look_again, watch
from railslot.simulation.engine.event_claims import units_free_at
from railslot.simulation.engine.layout import NONE, Day, Trainset

# A train that stands in the way gives up waiting for one that has been stuck this long, since it
# may itself be the reason.
_STUCK_FEEDER_S = 600


@inner
def event_free_at(day: Day, number: int, event: int, now: int) -> int:
    """When precedences and claims allow an event.

    It is the trainset's next event, or a departure in the same instant as its next arrival.
    """
    if not day.events[event].is_bound:
        return now
    free = precedences_met_at(day, number, event, now)
    return free if free > now else units_free_at(day, number, event, now)


@inner
def precedences_met_at(day: Day, number: int, event: int, now: int) -> int:
    """When the events that must come before this one lie far enough back, or are given up."""
    trainset, free = day.trainsets[number], now
    for row in range(day.first_precedence[event], day.first_precedence[event + 1]):
        rule = day.precedences[row]
        earlier, least_s = rule.earlier_event, rule.least_s
        if day.done[earlier].time < NEVER:
            if free < day.done[earlier].time + least_s <= rule.latest:
                free = trainset.ready = day.done[earlier].time + least_s
                trainset.cause = earlier
        elif rule.latest < NEVER:
            # A train does not wait for a connection that it knows to be lost.
            if _soonest(day, earlier, now) + least_s <= rule.latest:
                _wait_for(day, number, earlier, least_s, now)
                return max(rule.latest - least_s, now + 1)
        elif trainset.breaks_links and not rule.is_kept:
            again = happened_at(day, number, earlier, least_s, now)
            if again > now:
                return again
        elif is_departure(event) or not (trainset.shunts and rule.is_firm):
            _wait_for(day, number, earlier, least_s, now)
            return NEVER
    return free


@inner
def _soonest(day: Day, event: int, now: int) -> int:
    """When an event could happen if nothing more hindered its train."""
    other = day.trainsets[day.owners[event]]
    ready = max(other.ready, now)
    if day.calls[call_of(other.event)].train != day.calls[call_of(event)].train:
        return ready
    return ready + day.events[event].fastest - day.events[other.event].fastest


@inner
def happened_at(day: Day, number: int, earlier: int, least_s: int, now: int) -> int:
    """When the trainset need not wait any more for an event that has not happened yet."""
    trainset, other = day.trainsets[number], day.owners[earlier]
    outside = trainset.segment == NONE
    stuck = due(day, other) == NEVER and day.trainsets[other].since + _STUCK_FEEDER_S <= now
    if day.state[0].stalled or (stuck and trainset.watchers and not outside):
        return now
    _wait_for(day, number, earlier, least_s, now)
    return NEVER if outside else look_again(day, number, now + _STUCK_FEEDER_S)


@inner
def _wait_for(day: Day, number: int, earlier: int, least_s: int, now: int) -> None:
    trainset, other = day.trainsets[number], day.owners[earlier]
    trainset.cause, trainset.ready = earlier, max(day.trainsets[other].ready, now) + least_s
    watch(day, number, other)


@inner
def _awaited_portion(day: Day, trainset: Trainset) -> int:
    """An event of another portion that must happen before the trainset's next one, or NONE."""
    event = trainset.event
    for row in range(day.first_precedence[event], day.first_precedence[event + 1]):
        earlier = day.precedences[row].earlier_event
        if day.precedences[row].is_firm and day.done[earlier].time == NEVER:
            return earlier
    return NONE


@inner
def awaited_link(day: Day, trainset: Trainset, kept_too: bool) -> int:
    """An event of another train that the trainset waits for here without a limit, or NONE."""
    end = day.first_precedence[departure_event(call_of(trainset.event)) + 1]
    for row in range(day.first_precedence[trainset.event], end):
        rule = day.precedences[row]
        binds = rule.latest == NEVER and (kept_too if rule.is_kept else not trainset.breaks_links)
        if binds and not rule.is_firm and day.done[rule.earlier_event].time == NEVER:
            return rule.earlier_event
    return NONE


@inner
def awaited(day: Day, trainset: Trainset) -> int:
    """The event of a portion or of a linked train that the trainset waits for, or NONE."""
    event = _awaited_portion(day, trainset)
    return awaited_link(day, trainset, True) if event == NONE else event


@inner
def lesson_allows_at(day: Day, number: int, event: int, now: int) -> int:
    """When an event can happen, after what earlier attempts at the day have shown."""
    lesson, trainset = day.lessons[event], day.trainsets[number]
    if lesson.earliest > now:
        trainset.cause, trainset.ready = lesson.cause, lesson.earliest
        return lesson.earliest
    if lesson.awaited != NONE and day.done[lesson.awaited].time == NEVER:
        return happened_at(day, number, lesson.awaited, 0, now)
    return now
