"""How arrivals and departures are numbered, in every engine.

An *event* is the arrival at a call or the departure from it, so n calls have 2n events, in running
order. A run has the number of the call that it leaves. These functions take numbers or arrays
alike, and compiled code can call them.
"""

from typing import Any

# A whole number, or an array of them.
Number = Any

# In place of an event: a time on the clock, which no change of the timetable moves.
FIXED = -1
# Among the events of one train.
FIRST_DEPARTURE, LAST_ARRIVAL = 1, -2


def arrival_event(call: Number) -> Number:
    return 2 * call


def departure_event(call: Number) -> Number:
    """It is also the entry of the run that leaves the call."""
    return 2 * call + 1


def exit_event(run: Number) -> Number:
    """The arrival at which a run ends."""
    return arrival_event(run + 1)


def call_of(event: Number) -> Number:
    """FIXED for FIXED."""
    return event >> 1


def is_departure(event: Number) -> Number:
    return event & 1 == 1


def stop_pattern(stops_at_start: Number, stops_at_end: Number) -> Number:
    """Which of a section's four running times a run needs.

    They are, in order: pass to pass, pass to stop, stop to pass, and stop to stop.
    """
    return 2 * stops_at_start + stops_at_end


def movement_on(first: Number, tracks: Number, line_track: Number, station_track: Number) -> Number:
    """The number of a movement, as in `movements.RouteGaps`, at a station of `tracks` tracks."""
    return first + (line_track - 1) * (tracks + 1) + station_track + 1
