"""When each mover next tries to move: at a set time, or when a mover that it watches has moved."""

from railslot.model.clock import NEVER
from railslot.simulation.engine.compiling import inner
from railslot.simulation.engine.layout import NONE, Day

# A key is a time, and below it what settles ties: who has waited longest, then the planned order.
_TIE_BITS = 30
_UNWAITED = 1 << (_TIE_BITS - 1)
FINISHED = 2 * NEVER


@inner
def due(day: Day, mover: int) -> int:
    return day.movers[mover].key >> _TIE_BITS


@inner
def schedule(day: Day, mover: int, time: int) -> None:
    """The mover's first try at its next step."""
    step = day.movers[mover].step
    _set_key(day, mover, (time << _TIE_BITS) + _UNWAITED + day.steps[max(step, 0)].rank)


@inner
def retry(day: Day, mover: int, time: int) -> None:
    """Another try, in its turn among those that have been waiting."""
    state, tie = day.state[0], day.movers[mover].key & ((1 << _TIE_BITS) - 1)
    if tie >= _UNWAITED:
        state.waits += 1
        tie = state.waits
    _set_key(day, mover, (min(time, NEVER) << _TIE_BITS) + tie)


@inner
def _set_key(day: Day, mover: int, key: int) -> None:
    heap, movers = day.heap, day.movers
    index = movers[mover].heap_index
    while index and heap[(index - 1) >> 1].key > key:
        index = _lift(day, (index - 1) >> 1, index)
    while 2 * index + 1 < len(heap):
        child = 2 * index + 1
        if child + 1 < len(heap):
            child += heap[child + 1].key < heap[child].key
        if heap[child].key >= key:
            break
        index = _lift(day, child, index)
    heap[index].key, heap[index].mover = key, mover
    movers[mover].heap_index, movers[mover].key = index, key


@inner
def _lift(day: Day, source: int, hole: int) -> int:
    heap = day.heap
    heap[hole].key, heap[hole].mover = heap[source].key, heap[source].mover
    day.movers[heap[hole].mover].heap_index = hole
    return source


@inner
def watch(day: Day, mover: int, other: int) -> None:
    """Movers share 64 bits, so one may be woken for nothing, but none is forgotten."""
    day.movers[other].watchers |= 1 << (mover & 63)
    if day.movers[mover].waiting_index == NONE:
        state = day.state[0]
        day.movers[mover].waiting_index = state.waiting
        day.waiting[state.waiting] = mover
        state.waiting += 1


@inner
def stop_watching(day: Day, mover: int) -> None:
    state, index = day.state[0], day.movers[mover].waiting_index
    if index != NONE:
        state.waiting -= 1
        day.waiting[index] = day.waiting[state.waiting]
        day.movers[day.waiting[index]].waiting_index = index
        day.movers[mover].waiting_index = NONE


@inner
def wake(day: Day, watchers: int, now: int) -> None:
    for index in range(day.state[0].waiting - 1, -1, -1):
        mover = day.waiting[index]
        if (watchers >> (mover & 63)) & 1:
            stop_watching(day, mover)
            retry(day, mover, now)


@inner
def look_again(day: Day, mover: int, time: int) -> int:
    """`time`, unless nothing has moved since the last look: a standstill must come to light."""
    moved = day.movers[mover].seen_moves != day.state[0].moves
    day.movers[mover].seen_moves = day.state[0].moves
    return time if moved else NEVER
