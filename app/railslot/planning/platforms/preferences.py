"""Which track a planner would choose, where the rules and the number of changes leave a choice."""

from collections.abc import Sequence
from dataclasses import replace

from railslot.model import Project, Train
from railslot.model.day import ServiceDay
from railslot.model.memo import Memo
from railslot.planning.engine.problem.usual_tracks import UsualTracks
from railslot.planning.platforms.stays import Stay, on_tracks, stay_of, suitable_tracks
from railslot.rules.station_tracks import NO_TRACK
from railslot.rules.traffic import COMMERCIAL, PASS, Traffic, traffic_of

# What a call costs in the tie-break. A track costs its rank among those that suit, up to the first.
_LAST_RANK, _PASS_FACTOR, SHUNTING, _COMMERCIAL_CHANGE = 4, 2, 9, 30
# Less time than this between two holds of a track, beyond its re-occupation time, costs ranks.
_BUFFER_S, _BUFFER_RANKS = 180, 3
_usual_tracks = Memo(UsualTracks)


def tightness(slack_s: int) -> float:
    return _BUFFER_RANKS * max(1 - slack_s / _BUFFER_S, 0)


class Preferences:
    def __init__(self, traffic: Traffic) -> None:
        self._traffic, self._usual = traffic, _usual_tracks(traffic)

    def costs(self, stay: Stay, tracks: Sequence[int]) -> dict[int, int]:
        """For each of these tracks, and for NO_TRACK."""
        traffic, costs = self._traffic, dict.fromkeys((*tracks, NO_TRACK), 0)
        for call in stay.calls:
            now, stop = traffic.station_track.item(call), traffic.stop.item(call)
            change = _COMMERCIAL_CHANGE * (stop == COMMERCIAL)
            for rank, track in enumerate(
                each for each in self._usual.order(call, stop != PASS) if each in costs
            ):
                if track != now:
                    costs[track] += min(rank, _LAST_RANK) * (_PASS_FACTOR if stop == PASS else 1)
                    costs[track] += change * (now != NO_TRACK)
            costs[NO_TRACK] += change
        return costs


def on_usual_tracks(project: Project, train: Train) -> Train:
    """A new train on the most usual tracks that suit it, whether they are free or not."""
    if not project.network.station_tracks:
        return train
    day = ServiceDay(project).project.with_trains([replace(train, days="")])
    traffic = traffic_of(day)
    own, usual, platforms = traffic.calls_of(day.train_index[train.id]), _usual_tracks(traffic), {}
    for call, each in zip(range(own.start, own.stop), train.calls, strict=True):
        if names := [*day.network.tracks_at.get(each.station, ())]:
            suits = suitable_tracks(traffic, stay_of(traffic, call))
            found = (names[track] for track in usual.order(call, each.stops) if suits[track])
            platforms[call] = next(found, "")
    return replace(train, calls=next(iter(on_tracks(traffic, platforms)), train).calls)
