"""Which line track a run is on, and where a train may wait."""

from itertools import pairwise

from railslot.model import Network, Section, Station, Train, TrainType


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
    for call, following in pairwise(train.calls):
        index, forward = network.section_index[call.station, following.station]
        section = network.sections[index]
        if call.line_track:
            tracks.append(call.line_track)
        elif before and before[0] is not section and is_halt(network, call.station):
            tracks.append(continuing_track(*before, tracks[-1], section, forward))
        else:
            tracks.append(section.own_tracks(forward)[0])
        before = (section, forward)
    return tracks


def is_halt(network: Network, station: str) -> bool:
    return network.stations[network.station_index[station]].kind == "halt"


def halt_track(network: Network, halt: str, neighbour: str, track: int) -> int:
    """The halt's own number for the line track that leads to it from `neighbour`.

    A halt numbers its tracks as its widest section does.
    """
    index, forward = network.section_index[neighbour, halt]
    onward = [network.section_index[halt, name] for name in network.neighbours[halt]]
    widest, away = max(onward, key=lambda step: network.sections[step[0]].tracks)
    if widest == index:
        return track
    return continuing_track(network.sections[index], forward, track, network.sections[widest], away)


def may_wait(station: Station, train_type: TrainType) -> bool:
    """Whether a train of this type may be given a technical stop here."""
    siding_m = station.siding_length_m
    fits = siding_m is None or siding_m >= (train_type.length_m or 0)
    return station.kind in ("station", "yard") and fits
