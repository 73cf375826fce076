"""Shared holds at a halt of several tracks, where each call is on the track of its own line.

The engine keeps such a hold on the track where it began. If it ends on another, that one must have
been free too. Otherwise the day begins again, and one of the two trains comes later.
"""

from railslot.rules.compiled import inner
from railslot.rules.events import arrival_event, call_of, departure_event
from railslot.rules.resources import RELEASE_S
from railslot.simulation.engine.layout import Day, HaltCall
from railslot.simulation.engine.lessons import put_off


@inner
def verify_halts(day: Day) -> None:
    """For a day on which all events have their times."""
    for row in range(len(day.halt_calls)):
        own = day.halt_calls[row]
        if _is_beside_its_hold(day, own):
            for other in range(own.first_row, own.end_row):
                if _share_a_track(day, own, day.halt_calls[other]):
                    day.state[0].again |= _part(day, own, day.halt_calls[other])


@inner
def _place(day: Day, here: HaltCall) -> int:
    line = day.segments[day.visits[here.run].line]
    return line.to_place if day.calls[here.run].forward == here.arrives else line.from_place


@inner
def _is_beside_its_hold(day: Day, here: HaltCall) -> bool:
    """Whether it begins or ends a hold, on another track than the engine has for that."""
    first = day.stays[here.call].hold_arrival
    if not day.calls[here.call].shared or _place(day, here) == day.visits[call_of(first)].place:
        return False
    leaves = day.done[departure_event(here.call)].time
    begins = _start(day, here) == day.done[first].time and not day.calls[here.call].first
    return begins or leaves == day.done[day.events[first].after].time


@inner
def _dwell_s(day: Day, call: int) -> int:
    return day.events[departure_event(call)].time - day.events[arrival_event(call)].time


@inner
def _is_holder(day: Day, here: HaltCall) -> bool:
    return day.stays[here.call].hold_arrival == arrival_event(here.call)


@inner
def _start(day: Day, here: HaltCall) -> int:
    """A train that begins within a hold has its planned dwell."""
    if day.calls[here.call].first and not _is_holder(day, here):
        return day.done[departure_event(here.call)].time - _dwell_s(day, here.call)
    return day.done[arrival_event(here.call)].time


@inner
def _end(day: Day, here: HaltCall) -> int:
    if _is_holder(day, here):
        return day.done[day.events[arrival_event(here.call)].after].time
    return day.done[departure_event(here.call)].time


@inner
def _share_a_track(day: Day, own: HaltCall, other: HaltCall) -> bool:
    if day.stays[own.call].hold_arrival == day.stays[other.call].hold_arrival:
        return False
    claims = _is_holder(day, other) or _is_beside_its_hold(day, other)
    overlaps = _start(day, own) <= _end(day, other) and _start(day, other) <= _end(day, own)
    return claims and overlaps and _place(day, own) == _place(day, other)


@inner
def _part(day: Day, own: HaltCall, other: HaltCall) -> bool:
    """The one that came later waits. If that does not help, the other does."""
    first, second = (own, other) if _start(day, own) < _start(day, other) else (other, own)
    if day.state[0].keeps_order and _planned(day, first) > _planned(day, second):
        first, second = second, first
    return _wait_for(day, second, first) or _wait_for(day, first, second)


@inner
def _planned(day: Day, here: HaltCall) -> int:
    return day.events[arrival_event(here.call)].time


@inner
def _wait_for(day: Day, here: HaltCall, ahead: HaltCall) -> bool:
    stay, free = day.stays[here.call], _end(day, ahead) + RELEASE_S
    cause = day.stays[ahead.call].arrival_source
    if day.calls[here.call].first and not _is_holder(day, here):
        return put_off(day, stay.departure_source, free + _dwell_s(day, here.call), cause)
    return put_off(day, stay.arrival_source, free, cause)
