"""Deadlock prevention: no step is taken unless a way out is known afterwards.

The way out is a sequence of steps, the *claims*, after which every train is in a haven or is
*parked* at a station with a track to spare. From there the trains can finish one at a time.

A step is safe if it leads to a haven, or if it is the first claim on its spot. Any other step is
tried out: the trains in its way are moved on trial until all are in havens or parked, and that
trial goes in front of the other trains' claims. The first claim is always allowed, so some train
can always move.

A conflict-free plan is a way out by itself. While its order is kept, nothing is tried out.
"""

from railslot.model.clock import NEVER
from railslot.simulation.engine.agenda import look_again, wake, watch
from railslot.simulation.engine.compiling import inner
from railslot.simulation.engine.layout import NONE, PLANNED_ORDER, Day, Record
from railslot.simulation.engine.routing import FORESIGHT_S, likely_line, place_after

# What a train on trial runs to: a place to park, one where it meets a train, or the next spot.
_PARK, _MEET, _NEXT = range(3)
_LOOK_AGAIN_S = 60
_STUCK_S = 600
_EVERYBODY = -1


@inner
def safe_at(day: Day, number: int, place: int, line: int, now: int) -> int:
    """For an arrival at `place`, a departure onto `line`, or both at once; the other is `NONE`."""
    if day.state[0].in_order:
        ahead = _planned_ahead(day, day.movers[number], place, line)
        return now if ahead == NONE else _leave_order(day, number, place, line, ahead, now)
    if day.spots[place if line == NONE else line].haven:
        if day.claims[day.movers[number].step].spot != NONE:
            _drop_claims(day, number)
        return now
    return _claim(day, number, place, line, now)


@inner
def _planned_ahead(day: Day, mover: Record, place: int, line: int) -> int:
    """A step that the planned order puts before this one, or `NONE`."""
    step = mover.step
    if line != NONE:
        step |= 1
        spot = day.spots[line]
        if day.steps[step].spot != line:
            return step
        while day.done[day.planned_order[spot.next_planned]].time != NEVER:
            spot.next_planned += 1
        first = day.planned_order[spot.next_planned]
        return NONE if first == step else first
    spot = day.spots[place]
    if day.steps[step].spot != place:
        return step
    # A train may come in out of turn if it leaves room for all those that it goes before.
    room = spot.capacity - (spot.entered - spot.left) - 1
    for row in range(spot.next_planned, spot.end_planned):
        earlier = day.planned_order[row]
        if earlier == step:
            break
        if day.done[earlier].time == NEVER:
            room -= 1
            if room < 0:
                return earlier
        elif row == spot.next_planned:
            spot.next_planned += 1
    return NONE


@inner
def _leave_order(day: Day, number: int, place: int, line: int, ahead: int, now: int) -> int:
    """The plan stops being the way out only once there is another for all trains."""
    state, other = day.state[0], day.calls[ahead >> 1].mover
    ordered = state.dispatching == PLANNED_ORDER and other != number
    if not ordered and _try_out(day, number, place, line, now):
        state.in_order = False
        wake(day, _EVERYBODY, now)
        return now
    if other != number:
        day.movers[number].cause = max(day.movers[other].last_step, day.movers[other].first_step)
        watch(day, number, other)
    return NEVER if ordered else look_again(day, number, now + _LOOK_AGAIN_S)


@inner
def _claim(day: Day, number: int, place: int, line: int, now: int) -> int:
    state, mover = day.state[0], day.movers[number]
    rival = NONE if place == NONE else _claimed_before(day, mover.step, place)
    if rival == NONE and line != NONE:
        rival = _claimed_before(day, mover.step | 1, line)
    if rival == NONE or _try_out(day, number, place, line, now):
        return now
    if len(day.limits) and now - mover.since >= _STUCK_S:
        # Clearing stations for a closure to come must not lock in the trains that are there.
        state.foresight_s = 0
        found = _try_out(day, number, place, line, now)
        state.foresight_s = FORESIGHT_S
        if found:
            return now
    for index in range(state.members - 1, 0, -1):
        watch(day, number, day.members[index])
        mover.cause = day.movers[day.members[index]].last_step
    if rival != number:
        watch(day, number, rival)
    # Waking on its own bit too lets a new claim of its own call it back.
    watch(day, number, number)
    return _next_look(day, number, now)


