"""The rules that bind a single event: its precedences, and its claims on resources.

They come from the rulebook's tables, so nothing here knows a link or an entry gap by name.
"""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import call_of, departure_event, is_departure
from railslot.rules.resources import RELEASE_S
from railslot.simulation.engine.agenda import due, look_again, watch
from railslot.simulation.engine.layout import NONE, RESTRICTION, Day, EventClaim, Trainset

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
    return free if free > now else _units_free_at(day, day.trainsets[number], event, now)


@inner
def precedences_met_at(day: Day, number: int, event: int, now: int) -> int:
    """When the events that must come before this one lie far enough back, or are given up."""
    trainset, free = day.trainsets[number], now
    for row in range(day.first_precedence[event], day.first_precedence[event + 1]):
        earlier, least_s = day.precedences[row].earlier_event, day.precedences[row].least_s
        if day.done[earlier].time < NEVER:
            if day.done[earlier].time + least_s > free:
                free = trainset.ready = day.done[earlier].time + least_s
                trainset.cause = earlier
        elif trainset.breaks_links and not day.precedences[row].is_firm:
            again = happened_at(day, number, earlier, least_s, now)
            if again > now:
                return again
        elif is_departure(event) or not (trainset.shunts and day.precedences[row].is_firm):
            _wait_for(day, number, earlier, least_s, now)
            return NEVER
    return free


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
def awaited_event(day: Day, trainset: Trainset) -> int:
    """An event of another portion that must happen before the trainset's next one, or NONE."""
    event = trainset.event
    for row in range(day.first_precedence[event], day.first_precedence[event + 1]):
        earlier = day.precedences[row].earlier_event
        if day.precedences[row].is_firm and day.done[earlier].time == NEVER:
            return earlier
    return NONE


@inner
def awaited_link(day: Day, trainset: Trainset) -> int:
    """An event of another train that the trainset waits for at this call by a link, or NONE."""
    end = day.first_precedence[departure_event(call_of(trainset.event)) + 1]
    for row in range(day.first_precedence[trainset.event], 0 if trainset.breaks_links else end):
        earlier = day.precedences[row].earlier_event
        if not day.precedences[row].is_firm and day.done[earlier].time == NEVER:
            return earlier
    return NONE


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


@inner
def take_units(day: Day, event: int, now: int) -> None:
    """Notes the claims of an event that happens now, and forgets those that bear on no more."""
    for row in range(day.first_claim[event], day.first_claim[event + 1]):
        resource = day.resources[day.claims[row].resource]
        for old in range(resource.end_occupancy - 1, resource.first_claimed - 1, -1):
            if day.occupancies[old].end < now + resource.earliest_s:
                resource.end_occupancy -= 1
                day.occupancies[old] = day.occupancies[resource.end_occupancy]
        _occupy(day, day.claims[row], now)


@inner
def _occupy(day: Day, claim: EventClaim, now: int) -> None:
    resource = day.resources[claim.resource]
    new = day.occupancies[resource.end_occupancy]
    new.start, new.end = now + claim.start_s, now + claim.end_s
    new.units, new.event = claim.units, claim.event
    resource.end_occupancy += 1


@inner
def _units_free_at(day: Day, trainset: Trainset, event: int, now: int) -> int:
    """Takes the units on trial, so that the claims of one instant also count against each other."""
    free, first, end = now, day.first_claim[trainset.event], day.first_claim[event + 1]
    for row in range(first, end):
        _occupy(day, day.claims[row], now)
    for row in range(first, end):
        claim = day.claims[row]
        resource = day.resources[claim.resource]
        # The load rises only where an occupancy starts.
        for other in range(resource.first_occupancy, resource.end_occupancy):
            instant = day.occupancies[other].start
            if now + claim.start_s <= instant <= now + claim.end_s:
                released, cause = _first_release(day, claim, instant)
                if released - claim.start_s > free:
                    free = trainset.ready = min(released - claim.start_s, NEVER)
                    trainset.cause = cause
    for row in range(first, end):
        day.resources[day.claims[row].resource].end_occupancy -= 1
    return free


@inner
def _first_release(day: Day, claim: EventClaim, instant: int) -> tuple[int, int]:
    """If a claim's resource is overloaded at an instant: when a unit is next free, and from whom.

    The time is -NEVER if there is no overload, or only one of claims on trial, which no wait mends.
    """
    resource, units, released, cause = day.resources[claim.resource], 0, NEVER, NONE
    train = day.calls[call_of(claim.event)].train
    for row in range(resource.first_occupancy, resource.end_occupancy):
        held = day.occupancies[row]
        on_trial = held.event != RESTRICTION and day.done[held.event].time == NEVER
        own = held.event != RESTRICTION and day.calls[call_of(held.event)].train == train
        if held.start <= instant <= held.end and (on_trial or not own):
            units += held.units
            if not on_trial and held.end + RELEASE_S <= released:
                released, cause = held.end + RELEASE_S, held.event
    return (released if units > resource.capacity and cause != NONE else -NEVER), cause
