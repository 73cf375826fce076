"""Two runs that come close on a section, and the time that they leave between them."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from railslot.formats.inference.occupation import Dates, DraftStay
from railslot.formats.inference.passes import DraftSection
from railslot.model import Section
from railslot.model.clock import DAY_S, NEVER
from railslot.rules.separation import Separation, least_times, slack_s

# The timetable can show that trains may run closer than this, but never that they may not.
USUAL = Section("one", "other")
_ONE_PATH_RUNS = 3


@dataclass(slots=True)
class RunPair:
    """Two runs, with the headway (same way) or the clearance (opposing) that they leave.

    `best_gap_s` is the most that they could leave, wherever their interpolated times truly lie.
    """

    first: DraftStay
    second: DraftStay
    by_s: int
    same_way: bool
    gap_s: int
    best_gap_s: int

    @property
    def trains(self) -> frozenset[int]:
        return frozenset((id(self.first.train), id(self.second.train)))

    def given_headway_s(self) -> int:
        """At the ends where the file gives both trains' times."""
        first, second = self.first, self.second
        gaps = [NEVER]
        if not (first.start_guessed or second.start_guessed):
            gaps.append(second.start + self.by_s - first.start)
        if not (first.end_guessed or second.end_guessed):
            gaps.append(abs(second.end + self.by_s - first.end))
        return min(gaps)

    def given_clearance_s(self) -> int:
        guessed = self.first.end_guessed or self.second.start_guessed
        return NEVER if guessed else self.second.start + self.by_s - self.first.end


def pairs_on(line: DraftSection, dates: Dates) -> list[RunPair]:
    given = line.given
    within_s = max(USUAL.headway_s, given.get("headway_s", 0), given.get("clearance_s", 0))
    one, other, days, later_days = dates.close_positions(line.runs, within_s)
    by_s = (days - later_days) * DAY_S
    if not len(one):
        return []
    rows = ((r.start, r.end, *r.start_slack_s, *r.end_slack_s, r.forward) for r in line.runs)
    runs = np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, 7).T
    first, second = runs[:, one], runs[:, other]
    second[:2] += by_s
    same_way = (first[6] == second[6]).astype(np.int64)
    # With no margins at all, only trains that meet or overtake on the line are too close.
    least = least_times(Separation(0, 0, 0), Separation(0, 0, 0), same_way)
    best = [
        slack_s((a[0] - a[2], a[1] - a[4]), (b[0] + b[3], b[1] + b[5]), least)
        for a, b in ((first, second), (second, first))
    ]
    gaps = slack_s((first[0], first[1]), (second[0], second[1]), least)
    stays = (map(line.runs.__getitem__, each.tolist()) for each in (one, other))
    columns = (by_s, same_way == 1, gaps, np.maximum(*best))
    return list(map(RunPair, *stays, *(column.tolist() for column in columns)))


def is_one_path(pair: RunPair) -> bool:
    """The same times on a section or two can come from rounding, on parallel tracks. For longer,
    or all the way, they are one path that is listed twice, and say nothing of the line."""

    def run(stay: DraftStay, step: int) -> tuple[str, str, int, int] | None:
        calls, position = stay.train.calls, stay.position + step
        if not 0 <= position < len(calls) - 1:
            return None
        call, following = calls[position : position + 2]
        times = ((call.end or 0) - stay.start, (following.start or 0) - stay.start)
        return (call.station, following.station, *times)

    if pair.second.train.id in pair.first.train.beside:
        return False
    steps = range(1 - _ONE_PATH_RUNS, _ONE_PATH_RUNS)
    around = [(run(pair.first, step), run(pair.second, step)) for step in steps]
    alike = sum(one == other for one, other in around if one)
    return alike >= _ONE_PATH_RUNS or all(one == other for one, other in around)