@inner
def _next_look(day: Day, number: int, now: int) -> int:
    """Restrictions change with time what is possible, even while no train moves."""
    again = NEVER
    for row in range(len(day.limits)):
        if now < day.limits[row].end < again:
            again = day.limits[row].end
    if again < NEVER and now - day.movers[number].since < _STUCK_S:
        return min(again, now + _LOOK_AGAIN_S)
    return min(again, look_again(day, number, now + _LOOK_AGAIN_S)) if again < NEVER else NEVER


@inner
def _claimed_before(day: Day, step: int, spot: int) -> int:
    """The mover with an earlier claim on the spot: its own, if it has no such claim; or `NONE`."""
    own = day.claims[step]
    if own.spot != spot:
        return day.calls[step >> 1].mover
    other = day.spots[spot].first_claim
    while other != NONE:
        claim = day.claims[other]
        if claim.order < own.order and claim.mover != own.mover:
            return claim.mover
        other = claim.next
    return NONE


@inner
def release_claim(day: Day, step: int) -> None:
    claim = day.claims[step]
    if claim.spot == NONE:
        return
    if claim.previous == NONE:
        day.spots[claim.spot].first_claim = claim.next
    else:
        day.claims[claim.previous].next = claim.next
    if claim.next != NONE:
        day.claims[claim.next].previous = claim.previous
    claim.spot = NONE


@inner
def _drop_claims(day: Day, number: int) -> None:
    step = day.movers[number].step
    while step != NONE and day.claims[step].spot != NONE:
        release_claim(day, step)
        step = day.steps[step].after


@inner
def _try_out(day: Day, number: int, place: int, line: int, now: int) -> bool:
    """Looks for a way out that begins with this step, and keeps it if there is one."""
    state = day.state[0]
    state.stamp += 1
    state.members = state.trials = 0
    _involve(day, number)
    for other in range(len(day.movers) if state.in_order else 0):
        spot = day.movers[other].spot
        if spot != NONE and not day.spots[spot].haven:
            _involve(day, other)
    for spot in (place, line):
        if spot != NONE:
            _trial_step(day, number, spot)
    found = _settle_all(day, now)
    steps = state.trials
    _undo(day, 0)
    if found:
        _keep_trial(day, steps)
    return found


@inner
def _keep_trial(day: Day, steps: int) -> None:
    state = day.state[0]
    asking = day.movers[day.members[0]]
    for index in range(state.members):
        member = day.members[index]
        _drop_claims(day, member)
        # A waiting member may now come first, and so may those that its old claims held back.
        asking.watchers |= day.movers[member].watchers
    state.lowest_order -= steps
    for index in range(steps):
        trial = day.trials[index]
        if trial.spot != NONE:
            claim, spot = day.claims[trial.step], day.spots[trial.spot]
            claim.spot, claim.mover = trial.spot, trial.mover
            claim.order = state.lowest_order + index
            claim.next, claim.previous = spot.first_claim, NONE
            if claim.next != NONE:
                day.claims[claim.next].previous = trial.step
            spot.first_claim = trial.step


@inner
def _settle_all(day: Day, now: int) -> bool:
    state, goal = day.state[0], _PARK
    while goal <= _NEXT:
        before, unsettled, index = state.trials + state.members, 0, 0
        while index < state.members:
            member = day.members[index]
            index += 1
            if not _is_settled(day, day.movers[member], now):
                unsettled += 1
                if _advance(day, member, goal, now) and goal != _PARK:
                    break
        if not unsettled:
            return True
        goal = _PARK if state.trials + state.members > before else goal + 1
    return False


@inner
def _involve(day: Day, number: int) -> None:
    state = day.state[0]
    if day.movers[number].member != state.stamp:
        day.movers[number].member = state.stamp
        day.members[state.members] = number
        state.members += 1


@inner
def _involve_users(day: Day, spot: Record) -> None:
    other, claim = spot.head, spot.first_claim
    while other != NONE:
        _involve(day, other)
        other = day.movers[other].next
    while claim != NONE and not spot.is_line:
        _involve(day, day.claims[claim].mover)
        claim = day.claims[claim].next


