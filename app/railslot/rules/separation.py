"""How far apart two runs on one line track must be. The rule is stated here and nowhere else.

The *leader* is the run that enters first, and the *follower* the other one. Compiled code can
call these functions, and the check calls them with whole arrays of runs.
"""

from typing import NamedTuple, Protocol

from railslot.model.clock import NEVER
from railslot.rules.events import Number, departure_event, exit_event

# A larger buffer than this makes a train no more robust.
BUFFER_CAP_S = 3600


class Separation(NamedTuple):
    """What one run needs between itself and other runs on its line track."""

    headway_s: Number
    clearance_s: Number
    # 1 where the section is a single block, so that the run has the track to itself.
    one_block: Number


class HasSeparation(Protocol):
    """A `Separation`, or a record of compiled code with the same fields."""

    @property
    def headway_s(self) -> Number: ...
    @property
    def clearance_s(self) -> Number: ...
    @property
    def one_block(self) -> Number: ...


class LeastTimes(NamedTuple):
    """What a follower must keep behind a leader. Each is -NEVER where it does not apply."""

    # From the leader's entry to the follower's entry, and also from exit to exit.
    after_entry_s: Number
    # From the leader's exit to the follower's entry.
    after_exit_s: Number


def least_times(leader: HasSeparation, follower: HasSeparation, same_way: Number) -> LeastTimes:
    """The least times between two runs in this order. `same_way` is 1 or 0.

    Trains of one direction keep the headway. Opposing trains, and trains in a single block, keep
    the clearance. Today the order makes no difference, but callers must not rely on that.
    """
    needed = stricter(leader, follower)
    must_clear = larger(1 - same_way, needed.one_block)
    return LeastTimes(
        _where_it_applies(same_way, needed.headway_s),
        _where_it_applies(must_clear, needed.clearance_s),
    )


def stricter(one: HasSeparation, other: HasSeparation) -> Separation:
    """What holds between two runs, and for one run under two restrictions."""
    return Separation(
        larger(one.headway_s, other.headway_s),
        larger(one.clearance_s, other.clearance_s),
        larger(one.one_block, other.one_block),
    )


def reach_s(needed: HasSeparation) -> Number:
    """No least time is longer than this for the stricter run, so others need no look."""
    return larger(needed.headway_s, needed.clearance_s)


def out_of_reach(
    leader_exit: Number,
    follower_enter: Number,
    one: HasSeparation,
    other: HasSeparation,
    buffer_s: Number,
) -> Number:
    """A quick test that most pairs pass: they keep the rule and the buffer with no need to look."""
    return follower_enter - leader_exit > larger(reach_s(one), reach_s(other)) + buffer_s


def with_buffer(least: LeastTimes, buffer_s: Number) -> LeastTimes:
    """A buffer below 0 lets a conflict of that size stand."""
    return LeastTimes(least.after_entry_s + buffer_s, least.after_exit_s + buffer_s)


def slack_s(
    leader: tuple[Number, Number], follower: tuple[Number, Number], least: LeastTimes
) -> Number:
    """The time to spare between two runs, each given as entry and exit. Below 0 is a conflict."""
    (enter, exit_), (next_enter, next_exit) = leader, follower
    lacking_s = larger(enter - next_enter, exit_ - next_exit) + least.after_entry_s
    return -larger(lacking_s, exit_ - next_enter + least.after_exit_s)


def earliest_behind(leader: tuple[Number, Number], least: LeastTimes) -> tuple[Number, Number]:
    """The earliest entry and exit of a follower, given the leader's entry and exit."""
    enter, exit_ = leader
    earliest_entry = larger(enter + larger(least.after_entry_s, 0), exit_ + least.after_exit_s)
    return earliest_entry, exit_ + least.after_entry_s


def latest_ahead(follower: tuple[Number, Number], least: LeastTimes) -> tuple[Number, Number]:
    """The latest entry and exit of a leader, given the follower's: the same rule, mirrored."""
    enter, exit_ = follower
    latest_exit = -larger(least.after_entry_s - exit_, least.after_exit_s - enter)
    return enter - larger(least.after_entry_s, 0), latest_exit


def event_pairs(
    leader: Number, follower: Number, least: LeastTimes
) -> tuple[tuple[Number, Number, Number], ...]:
    """The rule for a linear model, for two runs by number: earlier event, later event, seconds."""
    return (
        (exit_event(leader), departure_event(follower), least.after_exit_s),
        (departure_event(leader), departure_event(follower), least.after_entry_s),
        (exit_event(leader), exit_event(follower), least.after_entry_s),
    )


def in_force(enter: Number, exit_: Number, start: Number, end: Number) -> Number:
    """Whether a restriction from `start` to `end` bears on a run."""
    return (enter < end) & (exit_ > start)


def larger(one: Number, other: Number) -> Number:
    """`max` for arrays too. Unlike `numpy.maximum`, it keeps plain numbers plain and quick."""
    return one + (other - one) * (other > one)


def _where_it_applies(applies: Number, time_s: Number) -> Number:
    return applies * (time_s + NEVER) - NEVER
