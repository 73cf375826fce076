"""Coupled runs as one, while line tracks are chosen and interpolated times are moved."""

from collections import Counter

from railslot.formats.inference.occupation import DraftStay
from railslot.formats.inference.passes import InterpolatedStretch


class CoupledRuns:
    """The first run of each group leads. It stands for them all, on the dates of any of them."""

    def __init__(self, groups: list[list[DraftStay]]) -> None:
        self._groups = {group[0]: group for group in groups}
        self._leading = {run: group[0] for group in groups for run in group[1:]}
        for run, leading in self._leading.items():
            leading.dates |= run.dates
        for group in (group for group in groups if any(run.call.line_name for run in group)):
            # One movement has one line, even where only a portion names it.
            track = next(filter(None, (run.call.line_track for run in group)), None)
            for run in group:
                run.call.line_track = track

    def leads(self, run: DraftStay) -> bool:
        return run not in self._leading

    def with_portions(self, run: DraftStay) -> list[DraftStay]:
        return self._groups.get(run, [run])

    def movable(self, stretches: list[InterpolatedStretch]) -> list[InterpolatedStretch]:
        """Those of leading trains, where each portion has the same stretch and so can follow."""
        if not self._groups:
            return stretches
        trains = Counter(tuple(self._leading.get(r, r) for r in each.runs) for each in stretches)
        return [
            each
            for each in stretches
            if {len(self.with_portions(run)) for run in each.runs} == {trains[tuple(each.runs)]}
        ]

    def copy_times(self) -> None:
        for run, leading in self._leading.items():
            run.call.departure = leading.call.departure
            arrival = leading.train.calls[leading.position + 1].arrival
            run.train.calls[run.position + 1].arrival = arrival
