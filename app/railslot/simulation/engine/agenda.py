"""When each trainset next tries to move: at a set time, or when one that it watches has moved.

A trainset's `number` is its row of `Day.trainsets`.
"""

import numpy as np

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.simulation.engine.layout import NONE, Day

# A key is a time, and below it what settles ties: who has waited longest, then the planned order.
_TIE_BITS = 30
_UNWAITED = 1 << (_TIE_BITS - 1)
# Later than the time of any trainset that still waits.
FINISHED = 2 * NEVER
EVERYBODY = -1


@inner
def clear_agenda(day: Day) -> None:
    for number in range(len(day.trainsets)):
        trainset = day.trainsets[number]
        trainset.key = day.heap[number].key = FINISHED << _TIE_BITS
        trainset.heap_index = day.heap[number].trainset = number


@inner
def due(day: Day, number: int) -> int:
    """The time of the trainset's next try."""
    return day.trainsets[number].key >> _TIE_BITS


@inner
def schedule(day: Day, number: int, time: int) -> None:
    """Sets the trainset's first try at its next event."""
    event = day.trainsets[number].event
    _set_key(day, number, (time << _TIE_BITS) + _UNWAITED + day.events[max(event, 0)].rank)


@inner
def retry(day: Day, number: int, time: int) -> None:
    """Sets another try, in its turn among those that have been waiting."""
    state, tie = day.state[0], day.trainsets[number].key & ((1 << _TIE_BITS) - 1)
    if tie >= _UNWAITED:
        state.waits += 1
        tie = state.waits
    _set_key(day, number, (min(time, NEVER) << _TIE_BITS) + tie)


@inner
def _set_key(day: Day, number: int, key: int) -> None:
    """Moves the trainset up or down a binary heap, laid out as that of `heapq`."""
    heap, trainset = day.heap, day.trainsets[number]
    index = trainset.heap_index
    while index:
        parent = (index - 1) >> 1
        if heap[parent].key <= key:
            break
        index = _move_entry(day, parent, index)
    while True:
        child = 2 * index + 1
        if child + 1 < len(heap):
            child += heap[child + 1].key < heap[child].key
        if child >= len(heap) or heap[child].key >= key:
            break
        index = _move_entry(day, child, index)
    heap[index].key, heap[index].trainset = key, number
    trainset.heap_index, trainset.key = index, key


@inner
def _move_entry(day: Day, source: int, hole: int) -> int:
    """Fills a hole in the heap, and returns the new hole."""
    heap = day.heap
    heap[hole].key, heap[hole].trainset = heap[source].key, heap[source].trainset
    day.trainsets[heap[hole].trainset].heap_index = hole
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
