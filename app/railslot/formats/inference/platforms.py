"""Named station tracks, from the platforms that the calls give.

Where they would put the timetable in conflict, or say too little, the platforms stay labels.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import count, islice

from railslot.formats.draft import Draft, DraftCall, Given
from railslot.formats.inference.holds import DraftHold, SharedVehicles
from railslot.formats.inference.occupation import Dates
from railslot.formats.inference.track_names import (
    in_order,
    is_direction,
    names_one_track,
    whole_track,
)
from railslot.formats.report import counted, some
from railslot.model import StationTrack

# The timetable can show that trains may follow each other faster, but never that they may not.
_USUAL_REOCCUPATION_S = 180
_AT_ONCE = "two trains would hold one track at once"


class _Station:
    def __init__(self, draft: Draft, name: str, holds: list[DraftHold], dates: Dates) -> None:
        self.name, self.given, self._holds, self._dates = name, draft.stations[name], holds, dates
        self.calls = list({id(call): call for hold in holds for call in hold.calls}.values())
        self._used = {call.platform for call in self.calls} - {""}
        self._spare = set(filter(names_one_track, draft.spare_platforms.get(name, ())))

    def least_gap_s(self, track_of: Callable[[str], str]) -> int:
        """Between two holds on one track, and no more than the usual re-occupation time."""
        on_track = defaultdict(list)
        for hold in self._holds:
            for track in {track_of(call.platform) for call in hold.calls if call.platform}:
                on_track[track].append(hold)
        gaps_s = (
            later.start + by_s - earlier.end
            for held in on_track.values()
            for earlier, later, by_s, _ in self._dates.close_pairs(held, _USUAL_REOCCUPATION_S)
        )
        return min(gaps_s, default=_USUAL_REOCCUPATION_S)

    def tracks_by_platform(self) -> dict[str, str]:
        """Sectors such as 5a and 5b are one track, unless two trains use them at once."""
        sectors = defaultdict(list)
        for platform in self._used | self._spare:
            sectors[whole_track(platform)].append(platform)
        found = {platform: platform for platform in self._used | self._spare}
        for track, platforms in sectors.items():
            joined = dict.fromkeys(platforms, track)
            if len(platforms) > 1 and self.least_gap_s((found | joined).__getitem__) > 0:
                found |= joined
        return found

    def why_labels(self, tracks: set[str], ends: set[str]) -> str:
        """`ends` are the stations where trains start or end."""
        stops = [call for call in self.calls if call.stop == "commercial"] or self.calls
        if 2 * sum(bool(call.platform) for call in stops) < len(stops):
            return "most trains name none"
        if not all(map(names_one_track, self._used)):
            return "a name such as 1/2 is not that of one track"
        too_many = len(tracks) > self.given["tracks"]
        if all(map(is_direction, self._used)) and (too_many or self.name in ends):
            return "they name directions, where trains turn or have only one track"
        if too_many and "tracks" not in self.given.get("inferred", ()):
            return "there are more of them than the tracks that the file gives"
        return ""

    def tracks(self, track_of: dict[str, str], reoccupation_s: int) -> list[StationTrack]:
        """Those that the calls name, and as many more as the station needs."""
        names = sorted(set(track_of.values()), key=in_order)
        unnamed = (name for n in count(1) if (name := f"X{n}") not in names)
        added = list(islice(unnamed, max(self.given["tracks"] - len(names), 0)))
        boarding = {call.platform for call in self.calls if call.stop == "commercial"}
        with_platform = {track_of[name] for name in (boarding | self._spare) - {""}}
        # With one platform seen, the other direction's may be missing. So may an unnamed stop's.
        all_are_known = len(with_platform) > 1 and "" not in boarding
        found = []
        for name in (*names, *added):
            marks = {"reoccupation_s", "track"} if name in added else {"reoccupation_s"}
            track = StationTrack(self.name, name, reoccupation_s=reoccupation_s)
            if all_are_known and name not in with_platform:
                track, marks = replace(track, platform_m=0.0), marks | {"platform_m"}
            found.append(replace(track, inferred=frozenset(marks)))
        return found


def _has_own_tracks(given: Given) -> bool:
    """A halt has those of its line, and a station without a limit keeps none."""
    return given["kind"] != "halt" and bool(given.get("tracks"))


def _rename(calls: list[DraftCall], track_of: dict[str, str]) -> bool:
    """Says whether any call had a sector."""
    renamed = False
    for call in (call for call in calls if call.platform):
        renamed |= call.platform != track_of[call.platform]
        call.platform = track_of[call.platform]
    return renamed


def name_tracks(draft: Draft, dates: Dates, shared: SharedVehicles) -> None:
    stated = draft.tracks_at()
    labelled = {call.station for train in draft.trains for call in train.calls if call.platform}
    wanted = (s for s, given in draft.stations.items() if s in labelled and _has_own_tracks(given))
    ends = {train.calls[n].station for train in draft.trains for n in (0, -1)}
    headway_s: dict[str, int] = defaultdict(lambda: _USUAL_REOCCUPATION_S)
    for both, given in draft.all_sections():
        headway_s.update({end: min(headway_s[end], given["headway_s"]) for end in both})
    found: list[StationTrack] = []
    labels, with_sectors = defaultdict(list), []
    for name, holds in shared.holds(s for s in wanted if s not in stated).items():
        station = _Station(draft, name, holds, dates)
        track_of, label = station.tracks_by_platform(), station.given.get("name") or name
        gap_s = station.least_gap_s(track_of.__getitem__)
        if why := station.why_labels(set(track_of.values()), ends) or _AT_ONCE * (gap_s < 1):
            labels[why].append(label)
            continue
        found += station.tracks(track_of, min(gap_s, headway_s[name]))
        with_sectors += [label] * _rename(station.calls, track_of)
    if found:
        draft.add_records("station_tracks", found)
    _report(draft, found, labels, with_sectors)


def _report(
    draft: Draft, found: list[StationTrack], labels: dict[str, list[str]], with_sectors: list[str]
) -> None:
    report = draft.report
    if found:
        stations = counted(len({track.station for track in found}), "station")
        report.inferred.append(
            f"{counted(len(found), 'named track')} at {stations}, from the platforms. Their "
            "re-occupation time is the shortest that is seen at the station, and at most 3 min."
        )
    if added := sum("track" in track.inferred for track in found):
        report.inferred.append(
            f"The file has no name for {added:,} of those tracks, which its trains or lines need. "
            "They are called X1, X2 and so on."
        )
    if with_sectors:
        report.left_out.append(
            f"The sectors of platforms, such as the a of 5a, at {some(with_sectors)}."
        )
    for why, names in labels.items():
        report.doubts.append(
            f"Platforms stay labels at {counted(len(names), 'station')}, since {why}: "
            f"{some(names)}."
        )
