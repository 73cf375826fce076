"""The least cost of being somewhere at each second, as straight pieces.

An envelope is the rows `base` up to `top` of a pool, in order of time. Each row is the first and
last second of a piece, the cost at the first, and the cost of each further second.
"""

from typing import Any

from railslot.model.clock import NEVER
from railslot.rules.compiled import inner
from railslot.rules.traffic import Ints

LO, HI, COST, SLOPE = 0, 1, 2, 3
NO_COST = 2**62
_FEW = 8
# A hinge (lo, hi, price below, price above) charges for each second outside lo to hi.
Hinge = tuple[int, int, int, int]
NO_HINGE = (-NEVER, NEVER, 0, 0)


@inner
def _append(pool: Ints, base: int, top: int, lo: int, hi: int, cost: int, slope: int) -> int:
    if lo > hi:
        return top
    if top > base and pool[top - 1, HI] == lo - 1:
        before = top - 1
        onward = pool[before, COST] + pool[before, SLOPE] * (lo - pool[before, LO])
        if onward == cost and (pool[before, SLOPE] == slope or lo == hi):
            pool[before, HI] = hi
            return top
    pool[top, LO], pool[top, HI], pool[top, COST], pool[top, SLOPE] = lo, hi, cost, slope
    return top + 1


@inner
def first_reaching(pool: Ints, base: int, top: int, time: int) -> int:
    """The first piece that ends at `time` or later."""
    while base < top:
        middle = (base + top) // 2
        if pool[middle, HI] < time:
            base = middle + 1
        else:
            top = middle
    return base


