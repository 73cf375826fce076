"""Pairs of trains that alone need more of a section, in a timetable that lists only stops.

One such pair is a conflict. But such a timetable hides the loops, junctions and other lines between
its stops, and where it has many lone pairs, that is the likelier cause. A pair then gets room if it
rests on a guessed pass, is the practice of many dates, or runs coupled elsewhere.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from railslot.formats.draft import Draft
from railslot.formats.inference.copies import COPY_RUNS
from railslot.formats.inference.holds import groups_of
from railslot.formats.inference.occupation import Dates, DraftStay, shifted_dates
from railslot.formats.inference.passes import DraftSection, are_clear
from railslot.formats.report import counted, some
from railslot.model.clock import DAY_S
from railslot.model.network import MOST_LINE_TRACKS
from railslot.model.resources import COUPLING_KINDS

# Up to so many lone pairs may all be slips of the timetable.
_FEW_PAIRS = 3
# A slip would not have lasted for so many dates.
_MANY_DATES = 20
_LEAST_HEADWAY_S = 60


class _Clash(NamedTuple):
    """`by_s` is added to the times of `other`."""

    one: DraftStay
    other: DraftStay
    by_s: int
    line: DraftSection

    @property
    def trains(self) -> tuple[str, ...]:
        return tuple(sorted((self.one.train.id, self.other.train.id)))

    @property
    def is_guessed(self) -> bool:
        return any(run.start_guessed or run.end_guessed for run in self[:2])

    @property
    def date_count(self) -> int:
        return (self.one.dates & shifted_dates(self.other.dates, -self.by_s // DAY_S)).bit_count()

    @property
    def gaps_s(self) -> tuple[int, int]:
        """How much later `other` enters and leaves."""
        one, other = self.one, self.other
        return other.start + self.by_s - one.start, other.end + self.by_s - one.end

    @property
    def looks_like_copy(self) -> bool:
        """Whether they keep step from one given time to the next."""
        alike = self.one.forward == self.other.forward and not self.is_guessed
        return alike and max(map(abs, self.gaps_s)) < self.line.given["headway_s"]


def _clashes(run: DraftStay, line: DraftSection, dates: Dates) -> Iterator[_Clash]:
    for other, by_s in line.near(run, (run.start, run.end), dates):
        if not are_clear(run, other, by_s, line):
            yield _Clash(run, other, by_s, line)


def make_room(
    suspects: Iterable[tuple[DraftStay, DraftSection]],
    places: Mapping[DraftSection, tuple[str, str]],
    open_lines: Collection[DraftSection],
    draft: Draft,
    dates: Dates,
) -> None:
    """`suspects` has every run that may be in a conflict. Only `open_lines` are changed."""
    found = {
        frozenset(clash[:2]): clash
        for run, line in suspects
        if line in open_lines
        for clash in _clashes(run, line, dates)
    }
    in_step = Counter(clash.trains for clash in found.values() if clash.looks_like_copy)
    equal = {
        clash.trains for clash in found.values() if clash.gaps_s == (0, 0) and clash.looks_like_copy
    }
    lone = [c for c in found.values() if in_step[c.trains] < COPY_RUNS and c.trains not in equal]
    if len({clash.trains for clash in lone}) <= _FEW_PAIRS:
        return
    links = (link for link in draft.rest.get("links", ()) if link.kind in COUPLING_KINDS)
    groups = groups_of((link.from_train, link.to_train) for link in links)
    group_of = {train: n for n, group in enumerate(groups) for train in group}
    names: dict[tuple[str, ...], str] = {}
    # Those with given times come first, since they say more to a planner.
    for clash in sorted(lone, key=lambda clash: clash.is_guessed):
        is_no_slip = clash.is_guessed or clash.date_count >= _MANY_DATES
        are_coupled = group_of.get(clash.trains[0], -1) == group_of.get(clash.trains[1])
        if (is_no_slip or are_coupled) and _part(clash, dates):
            ends = (draft.stations[end].get("name") or end for end in places[clash.line])
            names.setdefault(clash.trains, f"{' and '.join(clash.trains)} on {'-'.join(ends)}")
    if names:
        draft.report.doubts.append(
            f"A further track or a shorter headway rests on one pair of trains alone, for "
            f"{counted(len(names), 'pair')}: {some(list(names.values()), 6)}. The timetable lists "
            "only stops, so they are taken to use loops or lines that it does not show."
        )


def _part(clash: _Clash, dates: Dates) -> bool:
    """Tries the least change first: a track that is there, the headway, and a further track."""
    given = clash.line.given
    if are_clear(*clash) or _change_track(clash, dates):
        return True
    gaps_s = clash.gaps_s
    follows = clash.one.forward == clash.other.forward and gaps_s[0] * gaps_s[1] > 0
    if follows and "headway_s" in given["inferred"] and min(map(abs, gaps_s)) >= _LEAST_HEADWAY_S:
        given["headway_s"] = min(given["headway_s"], *map(abs, gaps_s))
    if not are_clear(*clash) and given["tracks"] < MOST_LINE_TRACKS:
        given["tracks"] += 1
        for run in clash.line.runs if given["tracks"] == 2 else ():
            run.track = run.call.line_track or 2 - run.forward
    return are_clear(*clash) or _change_track(clash, dates) or _has_room_on_more(clash, dates)


def _has_room_on_more(clash: _Clash, dates: Dates) -> bool:
    """A second track is that of the other direction, which may be taken."""
    if clash.line.given["tracks"] != 2:
        return False
    clash.line.given["tracks"] = 3
    return _change_track(clash, dates)


def _change_track(clash: _Clash, dates: Dates) -> bool:
    """Puts either run on a track that is free, of its own direction if that can be."""
    tracks = range(1, clash.line.given["tracks"] + 1)
    choices = [(run, track) for track in tracks for run in clash[:2] if not run.call.line_track]
    for run, track in sorted(choices, key=lambda each: each[1] % 2 != each[0].forward):
        old, run.track = run.track, track
        if not any(_clashes(run, clash.line, dates)):
            return True
        run.track = old
    return False
