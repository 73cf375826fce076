"""Moving interpolated times, so that they make no conflict that the given times do not.

Between two given times, a train can run at any pace that is not much faster than its mean. Each
stretch that is in a conflict is laid through the gaps between the other trains, as near to its
interpolated times as it can be. Where there is no way through, it stays as it is.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from railslot.formats.draft import DraftTrain, Given
from railslot.formats.inference.occupation import Dates, DraftStay, shifted_dates
from railslot.model.clock import DAY_S, NEVER

# A run may take this share of its interpolated time less.
SLACK_SHARE = 0.2
# A shorter headway than this is never inferred from one pair of trains, or from a guess.
SHORT_HEADWAY_S = 120
Span = tuple[int, int]


@dataclass(eq=False)
class DraftSection:
    """A section's fields and its runs. If it is `free`, the runs may change their line tracks."""

    given: Given
    free: bool
    runs: list[DraftStay] = field(default_factory=list)

    @cached_property
    def _by_time(self) -> tuple[list[DraftStay], list[int], list[int]]:
        """The runs by their earliest entries; those entries; and the latest exit up to each."""
        runs = sorted(self.runs, key=lambda run: run.start - run.start_slack_s[0])
        exits = accumulate((run.end + run.end_slack_s[1] for run in runs), max)
        return runs, [run.start - run.start_slack_s[0] for run in runs], list(exits)

    def headway_s(self, at_most_s: int = NEVER) -> int:
        """`at_most_s` holds only for a headway that is inferred."""
        own_s: int = self.given["headway_s"]
        return min(own_s, at_most_s) if "headway_s" in self.given.get("inferred", ()) else own_s

    def near(self, own: DraftStay, span: Span, dates: Dates) -> Iterator[tuple[DraftStay, int]]:
        """The other trains' runs that can bear on this span, with the seconds to add to theirs."""
        runs, entries, exits = self._by_time
        reach_s = max(self.given["headway_s"], self.given["clearance_s"])
        first, last = span[0] - reach_s, span[1] + reach_s
        offsets = range(-((last - entries[0]) // DAY_S), (exits[-1] - first) // DAY_S + 1)
        for days in offsets if dates.repeats else (0,):
            by_s, on = -days * DAY_S, shifted_dates(own.dates, -days)
            for run in runs[bisect_left(exits, first - by_s) : bisect_right(entries, last - by_s)]:
                if run.dates & on and run.train is not own.train:
                    yield run, by_s


class _Gap(NamedTuple):
    enter: Span
    exit: Span
    track: int


class InterpolatedStretch(NamedTuple):
    """A train's runs from one given time to the next, with their lines and their least times."""

    runs: list[DraftStay]
    lines: list[DraftSection]
    least_s: list[int]


def stretches_of(
    train: DraftTrain,
    runs: list[DraftStay],
    lines: list[DraftSection],
    known_s: Mapping[DraftStay, int],
) -> Iterator[InterpolatedStretch]:
    """Those with interpolated times. Sets each run's slack. No run gets below its `known_s`."""
    first = 0
    for last in range(1, len(train.calls)):
        if train.calls[last].guessed and last < len(train.calls) - 1:
            continue
        own, first = runs[first:last], last
        if len(own) > 1:
            spare = [round((run.end - run.start) * SLACK_SHARE) for run in own]
            if known_s:
                spare = [
                    max(min(s, r.end - r.start - known_s.get(r, 0)), 0)
                    for s, r in zip(spare, own, strict=True)
                ]
            total_s = sum(spare)
            for run, following, gained_s in zip(own, own[1:], accumulate(spare), strict=False):
                run.end_slack_s = following.start_slack_s = (gained_s, total_s - gained_s)
            least = [run.end - run.start - spare_s for run, spare_s in zip(own, spare, strict=True)]
            yield InterpolatedStretch(own, lines[last - len(own) : last], least)


def _gaps(
    run: DraftStay,
    line: DraftSection,
    near: list[tuple[DraftStay, int]],
    window: tuple[Span, Span],
    headway_s: int,
) -> Iterator[_Gap]:
    """Where the run fits among those `near` it, on its own track first."""
    given, (enter, exit_) = line.given, window
    others = range(2 - run.forward, given["tracks"] + 1, 2) if line.free else ()
    for track in dict.fromkeys((run.track, *others)):
        limits = sorted(
            (other.start + by_s, *_limits(run, other, by_s, given, headway_s))
            for other, by_s in near
            if other.track == track
        )
        # The latest entry and exit ahead of the last runs, for none of them, one, two and so on.
        latest = [(enter[1], exit_[1])]
        for _, _, ahead in reversed(limits):
            latest.append((min(latest[-1][0], ahead[0]), min(latest[-1][1], ahead[1])))
        first_enter, first_exit = enter[0], exit_[0]
        for _, behind, _ in ((0, (-NEVER, -NEVER), ()), *limits):
            first_enter, first_exit = max(first_enter, behind[0]), max(first_exit, behind[1])
            last_enter, last_exit = latest.pop()
            if first_enter <= last_enter and first_exit <= last_exit:
                yield _Gap((first_enter, last_enter), (first_exit, last_exit), track)


def _limits(
    run: DraftStay, other: DraftStay, by_s: int, given: Given, headway_s: int
) -> tuple[Span, Span]:
    """The run's earliest entry and exit behind the other one, and its latest ahead of it."""
    start, end, clearance_s = other.start + by_s, other.end + by_s, given["clearance_s"]
    if other.forward != run.forward:
        return (end + clearance_s, -NEVER), (NEVER, start - clearance_s)
    behind, ahead = (start + headway_s, end + headway_s), (start - headway_s, end - headway_s)
    # Between two trains that follow each other, the clearance holds only with one block.
    if given.get("blocks") != 1:
        return behind, ahead
    return (max(behind[0], end + clearance_s), behind[1]), (
        ahead[0],
        min(ahead[1], start - clearance_s),
    )


def _too_close_anyway(stretch: InterpolatedStretch, dates: Dates) -> set[int]:
    """The trains that are too close by given times alone, such as one that is coupled to it."""
    found = set()
    for position, end in ((0, "start"), (-1, "end")):
        run, line = stretch.runs[position], stretch.lines[position]
        time, headway_s = getattr(run, end), line.given["headway_s"]
        for other, by_s in line.near(run, (time, time), dates):
            if (
                abs(getattr(other, end) + by_s - time) < headway_s
                and (other.track, other.forward) == (run.track, run.forward)
                and not (other.start_guessed if end == "start" else other.end_guessed)
            ):
                found.add(id(other.train))
    return found


def refit(stretch: InterpolatedStretch, dates: Dates, most_headway_s: int = NEVER) -> bool:
    """Moves the stretch's interpolated times clear of the other runs. Says whether it could.

    Inferred headways are lowered to `most_headway_s` where it needs that.
    """
    runs, lines, least = stretch
    dwells = [0, *(b.start - a.end for a, b in pairwise(runs))]
    needed = list(accumulate(map(sum, zip(least, dwells, strict=True))))
    start, end = runs[0].start, runs[-1].end
    ignored = _too_close_anyway(stretch, dates)
    # For each run: the gaps that it can reach, narrowed to the times at which it can.
    reached: list[list[_Gap]] = []
    spans, nearby = [(start, start)], []
    for n, (run, line) in enumerate(zip(runs, lines, strict=True)):
        latest = end - needed[-1] + needed[n]
        enter = (start + needed[n] - least[n], latest - least[n])
        exit_ = (end if run is runs[-1] else start + needed[n], latest)
        others = line.near(run, (enter[0], latest), dates)
        nearby.append([each for each in others if id(each[0].train) not in ignored])
        reached.append([])
        for gap in _gaps(run, line, nearby[n], (enter, exit_), line.headway_s(most_headway_s)):
            for lo, hi in spans:
                lo, hi = max(lo + dwells[n], gap.enter[0]), min(hi + dwells[n], gap.enter[1])
                earliest = max(lo + least[n], gap.exit[0])
                if lo <= hi and earliest <= gap.exit[1]:
                    reached[n].append(_Gap((lo, hi), (earliest, gap.exit[1]), gap.track))
        spans = sorted({gap.exit for gap in reached[n]})
        if not spans:
            return False
    _lay(stretch, reached, dwells)
    for run, line, near in zip(runs, lines, nearby, strict=True) if most_headway_s < NEVER else ():
        if not all(are_clear(run, *other, line) for other in near):
            line.given["headway_s"] = line.headway_s(most_headway_s)
    return True


def _lay(stretch: InterpolatedStretch, reached: list[list[_Gap]], dwells: list[int]) -> None:
    """From the end back. Each time is the nearest to its share of the time that is left."""
    runs, calls = stretch.runs, stretch.runs[0].train.calls
    start, exit_ = runs[0].start, runs[-1].end
    for n in reversed(range(len(runs))):
        run = runs[n]
        ideal = start + round((run.start - start) * (exit_ - start) / max(run.end - start, 1))
        choices = (
            (min(max(ideal, gap.enter[0]), gap.enter[1], exit_ - stretch.least_s[n]), gap.track)
            for gap in reached[n]
            if gap.exit[0] <= exit_ <= gap.exit[1]
        )
        run.end = exit_
        run.start, run.track = min(
            choices, key=lambda each: (each[1] != run.track, abs(each[0] - ideal))
        )
        exit_ = run.start - dwells[n]
        if n:
            calls[run.position].arrival, calls[run.position].departure = exit_, run.start


def are_clear(one: DraftStay, other: DraftStay, by_s: int, line: DraftSection) -> bool:
    """Whether two runs keep the line's rules at their present times and tracks."""
    if one.track != other.track:
        return True
    behind, ahead = _limits(one, other, by_s, line.given, line.given["headway_s"])
    return (one.start >= behind[0] and one.end >= behind[1]) or (
        one.start <= ahead[0] and one.end <= ahead[1]
    )


def clear_conflicts(
    conflicts: list[tuple[DraftStay, DraftStay, int, DraftSection]],
    stretch_of: Mapping[DraftStay, InterpolatedStretch],
    dates: Dates,
) -> set[DraftSection]:
    """Each conflict is two runs, the seconds to add to the second's times, and their line.

    Where the given times allow no path at the usual headway, they show that it is shorter: as
    short as `SHORT_HEADWAY_S`, or as elsewhere on the stretch. Gives the lines that keep any.
    """
    for attempt in ("usual", "again", "short", "shortest"):
        failed: set[int] = set()
        for conflict in conflicts:
            for stretch in filter(None, map(stretch_of.get, conflict[:2])):
                if id(stretch) in failed or are_clear(*conflict):
                    continue
                most_s = {
                    "short": SHORT_HEADWAY_S,
                    "shortest": min(line.headway_s() for line in stretch.lines),
                }
                if not refit(stretch, dates, most_s.get(attempt, NEVER)):
                    failed.add(id(stretch))
        conflicts = [conflict for conflict in conflicts if not are_clear(*conflict)]
    return {line for *_, line in conflicts}
