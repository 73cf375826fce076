"""Which line track a run is on, and where a train may wait."""

from railslot.model import Network, Section, Station, Train
from railslot.model.directed_sections import sections_of
from railslot.model.memo import Memo
from railslot.model.routing import turns_of
from railslot.rules.events import Number


def continuing_track(
    section: Section, forward: bool, track: int, onto: Section, onto_forward: bool
) -> int:
    """The line track of `onto` that continues `track`, however the two sections are defined."""
    own = track in section.own_tracks(forward)
    tracks = onto.own_tracks(onto_forward == own)
    return tracks[min((track - 1) // 2, len(tracks) - 1)]


def line_tracks(network: Network, train: Train) -> list[int]:
    """The line track of each run: as given, as it came through a halt, or the default."""
    tracks: list[int] = []
    before: tuple[Section, bool] | None = None
    for call, (_, forward, section) in zip(
        train.calls, sections_of(network, train.calls), strict=False
    ):
        if call.line_track:
            tracks.append(call.line_track)
        elif before and before[0] is not section and is_halt(network, call.station):
            tracks.append(continuing_track(*before, tracks[-1], section, forward))
        else:
            tracks.append(section.own_tracks(forward)[0])
        before = (section, forward)
    return tracks


def is_own_track(track: Number, forward: Number) -> Number:
    """On two or more tracks, the odd ones belong to the forward direction. Takes arrays too."""
    return track % 2 == forward


def is_halt(network: Network, station: str) -> bool:
    return network.stations[network.station_index[station]].kind == "halt"


@Memo
def _widest_sections(network: Network) -> dict[str, tuple[int, bool]]:
    """For each station: of the sections that leave it, the one with most tracks, and whether that
    is forward."""
    leaving = turns_of(network).leaving.items()
    return {name: max(own, key=lambda each: each.section.tracks)[:2] for name, own in leaving}


def main_tracks(network: Network, station: str) -> int:
    """As many as its widest section has. A halt has only these, and numbers them as that does."""
    widest = _widest_sections(network).get(station)
    return network.sections[widest[0]].tracks if widest else 1


def halt_track(network: Network, halt: str, section: int, track: int) -> int:
    """The halt's own number for a line track of one of its sections."""
    widest, away = _widest_sections(network)[halt]
    if widest == section:
        return track
    line = network.sections[section]
    return continuing_track(line, line.to_station == halt, track, network.sections[widest], away)


def may_wait(network: Network, station: Station, length_m: float | None) -> bool:
    """Whether a train of this length may be given a technical stop here, on some track."""
    named = network.tracks_at.get(station.id)
    lengths_m = [each.length_m for each in named.values()] if named else [station.siding_length_m]
    fits = any(siding_m is None or siding_m >= (length_m or 0) for siding_m in lengths_m)
    return station.kind in ("station", "yard") and fits
