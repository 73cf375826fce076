"""When each trainset next tries to move: at a set time, or when one that it watches has moved.

A trainset's `number` is its row of `Day.trainsets`. The tries are kept in a heap. On a large day it
has only the next few. Later ones lie unsorted in *slots* of some seconds, which go round like the
hours of a clock. So a try costs the same, however many trains are on their way.
"""

import numpy as np

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.simulation.engine.layout import NONE, Day
from railslot.simulation.engine.prefetching import prefetch_own

# A key is a time, and below it what settles ties: who has waited longest, then the planned order.
_TIE_BITS = 30
_UNWAITED = 1 << (_TIE_BITS - 1)
# Later than the time of any trainset that still waits.
FINISHED = 2 * NEVER
EVERYBODY = -1
# As `Try.heap_row`: it lies in a slot. With NONE it is in neither, since it has no time.
_IN_SLOT = -2
# About so many calls fall in one slot. The heap is filled up to so many tries.
_CALLS_A_SLOT, _LEAST_IN_HEAP = 4, 4


def slots_for(calls: int, span_s: int) -> tuple[int, int]:
    """The number of slots, which is a power of two, and `DayState.slot_bits`."""
    bits = (span_s * _CALLS_A_SLOT // calls).bit_length()
    return 1 << (span_s >> bits).bit_length(), bits


@inner
def clear_agenda(day: Day) -> None:
    state = day.state[0]
    state.in_heap, state.in_slots, state.heap_until = 0, 0, -NEVER if state.is_large else NEVER
    for slot in range(len(day.slots) if state.is_large else 0):
        day.slots[slot] = NONE
    for number in range(len(day.tries)):
        day.tries[number].heap_row = NONE


@inner
def due(day: Day, number: int) -> int:
    """The time of the trainset's next try."""
    return day.tries[number].key >> _TIE_BITS


@inner
def schedule(day: Day, number: int, time: int) -> None:
    """Sets the trainset's first try at its next event."""
    event = day.trainsets[number].event
    _set_key(day, number, (time << _TIE_BITS) + _UNWAITED + day.events[max(event, 0)].rank)


@inner
def retry(day: Day, number: int, time: int) -> None:
    """Sets another try, in its turn among those that have been waiting."""
    state, tie = day.state[0], day.tries[number].key & ((1 << _TIE_BITS) - 1)
    if tie >= _UNWAITED:
        state.waits += 1
        tie = state.waits
    _set_key(day, number, (min(time, NEVER) << _TIE_BITS) + tie)


@inner
def first_due(day: Day) -> int:
    """The trainset whose try comes first, or NONE if none has a time."""
    state = day.state[0]
    if state.in_slots and state.in_heap < _LEAST_IN_HEAP:
        _fill_heap(day)
    return day.heap[0].trainset if state.in_heap else NONE


@inner
def _fill_heap(day: Day) -> None:
    state, opened = day.state[0], 0
    while state.in_slots and state.in_heap < _LEAST_IN_HEAP:
        if opened > len(day.slots) or state.heap_until == -NEVER:
            _skip_empty_slots(day)
            opened = 0
        _open_slot(day)
        opened += 1


@inner
def _slot_of(day: Day, time: int) -> int:
    return (time >> day.state[0].slot_bits) & (len(day.slots) - 1)


@inner
def _skip_empty_slots(day: Day) -> None:
    state, first = day.state[0], NEVER
    for number in range(len(day.tries)):
        if day.tries[number].heap_row == _IN_SLOT:
            first = min(first, due(day, number))
    state.heap_until = first >> state.slot_bits << state.slot_bits


@inner
def _open_slot(day: Day) -> None:
    """Takes the next slot's tries into the heap, but for those of a later round."""
    state = day.state[0]
    slot = _slot_of(day, state.heap_until)
    state.heap_until = min(state.heap_until + (1 << state.slot_bits), NEVER)
    number, day.slots[slot] = day.slots[slot], NONE
    while number != NONE:
        own, following = day.tries[number], day.tries[number].next
        if due(day, number) < state.heap_until:
            state.in_slots, state.in_heap = state.in_slots - 1, state.in_heap + 1
            _sift(day, state.in_heap - 1, own.key, number)
            prefetch_own(day, number, own.event)
        else:
            own.next, day.slots[slot] = day.slots[slot], number
        number = following


@inner
def _set_key(day: Day, number: int, key: int) -> None:
    own = day.tries[number]
    # The usual case on a small day is short enough to be compiled into the caller.
    if own.heap_row >= 0 and key >> _TIE_BITS < day.state[0].heap_until:
        own.key = key
        _sift(day, own.heap_row, key, number)
    else:
        _put_elsewhere(day, number, key)


@inner
def _put_elsewhere(day: Day, number: int, key: int) -> None:
    """For a try that comes into the heap, leaves it, or stays outside."""
    state, own, time = day.state[0], day.tries[number], key >> _TIE_BITS
    if own.heap_row == _IN_SLOT:
        _leave_slot(day, number)
    row, own.key, own.event = own.heap_row, key, day.trainsets[number].event
    if time < state.heap_until:
        state.in_heap += 1
        _sift(day, state.in_heap - 1, key, number)
        return
    if row >= 0:
        state.in_heap -= 1
        _sift(day, row, day.heap[state.in_heap].key, day.heap[state.in_heap].trainset)
    own.heap_row = _IN_SLOT if time < NEVER else NONE
    if time < NEVER:
        slot = _slot_of(day, time)
        own.next, day.slots[slot] = day.slots[slot], number
        state.in_slots += 1


@inner
def _leave_slot(day: Day, number: int) -> None:
    slot = _slot_of(day, due(day, number))
    before = day.slots[slot]
    day.state[0].in_slots -= 1
    if before == number:
        day.slots[slot] = day.tries[number].next
        return
    while day.tries[before].next != number:
        before = day.tries[before].next
    day.tries[before].next = day.tries[number].next


@inner
def _sift(day: Day, row: int, key: int, number: int) -> None:
    """Moves a try up or down from a row of the binary heap, laid out as that of `heapq`."""
    heap, size = day.heap, day.state[0].in_heap
    while row and heap[(row - 1) >> 1].key > key:
        row = _move_entry(day, (row - 1) >> 1, row)
    while 2 * row + 1 < size:
        child = 2 * row + 1
        if child + 1 < size:
            child += heap[child + 1].key < heap[child].key
        if heap[child].key >= key:
            break
        row = _move_entry(day, child, row)
    heap[row].key, heap[row].trainset, day.tries[number].heap_row = key, number, row


@inner
def _move_entry(day: Day, source: int, hole: int) -> int:
    """Fills a hole in the heap, and returns the new hole."""
    heap = day.heap
    heap[hole].key, heap[hole].trainset = heap[source].key, heap[source].trainset
    day.tries[heap[hole].trainset].heap_row = hole
    return source


@inner
def _watcher_bit(number: int) -> int:
    """Trainsets share 64 bits, so one may be woken for nothing, but none is forgotten."""
    return int(np.int64(1) << (number & 63))


@inner
def watch(day: Day, number: int, other: int) -> None:
    """Makes the trainset try again as soon as the `other` one moves."""
    day.trainsets[other].watchers |= _watcher_bit(number)
    if day.trainsets[number].waiting_index == NONE:
        state = day.state[0]
        day.trainsets[number].waiting_index = state.waiting
        day.waiting[state.waiting] = number
        state.waiting += 1


@inner
def stop_watching(day: Day, number: int) -> None:
    state, index = day.state[0], day.trainsets[number].waiting_index
    if index != NONE:
        state.waiting -= 1
        day.waiting[index] = day.waiting[state.waiting]
        day.trainsets[day.waiting[index]].waiting_index = index
        day.trainsets[number].waiting_index = NONE


@inner
def wake(day: Day, watchers: int, now: int) -> None:
    """Lets the waiting trainsets with these bits, or EVERYBODY, try again now."""
    for index in range(day.state[0].waiting - 1, -1, -1):
        number = day.waiting[index]
        if watchers & _watcher_bit(number):
            stop_watching(day, number)
            retry(day, number, now)


@inner
def look_again(day: Day, number: int, time: int) -> int:
    """`time`, or NEVER if nothing has moved since the last look, so that a standstill shows."""
    moved = day.trainsets[number].seen_moves != day.state[0].moves
    day.trainsets[number].seen_moves = day.state[0].moves
    return time if moved else NEVER