@inner
def lower(pool: Ints, base: int, top: int, lo: int, hi: int, cost: int, slope: int) -> int:
    """Takes a piece into the envelope wherever it is cheaper. Returns the new top."""
    first = first_reaching(pool, base, top, lo)
    # Most pieces begin dearer than what is there, and many stay so.
    while first < top and pool[first, LO] <= lo:
        end = min(pool[first, HI], hi)
        lead = pool[first, COST] + pool[first, SLOPE] * (lo - pool[first, LO]) - cost
        if lead > 0 or lead + (pool[first, SLOPE] - slope) * (end - lo) > 0:
            break
        if end == hi:
            return top
        first, lo, cost = first + 1, end + 1, cost + slope * (end + 1 - lo)
    count = top - first
    if top + 4 * count + 8 > len(pool):
        raise MemoryError("the pool of pieces is full")
    # The pieces from `first` on are set aside at the end of the pool, and laid down again.
    aside = len(pool) - count
    for n in range(count):
        for column in range(4):
            pool[aside + n, column] = pool[first + n, column]
    top, start = first, lo
    for row in range(aside, len(pool)):
        old_lo, old_hi, old_slope = pool[row, LO], pool[row, HI], pool[row, SLOPE]
        old = pool[row, COST]
        top = _append(
            pool, base, top, start, min(hi, old_lo - 1), cost + slope * (start - lo), slope
        )
        start = max(start, old_hi + 1)
        # The new piece wins from `wins_lo` to `wins_hi`.
        wins_lo, wins_hi = max(lo, old_lo), min(hi, old_hi)
        if wins_lo <= wins_hi:
            lead = old + old_slope * (wins_lo - old_lo) - cost - slope * (wins_lo - lo)
            gain = old_slope - slope
            if lead <= 0:
                wins_lo = wins_lo + (-lead) // gain + 1 if gain > 0 else wins_hi + 1
            elif gain < 0:
                wins_hi = min(wins_hi, wins_lo + lead // -gain)
        if wins_lo > wins_hi:
            top = _append(pool, base, top, old_lo, old_hi, old, old_slope)
            continue
        top = _append(pool, base, top, old_lo, wins_lo - 1, old, old_slope)
        top = _append(pool, base, top, wins_lo, wins_hi, cost + slope * (wins_lo - lo), slope)
        rest = old + old_slope * (wins_hi + 1 - old_lo)
        top = _append(pool, base, top, wins_hi + 1, old_hi, rest, old_slope)
    return _append(pool, base, top, start, hi, cost + slope * (start - lo), slope)


@inner
def hinge_cost(hinge: Hinge, time: int) -> int:
    return hinge[2] * max(hinge[0] - time, 0) + hinge[3] * max(time - hinge[1], 0)


@inner
def _straight_until(hinge: Hinge, lo: int, hi: int) -> int:
    """The last second up to `hi` before the hinge bends after `lo`."""
    if lo < hinge[0] < hi:
        hi = hinge[0]
    return hinge[1] if lo < hinge[1] < hi else hi


@inner
def carry(
    pool: Ints,
    source: tuple[int, int],
    base: int,
    top: int,
    leave: tuple[int, int],
    takes: tuple[int, int],
    reach: tuple[int, int],
    extra: int,
    leave_hinge: Hinge,
    reach_hinge: Hinge,
) -> int:
    """Carries the `source` envelope over one step, into the envelope on top of the pool.

    The step starts within `leave`, `takes` between two durations, and ends within `reach`.
    """
    least, most = takes
    leave_lo, leave_hi = max(leave[0], reach[0] - most), min(leave[1], reach[1] - least)
    begin = first_reaching(pool, source[0], source[1], leave_lo)
    # A piece that goes into the middle of an envelope moves all those after it. Where there are
    # many of both, as with a time step, the new ones first make an envelope of their own.
    own = base
    if top - base > _FEW and begin + _FEW < source[1] and pool[begin + _FEW, LO] <= leave_hi:
        own = top
    for row in range(begin, source[1]):
        if pool[row, LO] > leave_hi:
            break
        lo, last = max(pool[row, LO], leave_lo), min(pool[row, HI], leave_hi)
        while lo <= last:
            hi = _straight_until(leave_hinge, lo, last)
            pushed = hinge_cost(leave_hinge, lo)
            cost = pool[row, COST] + pool[row, SLOPE] * (lo - pool[row, LO]) + extra + pushed
            slope = pool[row, SLOPE] + hinge_cost(leave_hinge, lo + 1) - pushed
            # Where cost falls with time, leave as late as possible; else as early as possible.
            if slope <= 0:
                one = (lo + least, hi + least, cost, slope)
                two = (hi + least + 1, hi + most, cost + slope * (hi - lo), 0)
            else:
                one = (lo + least, lo + most - 1, cost, 0)
                two = (lo + most, hi + most, cost, slope)
            for piece in (one, two):
                start, end = max(piece[0], reach[0]), min(piece[1], reach[1])
                while start <= end:
                    until = _straight_until(reach_hinge, start, end)
                    pushed = hinge_cost(reach_hinge, start)
                    at_start = piece[2] + piece[3] * (start - piece[0]) + pushed
                    rise = piece[3] + hinge_cost(reach_hinge, start + 1) - pushed
                    top = lower(pool, own, top, start, until, at_start, rise)
                    start = until + 1
            lo = hi + 1
    return _merge(pool, base, own, top) if base < own < top else top


@inner
def _merge(pool: Ints, base: int, middle: int, top: int) -> int:
    """Makes one envelope of the two on top of the pool."""
    first = first_reaching(pool, base, middle, pool[middle, LO])
    shift = len(pool) - top
    if shift < top - first:
        raise MemoryError("the pool of pieces is full")
    for row in range(first, top):
        for column in range(4):
            pool[row + shift, column] = pool[row, column]
    free, top = pool[: first + shift], first
    one, one_end, other = first + shift, middle + shift, middle + shift
    while one < one_end or other < len(pool):
        if other == len(pool) or (one < one_end and pool[one, LO] <= pool[other, LO]):
            row, one = one, one + 1
        else:
            row, other = other, other + 1
        top = lower(
            free, base, top, pool[row, LO], pool[row, HI], pool[row, COST], pool[row, SLOPE]
        )
    return top


@inner
def charge(pool: Ints, base: int, top: int, target: int, below: int, above: int) -> int:
    """Adds an event's own cost to the envelope on top of the pool."""
    bend = first_reaching(pool, base, top, target)
    if below != above and bend < top and pool[bend, LO] < target < pool[bend, HI]:
        for row in range(top, bend, -1):
            for column in range(4):
                pool[row, column] = pool[row - 1, column]
        top += 1
        pool[bend, HI], pool[bend + 1, LO] = target - 1, target
        pool[bend + 1, COST] += pool[bend, SLOPE] * (target - pool[bend, LO])
    for row in range(base, top):
        rate = below if pool[row, LO] < target else above
        pool[row, COST] += rate * (pool[row, LO] - target)
        pool[row, SLOPE] += rate
    return top


@inner
def keep_steps(pool: Ints, base: int, top: int, step: int, kept: int) -> int:
    """Leaves of the envelope on top of the pool only the multiples of `step`, and `kept`."""
    end = top
    for row in range(base, top):
        time = step_from(pool[row, LO], step, kept)
        while time <= pool[row, HI]:
            if end + 8 > len(pool):
                raise MemoryError("the pool of pieces is full")
            pool[end, LO], pool[end, HI], pool[end, SLOPE] = time, time, 0
            pool[end, COST] = pool[row, COST] + pool[row, SLOPE] * (time - pool[row, LO])
            end, time = end + 1, step_from(time + 1, step, kept)
    for row in range(end - top):
        for column in range(4):
            pool[base + row, column] = pool[top + row, column]
    return base + end - top


@inner
def step_from(time: int, step: int, kept: int) -> int:
    """The first second from `time` on that is a multiple of `step`, or `kept`."""
    multiple = -(-time // step) * step
    return kept if time <= kept < multiple else multiple


@inner
def step_until(time: int, step: int, kept: int) -> int:
    return -step_from(-time, step, -kept)


@inner
def distance(event: Any, time: int) -> int:
    """From the event's target. A time off the step is further away than any on it."""
    return abs(time - event.target) + NEVER * (time % event.step != 0 and time != event.kept)


@inner
def cheapest(
    pool: Ints, source: tuple[int, int], lo: int, hi: int, hinge: Hinge, event: Any
) -> tuple[int, int]:
    """The least cost from `lo` to `hi` and its time; of equal ones, that of least `distance`."""
    best, best_time = NO_COST, NEVER
    for row in range(first_reaching(pool, source[0], source[1], lo), source[1]):
        first, last = max(pool[row, LO], lo), min(pool[row, HI], hi)
        if first > last:
            break
        for candidate in (first, last, event.target, hinge[0], hinge[1]):
            near = min(max(candidate, first), last)
            after = min(step_from(near, event.step, event.kept), last)
            for time in (near, after, max(step_until(near, event.step, event.kept), first)):
                cost = pool[row, COST] + pool[row, SLOPE] * (time - pool[row, LO])
                cost += hinge_cost(hinge, time)
                if (cost, distance(event, time)) < (best, distance(event, best_time)):
                    best, best_time = cost, time
    return best, best_time
