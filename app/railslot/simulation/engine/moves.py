"""Taking a step, and accounting for the time that it gained or lost.

A run may be held up until it meets a restriction that it was meant to clear, and a train may
still stand on a track when it closes. Then the day begins again, with `Day.caution` set so that
the dispatcher foresees it.
"""

from railslot.model.clock import NEVER
from railslot.simulation.engine.agenda import FINISHED, schedule, wake
from railslot.simulation.engine.compiling import inner
from railslot.simulation.engine.layout import EVENT, NONE, Day, Record
from railslot.simulation.engine.lookahead import announce, withdraw
from railslot.simulation.engine.safety import release_claim
from railslot.simulation.engine.spacing import (
    earliest_exit,
    run_delay_s,
    run_rules,
    technical_s,
    uses_entry,
)


@inner
def arrival_time(day: Day, mover: Record, call: int, stops: int, now: int) -> int:
    """The first time from `now` at which the train can stop at a call, or pass it."""
    visit, step = day.visits[call - 1], 2 * call
    target = day.steps[step].time + mover.shift
    if day.calls[call].stops and not stops and not _runs_free(day, mover, call):
        target = day.steps[step + 1].time + mover.shift
    extra_s = run_delay_s(day, call - 1) + visit.restart_s
    enter, pattern = day.done[step - 1].time, 2 * visit.stops + stops
    return earliest_exit(day, call - 1, visit.line, enter, pattern, extra_s, max(now, target))


@inner
def _runs_free(day: Day, mover: Record, call: int) -> bool:
    """Early freight has no reason to wait for the time of a meet."""
    return mover.shift < 0 and day.calls[call].freight


@inner
def may_pass(day: Day, mover: Record, call: int, now: int) -> bool:
    """A planned technical stop is left out by a train that would leave it late, or runs free."""
    planned = day.calls[call]
    if planned.must_stop or not planned.stops:
        return not planned.must_stop
    leaves = arrival_time(day, mover, call, 1, now) + planned.least_dwell_s
    return leaves > day.steps[2 * call + 1].time or _runs_free(day, mover, call)


@inner
def departure_time(day: Day, mover: Record, call: int, arrival: int, stops: int) -> int:
    """The first time at which a train that arrived at `arrival` may leave."""
    planned, step = day.calls[call], 2 * call + 1
    if planned.first:
        return max(day.steps[step].time + day.done[step].primary_s, arrival)
    if not stops:
        return arrival
    dwell_s = planned.least_dwell_s if planned.stops else day.state[0].technical_stop_s
    leaves = arrival + dwell_s + day.done[step].primary_s
    if not planned.stops or (not planned.must_stop and _runs_free(day, mover, call)):
        return leaves
    return max(leaves, day.steps[step].time + (0 if planned.passenger_stop else mover.shift))


@inner
def arrive(day: Day, number: int, index: int, stops: int, now: int) -> None:
    """Takes the train into a station. The caller sees to its next try."""
    mover, place = day.movers[number], day.spots[index]
    step, call = mover.step, mover.step >> 1
    day.visits[call].stops = stops
    if not day.calls[call].first:
        _verify_run(day, call - 1, now)
        _account_run(day, mover, call, stops, now)
        if uses_entry(day, mover, place):
            place.last_entry, place.last_entry_step = now, step
        mover.shift = min(0, max(mover.shift, now - day.steps[step].time))
    mover.stays_to, mover.arrival_step = stay_end(day, mover, stops, now), step
    _take_step(day, number, index, now)
    if mover.step != step + 1:
        # It turns into another train.
        call = mover.step >> 1
        day.done[step + 1].time = day.done[mover.step - 1].time = now
        day.visits[call].stops = True
        mover.shift, mover.announced, mover.line = 0, call, NONE
        announce(day, mover, call)
    mover.ready = departure_time(day, mover, call, now, stops)


@inner
def stay_end(day: Day, mover: Record, stops: int, now: int) -> int:
    """Until when the dispatcher assumes that a train which arrives now will stay."""
    leaves = departure_time(day, mover, day.steps[mover.step].after >> 1, now, stops)
    return max(leaves, day.caution[mover.step])


@inner
def depart(day: Day, number: int, line: int, now: int) -> None:
    """Takes the train onto a line track or, with `NONE`, out of the model."""
    mover = day.movers[number]
    call, place = mover.step >> 1, day.spots[mover.spot]
    planned, visit = day.calls[call], day.visits[call]
    _verify_stay(day, mover, place, now)
    place.left_then = 1 + (place.left_then if place.left_at == now else 0)
    place.left_at, place.left_step = now, mover.step - 1
    if line == NONE:
        _take_step(day, number, line, now)
        day.state[0].unfinished -= 1
        schedule(day, number, FINISHED)
        return
    _account_stay(day, mover, call, now)
    restarts = mover.held and not visit.stops
    visit.restart_s = max(planned.technical_s[2] - planned.technical_s[0], 0) if restarts else 0
    spot = day.spots[line]
    visit.line, visit.run_before = line, spot.last_run
    spot.last_run, spot.forward, mover.line = call, planned.way & 1, line
    mover.shift, mover.held = min(0, now - day.steps[mover.step].time), False
    _take_step(day, number, line, now)
    withdraw(day, call)
    announce(day, mover, call + 1)
    _add_faults(day, mover, call, now)
    mover.ready = arrival_time(day, mover, call + 1, int(day.calls[call + 1].stops), now)
    if day.calls[call + 1].stops and may_pass(day, mover, call + 1, now):
        mover.ready = min(mover.ready, arrival_time(day, mover, call + 1, 0, now))
    schedule(day, number, mover.ready)


