"""Rows that tie together the orders of two opposing trains on successive single-track sections.

The times imply them all. But with big-M rows alone, a relaxation lets two trains half pass each
other on every section at no cost, and HiGHS has to branch its way out of that.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from railslot.planning.engine.milp.model import ONE, Model, Sum


class Meet(NamedTuple):
    """Two opposing runs on one line track, the flag that `one` goes first, and their clearance."""

    one: int
    other: int
    one_first: Sum
    clearance_s: int


def link_meets(
    model: Model,
    meets: Sequence[Meet],
    time: Callable[[int], Sum],
    least_s: Callable[[int, int], int],
) -> None:
    """`meets` are in the running order of `one`; `time` and `least_s` take events."""
    if any(a.one >= b.one or a.other <= b.other for a, b in pairwise(meets)):
        return  # A train that turns back may meet the other again.
    for near, far in pairwise(meets):
        model.require(near.one_first - far.one_first, lo=0)
    turned = [Meet(m.other, m.one, ONE - m.one_first, m.clearance_s) for m in reversed(meets)]
    for chain in (meets, turned):
        # The further `one` gets first, the later `other` reaches the section where `one` began.
        begins, follows = 2 * chain[0].one + 1, 2 * chain[0].other + 1
        waits_s = [m.clearance_s + least_s(2 * m.other + 1, follows) for m in chain]
        exits = [2 * meet.one + 2 for meet in chain]
        flags = [meet.one_first for meet in chain]
        by_clock = [model.span(time(e))[0] + s for e, s in zip(exits, waits_s, strict=True)]
        after_one = [least_s(begins, e) + s for e, s in zip(exits, waits_s, strict=True)]
        _staircase(model, time(follows), flags, by_clock)
        _staircase(model, time(follows) - time(begins), flags, after_one)


def _staircase(model: Model, value: Sum, flags: Sequence[Sum], steps: Sequence[float]) -> None:
    """`value` is at least the step of the last flag set, where each flag implies those before."""
    floor = reached = model.span(value)[0]
    for flag, step in zip(flags, steps, strict=True):
        if step > reached:
            value, reached = value.plus(flag, reached - step), step
    model.require(value, lo=floor)
