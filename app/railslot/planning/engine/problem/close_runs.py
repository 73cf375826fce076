"""The rule of separation, applied to the runs of a solution. Compiled."""

from railslot.model.clock import NEVER
from railslot.planning.engine.problem.records import Groups, ToleratedPair, Trains
from railslot.rules.compiled import compiled, inner
from railslot.rules.records import Rows
from railslot.rules.separation import least_times, out_of_reach, slack_s


@inner
def needed_slack_s(tolerated: Rows[ToleratedPair], run: int, other: int, buffer_s: int) -> int:
    """The slack that two runs must keep: the buffer, unless their conflict is tolerated."""
    for pair in tolerated:
        if pair.run == run and pair.other == other:
            return pair.slack_s
    return buffer_s


@compiled
def close_runs(
    trains: Trains,
    by_section: Groups,
    first_call: int,
    end_call: int,
    tolerated: Rows[ToleratedPair],
    within_s: int,
) -> tuple[list[tuple[int, int]], int]:
    """Pairs each run of one train with each other run that has less than `within_s` to spare.

    The train has the calls from `first_call` up to `end_call`. Also gives the least time to spare,
    up to `within_s`.
    """
    calls, present, buffers_s = trains
    pairs, least_s = [], within_s
    for run in range(first_call, end_call - 1):
        own = calls[run]
        if own.is_portion:
            continue
        times = (own.departure, calls[run + 1].arrival)
        first, end = by_section.starts[own.section], by_section.starts[own.section + 1]
        for other in by_section.members[first:end]:
            their = calls[other]
            if their.track != own.track or their.train == own.train or not present[their.train]:
                continue
            buffer_s = max(buffers_s[own.train], buffers_s[their.train])
            their_times = (their.departure, calls[other + 1].arrival)
            first_exit, last_enter = min(times[1], their_times[1]), max(times[0], their_times[0])
            if out_of_reach(
                first_exit, last_enter, own.separation, their.separation, buffer_s + within_s
            ):
                continue
            same_way, spare_s = int(own.forward == their.forward), -NEVER
            if times[0] <= their_times[0]:
                leading = least_times(own.separation, their.separation, same_way)
                spare_s = slack_s(times, their_times, leading)
            if their_times[0] <= times[0]:
                following = least_times(their.separation, own.separation, same_way)
                spare_s = max(spare_s, slack_s(their_times, times, following))
            spare_s -= needed_slack_s(tolerated, run, other, buffer_s)
            if spare_s < within_s:
                pairs.append((run, other))
                least_s = min(least_s, spare_s)
    return pairs, least_s