@inner
def _take_step(day: Day, number: int, index: int, now: int) -> None:
    movers, mover = day.movers, day.movers[number]
    if mover.spot != NONE:
        spot = day.spots[mover.spot]
        spot.left += 1
        if mover.previous == NONE:
            spot.head = mover.next
        else:
            movers[mover.previous].next = mover.next
        if mover.next == NONE:
            spot.tail = mover.previous
        else:
            movers[mover.next].previous = mover.previous
    if index != NONE:
        spot = day.spots[index]
        mover.ticket, mover.previous, mover.next = spot.entered, spot.tail, NONE
        spot.entered += 1
        if spot.tail == NONE:
            spot.head = number
        else:
            movers[spot.tail].next = number
        spot.tail = number
    release_claim(day, mover.step)
    day.done[mover.step].time = now
    mover.spot, mover.last_step, mover.step = index, mover.step, day.steps[mover.step].after
    mover.since, mover.reached, mover.excused_s = NEVER, NEVER, 0
    if mover.last_step & 1:
        mover.patience = NEVER
    day.state[0].moves += 1
    day.state[0].stalled = False
    if mover.watchers:
        wake(day, mover.watchers, now)
        mover.watchers = 0


@inner
def _add_faults(day: Day, mover: Record, call: int, now: int) -> None:
    for row in range(day.hindrances[call].first_fault, day.hindrances[call].end_fault):
        fault, stops = day.faults[row], int(day.calls[call + 1].stops)
        passes = now if fault.at_departure else arrival_time(day, mover, call + 1, stops, now)
        if fault.start <= passes < fault.end:
            day.done[2 * call + 2].primary_s += fault.drawn_s


@inner
def _verify_run(day: Day, call: int, now: int) -> None:
    visit, enter = day.visits[call], day.done[2 * call + 1].time
    if day.spots[visit.line].end_limit == day.spots[visit.line].first_limit:
        return
    headway_s, clearance_s, one_block, opens = run_rules(day, call, visit.line, enter, now)
    stricter = headway_s > visit.headway_s or clearance_s > visit.clearance_s
    if opens > enter or stricter or one_block > visit.one_block:
        day.caution[2 * call + 1] = now
        day.state[0].again = True


@inner
def _verify_stay(day: Day, mover: Record, place: Record, now: int) -> None:
    for row in range(place.first_limit, place.end_limit):
        limit, step = day.limits[row], mover.arrival_step
        if day.done[step].time < limit.start <= now:
            limit.overstays += 1
            day.caution[step] = max(day.caution[step], limit.start)
            day.state[0].again |= limit.overstays > limit.capacity


@inner
def _account_run(day: Day, mover: Record, call: int, stops: int, now: int) -> None:
    """Braking for an unplanned stop and starting from it count as lost to its cause."""
    step, planned, visit = 2 * call, day.calls[call - 1], day.visits[call - 1]
    enter, skips = day.done[step - 1].time, day.calls[call].stops and not stops
    pattern = 2 * (visit.stops and planned.stops) + (stops and day.calls[call].stops)
    least_s = technical_s(day, call - 1, visit.line, enter, now, pattern)
    target = day.steps[step + (skips and not _runs_free(day, mover, call))].time + mover.shift
    unhindered = max(target, enter + least_s + run_delay_s(day, call - 1))
    slowed_s = least_s - planned.technical_s[pattern] - planned.planned_loss_s
    day.done[step].primary_s += max(slowed_s, 0)
    _account(day, mover, step, unhindered, now)


@inner
def _account_stay(day: Day, mover: Record, call: int, now: int) -> None:
    step, planned = 2 * call + 1, day.calls[call]
    stops = int(planned.stops and day.visits[call].stops)
    arrival = -NEVER if planned.first else day.done[step - 1].time
    unhindered = departure_time(day, mover, call, arrival, stops)
    if planned.first:
        # The entry delay is kept at the step before, which has no use for its own account.
        day.done[step - 1].primary_s, day.done[step].primary_s = day.done[step].primary_s, 0
    _account(day, mover, step, unhindered, now)
    if planned.first:
        day.done[step].recovered_s = 0


@inner
def _account(day: Day, mover: Record, step: int, unhindered: int, now: int) -> None:
    done, lost_s = day.done[step], max(now - unhindered, 0)
    by_event_s = lost_s if mover.cause < 0 else min(mover.excused_s, lost_s)
    done.primary_s += by_event_s
    done.secondary_s = lost_s - by_event_s
    done.cause = mover.cause if done.secondary_s else EVENT
    planned_s = day.steps[step].time - day.steps[step - 1].time
    taken_s = now - day.done[step - 1].time
    done.recovered_s = planned_s + done.primary_s + done.secondary_s - taken_s