@inner
def _spare_tracks(day: Day, place: Record, now: int) -> int:
    """With closures that come soon or never end. A full closure that ends is only a wait."""
    capacity = place.capacity
    for row in range(place.first_limit, place.end_limit):
        limit = day.limits[row]
        soon = limit.start <= now + day.state[0].foresight_s and now < limit.end
        if soon or limit.end == NEVER:
            capacity = min(capacity, max(limit.capacity, 1))
    return capacity - (place.entered - place.left)


@inner
def _is_settled(day: Day, mover: Record, now: int) -> bool:
    if mover.spot == NONE or day.spots[mover.spot].haven:
        return True
    place = day.spots[mover.spot]
    if place.is_line:
        return False
    spare, claim = _spare_tracks(day, place, now), place.first_claim
    while claim != NONE:
        spare -= day.movers[day.claims[claim].mover].member != day.state[0].stamp
        claim = day.claims[claim].next
    return spare > 0


@inner
def _advance(day: Day, number: int, goal: int, now: int) -> bool:
    """Runs a train on trial to its goal. If it is blocked, it stays, and its blockers join in."""
    mover, start = day.movers[number], day.state[0].trials
    while True:
        call, arrives = mover.step >> 1, not mover.step & 1
        spot = _next_spot(day, mover, now)
        blocked = _blocking_spot(day, mover, spot, now)
        if blocked != NONE:
            _undo(day, start)
            _involve_users(day, day.spots[blocked])
            if not day.spots[mover.spot].is_line:
                _involve_users(day, day.spots[mover.spot])
            return False
        _trial_step(day, number, spot)
        if arrives and not day.calls[call].may_rest:
            continue
        if goal == _NEXT or _is_settled(day, mover, now):
            return True
        if goal == _MEET and arrives and _meets(day, number, day.calls[call - 1].way):
            return True


@inner
def _next_spot(day: Day, mover: Record, now: int) -> int:
    call = mover.step >> 1
    if not mover.step & 1:
        return place_after(day, call - 1, mover.spot)
    return NONE if day.calls[call].last else likely_line(day, call, mover.line, now, 1)


@inner
def _blocking_spot(day: Day, mover: Record, index: int, now: int) -> int:
    here = day.spots[mover.spot]
    if here.is_line and mover.ticket != here.left:
        return mover.spot
    if index == NONE:
        return NONE
    spot = day.spots[index]
    if not spot.is_line:
        return NONE if _spare_tracks(day, spot, now) > 0 else index
    follows = spot.forward == day.calls[mover.step >> 1].way & 1 and not spot.one_block
    return NONE if spot.entered == spot.left or follows else index


@inner
def _meets(day: Day, number: int, way: int) -> bool:
    """Whether a train in the same station is bound for the section that this one came from."""
    place = day.movers[number].spot
    _involve_users(day, day.spots[place])
    for index in range(day.state[0].members):
        other = day.movers[day.members[index]]
        elsewhere = day.members[index] == number or other.spot != place
        if not elsewhere and day.calls[other.step >> 1].way == way ^ 1:
            return True
    return False


@inner
def _trial_step(day: Day, number: int, index: int) -> None:
    state, mover = day.state[0], day.movers[number]
    trial = day.trials[state.trials]
    state.trials += 1
    trial.mover, trial.step, trial.spot = number, mover.step, index
    trial.old_spot, trial.old_line, trial.old_ticket = mover.spot, mover.line, mover.ticket
    if mover.spot != NONE:
        day.spots[mover.spot].left += 1
    if index != NONE:
        spot = day.spots[index]
        trial.old_forward, mover.ticket = spot.forward, spot.entered
        spot.entered += 1
        if spot.is_line:
            spot.forward, mover.line = day.calls[mover.step >> 1].way & 1, index
    mover.spot, mover.step = index, day.steps[mover.step].after


@inner
def _undo(day: Day, down_to: int) -> None:
    state = day.state[0]
    while state.trials > down_to:
        state.trials -= 1
        trial = day.trials[state.trials]
        mover = day.movers[trial.mover]
        mover.step, mover.spot = trial.step, trial.old_spot
        mover.line, mover.ticket = trial.old_line, trial.old_ticket
        if trial.spot != NONE:
            day.spots[trial.spot].entered -= 1
            day.spots[trial.spot].forward = trial.old_forward
        if trial.old_spot != NONE:
            day.spots[trial.old_spot].left -= 1
