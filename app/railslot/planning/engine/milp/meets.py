"""Rows that tie together the orders of two opposing trains on successive single-track sections.

The times imply them all. But with big-M rows alone, a relaxation lets two trains half pass each
other on every section at no cost, and HiGHS has to branch its way out of that.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from railslot.planning.engine.milp.export import Name
from railslot.planning.engine.milp.model import ONE, Model, Sum
from railslot.rules.events import departure_event, exit_event

# The time of an event, and the least time between two events of one train.
TimeOf = Callable[[int], Sum]
LeastBetween = Callable[[int, int], int]


class Meet(NamedTuple):
    """Two opposing runs on one line track, and the flag that `one` goes first."""

    one: int
    other: int
    one_first: Sum
    # The clearance that follows each of the two, if it goes first.
    after_one_s: int
    after_other_s: int

    def turned(self) -> "Meet":
        """The same, as the other train sees it."""
        return Meet(
            self.other, self.one, ONE - self.one_first, self.after_other_s, self.after_one_s
        )


def link_meets(model: Model, meets: Sequence[Meet], time: TimeOf, least_s: LeastBetween) -> None:
    """meet_once: `one_first[n] >= one_first[n + 1]`, with the meets in the running order of `one`.

    A train that is first on a section was also first on the sections before it.
    """
    if any(near.one >= far.one or near.other <= far.other for near, far in pairwise(meets)):
        return  # A train that turns back may meet the other again.
    for near, far in pairwise(meets):
        model.require(("meet_once", far.one, near.other), near.one_first - far.one_first, lo=0)
    _add_waits(model, meets, time, least_s)
    _add_waits(model, [meet.turned() for meet in reversed(meets)], time, least_s)


def _add_waits(model: Model, meets: Sequence[Meet], time: TimeOf, least_s: LeastBetween) -> None:
    """meet_wait: the further `one` goes first, the later `other` enters the first section.

    One row counts that time by the clock, and one from when `one` enters the first section.
    """
    name = ("meet_wait", meets[0].one, meets[0].other)
    one_enters, other_enters = departure_event(meets[0].one), departure_event(meets[0].other)
    by_clock, after_one = [], []
    for meet in meets:
        # From when `one` leaves this section until `other` can enter the first.
        back_s = meet.after_one_s + least_s(departure_event(meet.other), other_enters)
        by_clock.append((meet.one_first, model.least(time(exit_event(meet.one))) + back_s))
        after_one.append((meet.one_first, least_s(one_enters, exit_event(meet.one)) + back_s))
    _add_staircase(model, name, time(other_enters), by_clock)
    _add_staircase(model, name, time(other_enters) - time(one_enters), after_one)


def _add_staircase(
    model: Model, name: Name, value: Sum, levels: Sequence[tuple[Sum, float]]
) -> None:
    """`value` is at least the level of the last flag set, where each flag implies those before."""
    floor = reached = model.least(value)
    for flag, level in levels:
        if level > reached:
            value, reached = value.plus(flag, reached - level), level
    model.require(name, value, lo=floor)
