"""Fetching the rows of the trains whose turn comes next, while another one is dispatched.

The trains of a large network take turns, and their rows do not all fit in the processor's cache.
Each try would then begin by waiting for memory. Nothing here changes a result.
"""

from railslot.rules.compiled import inner, prefetch
from railslot.rules.events import call_of, departure_event
from railslot.simulation.engine.layout import NONE, Day

# With fewer calls, the rows in use stay in the cache, and asking for them would only cost time.
LARGE_CALLS = 25_000


@inner
def prefetch_own(day: Day, number: int, event: int) -> None:
    """For a trainset that is soon due, with its next event."""
    run = call_of(event) - 1
    prefetch(day.trainsets, number, 1)
    prefetch(day.calls, run, 3)
    prefetch(day.visits, run, 3)
    prefetch(day.events, departure_event(run), 5)
    prefetch(day.done, departure_event(run), 5)
    prefetch(day.reservations, event, 2)


@inner
def prefetch_named(day: Day) -> None:
    """The own rows of the second trainset have come by now, and they say which others it needs."""
    if day.state[0].in_heap < 3:
        return
    number = day.heap[1 + (day.heap[2].key < day.heap[1].key)].trainset
    call = call_of(day.trainsets[number].event)
    trainset, departure = day.trainsets[number], departure_event(call)
    prefetch(day.calls, trainset.announced, 2)
    prefetch(day.visits, trainset.announced, 2)
    prefetch(day.segments, trainset.segment, 1)
    prefetch(day.segments, day.events[departure - 1].segment, 1)
    prefetch(day.segments, day.events[departure].segment, 1)
    section = day.calls[call].directed_section
    rival = NONE if section < 0 else day.announced[section]
    prefetch(day.calls, rival, 1)
    prefetch(day.visits, rival, 1)
    prefetch(day.events, departure_event(rival), 1)
