"""The rule of separation, applied to the runs of a solution. Compiled."""

from railslot.planning.engine.problem.records import Groups, ToleratedPair, Trains
from railslot.rules.compiled import compiled, inner
from railslot.rules.records import Rows
from railslot.rules.separation import least_times, out_of_reach, slack_s, with_buffer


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
) -> list[tuple[int, int]]:
    """Pairs each run of one train with each other run that has less than `within_s` to spare.

    The train has the calls from `first_call` up to `end_call`.
    """
    calls, present, buffers_s = trains
    pairs = []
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
            needed_s = needed_slack_s(tolerated, run, other, buffer_s) + within_s
            same_way = int(own.forward == their.forward)
            leading = with_buffer(least_times(own.separation, their.separation, same_way), needed_s)
            following = with_buffer(
                least_times(their.separation, own.separation, same_way), needed_s
            )
            leads = times[0] <= their_times[0] and slack_s(times, their_times, leading) >= 0
            follows = their_times[0] <= times[0] and slack_s(their_times, times, following) >= 0
            if not (leads or follows):
                pairs.append((run, other))
    return pairs
