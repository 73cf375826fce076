"""The calls that a plan puts on another station track, and what that counts as."""

from dataclasses import dataclass

from railslot.model import Call, Network, Project, Train
from railslot.model.timetable import deviation_s
from railslot.planning.engine.problem.present import present_on


@dataclass(frozen=True, slots=True)
class TrackChange:
    """A call whose `platform` has changed.

    Attributes:
        train: The train's id.
        station: The station's id.
        time: When the call begins, in seconds from midnight.
        before: The name of its track before. It is empty if it had none.
        after: The name of its track now. It is empty if it cannot be placed.
    """

    train: str
    station: str
    time: int
    before: str
    after: str

    def describe(self, network: Network) -> str:
        """Puts the change into words.

        Args:
            network: The network that has the station's name.

        Returns:
            The train, the station and the two tracks.
        """
        tracks = (f"track {name}" if name else "no track" for name in (self.before, self.after))
        return f"{self.train} at {network.station(self.station).label}: {' to '.join(tracks)}"


def _changed(network: Network, before: Train, after: Train) -> list[tuple[Call, Call]]:
    """Each call that had a named track and has another now, as it was and as it is."""
    if not network.station_tracks:
        return []
    pairs = zip(present_on(network, after.calls, before).calls, after.calls, strict=True)
    named = ((old, new) for old, new in pairs if old and old.station in network.tracks_at)
    return [(old, new) for old, new in named if old.platform not in ("", new.platform)]


def track_changes(network: Network, before: Train, after: Train) -> tuple[TrackChange, ...]:
    return tuple(
        TrackChange(after.id, new.station, new.start, old.platform, new.platform)
        for old, new in _changed(network, before, after)
    )


def all_track_changes(before: Project, after: Project) -> tuple[TrackChange, ...]:
    changed = (train for train in after.trains_not_in(before) if train.id in before.train_index)
    found = (track_changes(after.network, before.train(new.id), new) for new in changed)
    return tuple(change for changes in found for change in changes)


def whole_deviation_s(project: Project, before: Train, after: Train) -> int:
    """Of an adjusted train: its contract times, and its changes of track at commercial stops."""
    stops = sum(old.stop == "commercial" for old, _ in _changed(project.network, before, after))
    return deviation_s(before, after) + stops * project.settings.track_change_s
