"""Track counts, line tracks, headways and clearances: the least that the timetable needs."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from railslot.formats.draft import Draft, Given, infer
from railslot.formats.inference.occupation import Dates, Stay
from railslot.formats.report import counted
from railslot.model import Section
from railslot.model.network import MOST_LINE_TRACKS
from railslot.rules.separation import entry_after_entry_s, entry_after_exit_s, slack_s

# The timetable can show that trains may run closer than this, but never that they may not.
_USUAL = Section("one", "other")
# Trains closer than this are taken to run on tracks of their own.
_LEAST_HEADWAY_S = 30
_ONE_PATH_RUNS = 3
_SENTENCES = {
    "tracks": "The tracks of {}: the fewest that let all trains run.",
    "line_track": "Which track each train takes on {}.",
    "headway_s": "The headway of {}: the closest that trains follow, and at most 3 min.",
    "clearance_s": "The clearance of {}: the closest that trains meet, and at most 1 min.",
}


@dataclass(slots=True)
class _Pair:
    """Two runs, with the headway (same way) or the clearance (opposing) that they leave."""

    first: Stay
    second: Stay
    same_way: bool
    gap_s: int
    clear_s: int
    twins: bool


def _pairs(runs: list[Stay], dates: Dates, within_s: int) -> list[_Pair]:
    close = list(dates.close_pairs(runs, within_s))
    if not close:
        return []
    enter1, exit1, enter2, exit2, same_way = np.array(
        [
            (a.start, a.end, b.start + by_s, b.end + by_s, a.forward == b.forward)
            for a, b, by_s, _ in close
        ]
    ).T
    times = (enter1, exit1, enter2, exit2)
    gaps = slack_s(*times, entry_after_entry_s(same_way, 0), entry_after_exit_s(same_way, 0, 0))
    twins = (same_way == 1) & (enter1 == enter2) & (exit1 == exit2)
    columns = ((same_way == 1).tolist(), gaps.tolist(), (enter2 - exit1).tolist(), twins.tolist())
    return [_Pair(a, b, *values) for (a, b, _, _), *values in zip(close, *columns, strict=True)]


def _is_one_path(pair: _Pair) -> bool:
    """The same times on a section or two can come from rounding, on parallel tracks. For longer,
    or all the way, they are one path that is listed twice, and say nothing of the line."""

    def run(stay: Stay, step: int) -> tuple[str, str, int, int] | None:
        calls, position = stay.train.calls, stay.position + step
        if not 0 <= position < len(calls) - 1:
            return None
        call, following = calls[position : position + 2]
        times = ((call.end or 0) - stay.start, (following.start or 0) - stay.start)
        return (call.station, following.station, *times)

    steps = range(1 - _ONE_PATH_RUNS, _ONE_PATH_RUNS)
    around = [(run(pair.first, step), run(pair.second, step)) for step in steps]
    alike = sum(one == other for one, other in around if one)
    return alike >= _ONE_PATH_RUNS or all(one == other for one, other in around)


def _rivals(pairs: list[_Pair], given: Given) -> dict[Stay, list[Stay]]:
    """For each run, those that it cannot share a track with."""
    least_s = {True: given.get("headway_s", _LEAST_HEADWAY_S), False: given.get("clearance_s", 0)}
    rivals: dict[Stay, list[Stay]] = defaultdict(list)
    for pair in pairs:
        if pair.gap_s < least_s[pair.same_way] and not (pair.twins and _is_one_path(pair)):
            rivals[pair.first].append(pair.second)
            rivals[pair.second].append(pair.first)
    return rivals


def _assign(
    runs: list[Stay], rivals: dict[Stay, list[Stay]], tracks: int, *, either_way: bool
) -> list[Stay]:
    """Gives each run the lowest free track of its direction. Returns those that found none."""
    section = Section("one", "other", tracks=tracks)
    own = {forward: section.own_tracks(forward) for forward in (True, False)}
    for run in runs:
        run.track = run.call.line_track or (0 if run in rivals else own[run.forward][0])

    def place(run: Stay, choices: range) -> bool:
        taken = {rival.track for rival in rivals[run]}
        run.track = next((track for track in choices if track not in taken), 0)
        return bool(run.track)

    left = [run for run in runs if not run.track and not place(run, own[run.forward])]
    if either_way:
        left = [run for run in left if run.estimated or not place(run, own[not run.forward])]
    for run in left:
        run.track = own[run.forward][0]
    return left


def _fewest_tracks(runs: list[Stay], rivals: dict[Stay, list[Stay]]) -> int:
    named = max((run.call.line_track or 1 for run in runs), default=1)
    for tracks in range(min(named, MOST_LINE_TRACKS), MOST_LINE_TRACKS + 1):
        if not _assign(runs, rivals, tracks, either_way=True):
            break
    return tracks


def _fit_section(given: Given, runs: list[Stay], dates: Dates, *, free: bool) -> list[str]:
    """Infers what the section lacks, and returns the names of those fields."""
    within_s = max(_USUAL.headway_s, given.get("headway_s", 0), given.get("clearance_s", 0))
    pairs = _pairs(runs, dates, within_s)
    runs.sort(key=lambda run: run.start)
    choose = free or "tracks" not in given
    rivals = _rivals(pairs, given) if choose else {}
    found = []
    if "tracks" not in given:
        infer(given, "tracks", _fewest_tracks(runs, rivals))
        found.append("tracks")
    else:
        _assign(runs, rivals, given["tracks"], either_way=False)
    if choose and any(run.track != (1 if run.forward else min(2, given["tracks"])) for run in runs):
        for run in runs:
            run.call.line_track = run.track
        found.append("line_track")
    shared = [pair for pair in pairs if pair.first.track == pair.second.track]
    headways = [pair.gap_s for pair in shared if pair.same_way and pair.gap_s > 0]
    clearances = [p.clear_s for p in shared if not p.same_way or given.get("blocks") == 1]
    for name, shown in (("headway_s", headways), ("clearance_s", clearances)):
        if infer(given, name, min([getattr(_USUAL, name), *(s for s in shown if s >= 0)])):
            found.append(name)
    return found


def fit_sections(draft: Draft, dates: Dates) -> None:
    free = {
        e for e in draft.sections if draft.free_line_tracks or frozenset(e) in draft.free_sections
    }
    runs: dict[tuple[str, str], list[Stay]] = {
        ends: []
        for ends, given in draft.sections.items()
        if ends in free or not given.keys() >= {"tracks", "headway_s", "clearance_s"}
    }
    for train in draft.trains if runs else ():
        on = dates.of(train)
        for position, (call, following) in enumerate(pairwise(train.calls)):
            forward = (call.station, following.station) in runs
            ends = (
                (call.station, following.station) if forward else (following.station, call.station)
            )
            if ends in runs:
                times = (call.departure or 0, following.arrival or 0)
                estimated = call.inferred or following.inferred
                runs[ends].append(Stay(*times, on, train, call, forward, estimated, position))
    found = Counter(
        name
        for ends, stays in runs.items()
        for name in _fit_section(draft.sections[ends], stays, dates, free=ends in free)
    )
    for name, count in found.items():
        draft.report.inferred.append(_SENTENCES[name].format(counted(count, "section")))


def _most_at_once(stays: list[Stay], dates: Dates) -> int:
    present: dict[Stay, dict[Stay, int]] = defaultdict(dict)
    for earlier, later, _, shared in dates.close_pairs(stays, 0):
        present[later][earlier] = present[later].get(earlier, 0) | shared
    most = 1
    for others in present.values():
        # Entry n holds the dates on which at least n of the others are there.
        at_least = [-1]
        for shared in others.values() if len(others) >= most else ():
            at_least = [-1, *(more | (fewer & shared) for fewer, more in pairwise([*at_least, 0]))]
        most = max(most, sum(map(bool, at_least)))
    return most


def fit_stations(draft: Draft, dates: Dates) -> None:
    """A station has as many tracks as it holds trains, and as its widest line."""
    for given in draft.stations.values():
        infer(given, "kind", "station")
    stays: dict[str, list[Stay]] = {
        station: []
        for station, given in draft.stations.items()
        if "tracks" not in given and given["kind"] not in ("halt", "yard")
    }
    least = dict.fromkeys(draft.stations, 1)
    for ends, given in draft.sections.items():
        least.update({end: max(least[end], given["tracks"]) for end in ends})
    for train in draft.trains if stays else ():
        on = dates.of(train)
        for end in (train.calls[0], train.calls[-1]):
            least[end.station] = max(least[end.station], 2)
        for call in train.calls:
            if call.station in stays:
                stays[call.station].append(Stay(call.start or 0, call.end or 0, on, train, call))
    used = {station: held for station, held in stays.items() if held}
    for station, held in used.items():
        infer(
            draft.stations[station],
            "tracks",
            min(max(least[station], _most_at_once(held, dates)), 999),
        )
    if used:
        draft.report.inferred.append(
            f"The tracks of {counted(len(used), 'station')}: the most trains there at once."
        )
