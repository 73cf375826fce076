"""Calls that share a hold or run coupled: whether they stop, and their times after the day."""

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.events import arrival_event, departure_event
from railslot.simulation.engine.layout import Day
from railslot.simulation.engine.lessons import put_off


@inner
def must_stand(day: Day, call: int) -> bool:
    """Whether a call that cannot be skipped is a stop. Trains may also part or meet at a pass."""
    return day.calls[call].stops or day.done[arrival_event(call)].assumed_end > -NEVER


@inner
def complete_day(day: Day) -> None:
    """Gives the events that were not dispatched their times, and accounts for their calls.

    If a train had to stand at a pass, the day begins again with a stop there. Where the track is
    too short for that, the train comes later instead, and passes.
    """
    for row in range(len(day.held_calls)):
        call = day.held_calls[row]
        planned, stay, visit = day.calls[call], day.stays[call], day.visits[call]
        arrival, departure = arrival_event(call), departure_event(call)
        _follow(day, arrival, stay.arrival_source, not planned.first)
        _follow(day, departure, stay.departure_source, not planned.last)
        left, on_the_way = day.done[departure], not (planned.first or planned.last)
        stands = on_the_way and left.time > day.done[arrival].time
        if stands and stay.must_pass and not must_stand(day, call) and _comes_later(day, call):
            day.state[0].again = True
        elif not (day.events[arrival].is_own or day.events[departure].is_own):
            skips = on_the_way and day.events[departure].time > day.events[arrival].time
            visit.stops = stands or (planned.stops and (planned.must_stop or not skips))
        elif planned.shared and stands and not visit.stops:
            day.done[arrival].assumed_end, day.state[0].again = day.done[arrival].time, True
        if planned.first and not day.events[departure].is_own:
            late_s = left.time - day.events[departure].time
            day.done[arrival].primary_s, left.primary_s = late_s - left.secondary_s, 0
        if not planned.first:
            _settle_account(day, arrival)
        if on_the_way:
            _settle_account(day, departure)


@inner
def _comes_later(day: Day, call: int) -> bool:
    stay = day.stays[call]
    left = day.done[stay.departure_source]
    return put_off(day, stay.arrival_source, left.time, left.cause)


@inner
def _follow(day: Day, event: int, source: int, is_movement: bool) -> None:
    done, leading = day.done[event], day.done[source]
    done.time = leading.time
    if is_movement:
        done.primary_s, done.secondary_s = leading.primary_s, leading.secondary_s
        done.restricted_s, done.cause = leading.restricted_s, leading.cause


@inner
def _settle_account(day: Day, event: int) -> None:
    done = day.done[event]
    done.recovered_s = recovered_s(day, event, done.time, done.primary_s + done.secondary_s)


@inner
def recovered_s(day: Day, event: int, time: int, lost_s: int) -> int:
    """What a train that has lost so much since the event before has made up again by `time`."""
    planned_s = day.events[event].time - day.events[event - 1].time
    return planned_s + lost_s - (time - day.done[event - 1].time)
