"""The claims of single events on resources, such as an entry gap or a yard track.

An event waits until its resource has a unit for the whole claim. A train that begins in a yard
needs its track before anybody knows when it will leave. So its claim is *queued* from the time at
which the train is made up, and counts against all who come later.
"""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import arrival_event, call_of, departure_event
from railslot.rules.resources import RELEASE_S
from railslot.simulation.engine.agenda import watch
from railslot.simulation.engine.layout import NONE, RESTRICTION, Day, EventClaim, Trainset

# After so many standstills a train takes its yard track, and the queue has to wait.
YARD_TRIES = 3


@inner
def take_units(day: Day, event: int, now: int) -> None:
    """Notes the claims of an event that happens now, and forgets those that bear on no more."""
    for row in range(day.first_claim[event], day.first_claim[event + 1]):
        claim = day.claims[row]
        resource = day.resources[claim.resource]
        for old in range(resource.end_occupancy - 1, resource.first_claimed - 1, -1):
            if day.occupancies[old].end < now + resource.earliest_s:
                resource.end_occupancy -= 1
                day.occupancies[old] = day.occupancies[resource.end_occupancy]
        _occupy(day, claim, min(now + claim.start_s, claim.since), now)


@inner
def _occupy(day: Day, claim: EventClaim, start: int, time: int) -> None:
    resource = day.resources[claim.resource]
    new = day.occupancies[resource.end_occupancy]
    new.start, new.end = start, time + claim.end_s
    new.units, new.event, new.train = claim.units, claim.event, claim.train
    resource.end_occupancy += 1


@inner
def units_free_at(day: Day, number: int, event: int, now: int) -> int:
    """When the claims of the trainset's events up to this one, all in one instant, find room."""
    trainset = day.trainsets[number]
    first, end = day.first_claim[trainset.event], day.first_claim[event + 1]
    queues = trainset.yard_tries < YARD_TRIES and not day.state[0].keeps_order
    return _room_at(day, trainset, number if queues else NONE, first, end, now)


@inner
def yard_near_at(day: Day, trainset: Trainset, call: int, now: int) -> int:
    """When a train can go on to its yard, and not have to wait on the line for a track."""
    event, ready = day.stays[call].ends_by, trainset.ready
    if event == NONE:
        return now
    run_s = day.events[event].fastest - day.events[departure_event(call)].fastest
    due = max(day.events[event].time + trainset.shift, now + run_s)
    free = _room_at(day, trainset, NONE, day.first_claim[event], day.first_claim[event + 1], due)
    trainset.ready = free - run_s if free > due else ready
    return free - run_s if free > due else now


@inner
def _room_at(day: Day, trainset: Trainset, number: int, first: int, end: int, time: int) -> int:
    """Takes the units on trial, so that the claims of one instant also count against each other.

    The queue counts if `number` is that of the trainset, and not if it is NONE.
    """
    free = time
    for row in range(first, end):
        _occupy(day, day.claims[row], time + day.claims[row].start_s, time)
    for row in range(first, end):
        claim = day.claims[row]
        resource = day.resources[claim.resource]
        # The load rises only where an occupancy starts.
        for other in range(resource.first_occupancy, resource.end_occupancy):
            instant = day.occupancies[other].start
            if time + claim.start_s <= instant <= time + claim.end_s:
                spare, released, cause = _spare_units(day, claim, instant)
                if spare >= 0 and number != NONE and instant <= time:
                    user = _queue_ahead(day, number, row, instant, spare)
                    if user != NONE:
                        trainset.yard_user, trainset.cause = user, arrival_event(call_of(user))
                        trainset.ready = max(day.trainsets[day.owners[user]].ready, time + 1)
                        free = max(free, min(released - claim.start_s, NEVER))
                # No wait mends an overload that never ends, or that the trial alone has made.
                elif spare < 0 and released < NEVER and released - claim.start_s > free:
                    free = trainset.ready = released - claim.start_s
                    trainset.cause = cause
    for row in range(first, end):
        day.resources[day.claims[row].resource].end_occupancy -= 1
    return free


@inner
def _spare_units(day: Day, claim: EventClaim, instant: int) -> tuple[int, int, int]:
    """What is left of a claim's resource at an instant, when a unit is next freed, and by whom."""
    resource = day.resources[claim.resource]
    spare, released, cause = resource.capacity, NEVER, NONE
    for row in range(resource.first_occupancy, resource.end_occupancy):
        held = day.occupancies[row]
        on_trial = held.event != RESTRICTION and day.done[held.event].time == NEVER
        if held.start <= instant <= held.end and (on_trial or held.train != claim.train):
            spare -= held.units
            if not on_trial and held.end + RELEASE_S <= released:
                released, cause = held.end + RELEASE_S, held.event
    if cause >= 0 and resource.end_queued > resource.first_queued:
        # The train was in the way in its yard, and not on the line after it.
        cause = arrival_event(call_of(cause))
    return spare, released, cause


@inner
def _queue_ahead(day: Day, number: int, row: int, instant: int, spare: int) -> int:
    """If the queue before a claim takes more than `spare` units: its first departure, or NONE."""
    own, first = day.claims[row], NONE
    resource = day.resources[own.resource]
    turn = _queued_from(day, own) if own.is_queued else NEVER
    for position in range(resource.first_queued, resource.end_queued):
        claim = day.claims[day.queued[position]]
        if day.done[claim.event].time < NEVER or day.owners[claim.event] == number:
            continue
        since = _queued_from(day, claim)
        is_ahead = since < turn or (since == turn and day.queued[position] < row)
        if is_ahead and since <= instant and not _awaits_another(day, claim.event):
            spare -= claim.units
            watch(day, number, day.owners[claim.event])
            if first == NONE or day.events[claim.event].time < day.events[first].time:
                first = claim.event
    return first if spare < 0 else NONE


@inner
def _queued_from(day: Day, claim: EventClaim) -> int:
    if claim.since < NEVER:
        return claim.since
    return day.events[claim.event].time + day.done[claim.event].primary_s + claim.start_s


@inner
def _awaits_another(day: Day, event: int) -> bool:
    """A train takes no track before its wagons have come, since they may need that track."""
    for row in range(day.first_precedence[event], day.first_precedence[event + 1]):
        if day.done[day.precedences[row].earlier_event].time == NEVER:
            return True
    return False
