"""The gaps that the trains on the board leave for one more, and who is in a path's way."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railslot.model.clock import NEVER
from railslot.planning.engine.problem.records import SLOT, STAY, Records
from railslot.rules.compiled import compiled, inner
from railslot.rules.holds import SLOTS
from railslot.rules.kernels import entry_after_entry_s, entry_after_exit_s, slack_s
from railslot.rules.limits import UNLIMITED
from railslot.rules.traffic import Ints

Flags = NDArray[np.bool_]
# The columns of what one neighbour asks of a run: the earliest entry and exit behind it, the
# latest ahead of it, and how far and at what price it can be pushed.
_ENTER, _EXIT, _BEHIND_ENTER, _BEHIND_EXIT, _AHEAD_ENTER, _AHEAD_EXIT = range(6)
_EARLIER, _LATER, _PRICE = range(6, 9)


class Index(NamedTuple):
    """The members of group g are `members[starts[g]:starts[g + 1]]`."""

    members: Ints
    starts: Ints


@inner
def _sort_last(rows: Ints, count: int) -> None:
    """Moves row `count - 1` to its place among the rows before it, by the first two columns."""
    row = count - 1
    while row > 0 and (rows[row - 1, 0], rows[row - 1, 1]) > (rows[row, 0], rows[row, 1]):
        for column in range(rows.shape[1]):
            rows[row - 1, column], rows[row, column] = rows[row, column], rows[row - 1, column]
        row -= 1


@inner
def _least_times(
    calls: Records, run: int, other: int, needs: tuple[int, int, int], margin: int
) -> tuple[int, int]:
    """The two least times between another run and one that `needs` headway, clearance and block."""
    theirs = calls[other]
    same_way = np.int64(calls[run].forward == theirs.forward)
    after_entry = entry_after_entry_s(same_way, max(needs[0], theirs.headway))
    clearance, one_block = max(needs[1], theirs.clearance), max(needs[2], theirs.one_block)
    return after_entry + margin, entry_after_exit_s(same_way, clearance, one_block) + margin


@inner
def _margin(tolerated: Records, run: int, other: int, usual: int) -> int:
    for pair in tolerated:
        if pair.run == run and pair.other == other:
            return pair.slack
    return usual


@compiled
def free_slots(
    calls: Records,
    sections: Index,
    first_call: int,
    events: Records,
    options: Records,
    tolerated: Records,
    present: Flags,
    margins: Ints,
    own_margin: int,
    give: Ints,
    price: Ints,
) -> Records:
    """The slots of a train's options among the `present` trains.

    Each other train may be pushed by up to its `give`, at its `price` per second.
    """
    slots, count = np.empty(8 * len(options), SLOT), 0
    widest = 0
    for section in range(len(sections.starts) - 1):
        widest = max(widest, sections.starts[section + 1] - sections.starts[section])
    near, latest = np.empty((widest, 9), np.int64), np.empty((widest + 1, 5), np.int64)
    for index in range(len(options)):
        option = options[index]
        run, needs = first_call + option.run, (option.headway, option.clearance, option.one_block)
        leave, reach = events[2 * option.run + 1], events[2 * option.run + 2]
        enter_lo, enter_hi = max(option.enter_lo, leave.lo), min(option.enter_hi, leave.hi)
        exit_lo, exit_hi = max(option.exit_lo, reach.lo), min(option.exit_hi, reach.hi)
        section, found = calls[run].section, 0
        for other in sections.members[sections.starts[section] : sections.starts[section + 1]]:
            train = calls[other].train
            if calls[other].track != option.track or not present[train]:
                continue
            margin = _margin(tolerated, run, other, max(own_margin, margins[train]))
            after_entry, after_exit = _least_times(calls, run, other, needs, margin)
            enter, exit_ = calls[other].departure, calls[other + 1].arrival
            behind = (max(enter + max(after_entry, 0), exit_ + after_exit), exit_ + after_entry)
            ahead = (enter - max(after_entry, 0), min(exit_ - after_entry, enter - after_exit))
            always_behind = enter_lo >= behind[0] and exit_lo >= behind[1]
            if always_behind or (enter_hi <= ahead[0] and exit_hi <= ahead[1]):
                continue
            earlier = max(min(give[train], enter - calls[other].earliest), 0)
            later = max(min(give[train], calls[other].latest - enter), 0)
            row = (enter, exit_, *behind, *ahead, earlier, later, price[train])
            for column in range(9):
                near[found, column] = row[column]
            found += 1
            _sort_last(near, found)
        if count + found + 1 > len(slots):
            grown = np.empty(2 * (count + found + 1), SLOT)
            for row_index in range(count):
                grown[row_index] = slots[row_index]
            slots = grown
        window = (enter_lo, enter_hi, exit_lo, exit_hi)
        takes = (leave.least, leave.most)
        count = _between(near[:found], latest, index, window, takes, slots, count)
    return slots[:count]


@inner
def _between(
    near: Ints,
    latest: Ints,
    option: int,
    window: tuple[int, int, int, int],
    takes: tuple[int, int],
    slots: Records,
    count: int,
) -> int:
    """Adds a slot before, between and after the sorted neighbours, where there is room."""
    bounds = (window[1], window[3], NEVER, NEVER, 0)
    for gap in range(len(near), -1, -1):
        if gap < len(near):
            enter, exit_, later = near[gap, _AHEAD_ENTER], near[gap, _AHEAD_EXIT], near[gap, _LATER]
            bounds = (
                min(bounds[0], enter + later),
                min(bounds[1], exit_ + later),
                min(bounds[2], enter),
                min(bounds[3], exit_),
                near[gap, _PRICE],
            )
        for column in range(5):
            latest[gap, column] = bounds[column]
    enter_lo, exit_lo, free_enter, free_exit, price = window[0], window[2], -NEVER, -NEVER, 0
    for gap in range(len(near) + 1):
        if gap:
            enter, exit_ = near[gap - 1, _BEHIND_ENTER], near[gap - 1, _BEHIND_EXIT]
            earlier, price = near[gap - 1, _EARLIER], near[gap - 1, _PRICE]
            enter_lo, exit_lo = max(enter_lo, enter - earlier), max(exit_lo, exit_ - earlier)
            free_enter, free_exit = max(free_enter, enter), max(free_exit, exit_)
        slot = slots[count]
        slot.enter_lo = max(enter_lo, exit_lo - takes[1])
        slot.enter_hi = min(latest[gap, 0], latest[gap, 1] - takes[0])
        slot.exit_lo = max(exit_lo, enter_lo + takes[0])
        slot.exit_hi = min(latest[gap, 1], latest[gap, 0] + takes[1])
        if slot.enter_lo <= slot.enter_hi and slot.exit_lo <= slot.exit_hi:
            slot.option, slot.price_ahead, slot.price_behind = option, price, latest[gap, 4]
            slot.free_enter_lo, slot.free_enter_hi = free_enter, latest[gap, 2]
            slot.free_exit_lo, slot.free_exit_hi = free_exit, latest[gap, 3]
            count += 1
    return count


@compiled
def _load_changes(
    calls: Records,
    stations: Index,
    closed: Records,
    present: Flags,
    place: int,
    lo: int,
    hi: int,
) -> Ints:
    """When the tracks in use at a place change from `lo` to `hi`, and by how many, in order."""
    station = place // SLOTS
    members = stations.members[stations.starts[station] : stations.starts[station + 1]]
    changes, count = np.empty((2 * (len(members) + len(closed)), 2), np.int64), 0
    for n in range(len(members) + len(closed)):
        if n < len(members):
            call = calls[members[n]]
            here = call.place == place and present[call.train]
            start, end, tracks = call.arrival, call.departure, 1
        else:
            hold = closed[n - len(members)]
            here, start, end, tracks = hold.place == place, hold.start, hold.end, hold.tracks
        if here and start <= hi and end >= lo:
            for time, change in ((max(start, lo), tracks), (end + 1, -tracks)):
                changes[count, 0], changes[count, 1] = time, change
                count += 1
                _sort_last(changes, count)
    return changes[:count]


@compiled
def free_stays(
    calls: Records,
    stations: Index,
    closed: Records,
    events: Records,
    berths: Records,
    present: Flags,
    firm: Flags,
    price: int,
) -> Records:
    """The times at which each call finds a track.

    With a `price`, also those at which it would find one if only the `firm` trains were there.
    """
    stays, count = np.empty(4 * len(berths), STAY), 0
    for berth in berths:
        lo, hi = events[2 * berth.call].lo, events[2 * berth.call + 1].hi
        limited = berth.capacity < UNLIMITED or len(closed) > 0
        for pushing in range(2 if price and limited else 1):
            changes = np.empty((0, 2), np.int64)
            if limited:
                others = firm if pushing else present
                changes = _load_changes(calls, stations, closed, others, berth.place, lo, hi)
            if count + len(changes) + 1 > len(stays):
                grown = np.empty(2 * (count + len(changes) + 1), STAY)
                for row in range(count):
                    grown[row] = stays[row]
                stays = grown
            load, start = 0, lo
            for n in range(len(changes) + 1):
                time, change = (changes[n, 0], changes[n, 1]) if n < len(changes) else (hi + 1, 0)
                was_free, load = load < berth.capacity, load + change
                if was_free and (load >= berth.capacity or n == len(changes)) and start < time:
                    stay = stays[count]
                    stay.call, stay.lane, stay.cost = berth.call, berth.lane, price * pushing
                    stay.arrive_lo = stay.depart_lo = start
                    stay.arrive_hi = stay.depart_hi = time - 1
                    count += 1
                if not was_free:
                    start = time
    return stays[:count]


@compiled
def close_runs(
    calls: Records,
    sections: Index,
    own: tuple[int, int],
    tolerated: Records,
    present: Flags,
    margins: Ints,
    within_s: int,
) -> list[tuple[int, int]]:
    """Each run of the calls `own`, with each other run that has less than `within_s` to spare."""
    pairs = []
    for run in range(own[0], own[1] - 1):
        mine = calls[run]
        needs = (mine.headway, mine.clearance, mine.one_block)
        times = (mine.departure, calls[run + 1].arrival)
        section = mine.section
        for other in sections.members[sections.starts[section] : sections.starts[section + 1]]:
            train = calls[other].train
            if calls[other].track != mine.track or train == mine.train or not present[train]:
                continue
            margin = _margin(tolerated, run, other, max(margins[mine.train], margins[train]))
            least = _least_times(calls, run, other, needs, margin)
            theirs = (calls[other].departure, calls[other + 1].arrival)
            leading = times[0] <= theirs[0] and slack_s(*times, *theirs, *least) >= within_s
            following = theirs[0] <= times[0] and slack_s(*theirs, *times, *least) >= within_s
            if not (leading or following):
                pairs.append((run, other))
    return pairs


@compiled
def full_instants(
    calls: Records,
    stations: Index,
    closed: Records,
    capacities: Ints,
    own: tuple[int, int],
    present: Flags,
) -> list[tuple[int, int]]:
    """Each of the calls `own` with each instant at which its place becomes overfull."""
    full = []
    for index in range(own[0], own[1]):
        call = calls[index]
        capacity, load = capacities[call.place // SLOTS], 0
        if capacity < UNLIMITED or len(closed):
            stay = (call.place, call.arrival, call.departure)
            changes = _load_changes(calls, stations, closed, present, *stay)
            for n in range(len(changes)):
                load += changes[n, 1]
                if load > capacity and changes[n, 1] > 0:
                    full.append((index, changes[n, 0]))
    return full
