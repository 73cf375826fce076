"""Random tracks, route conflicts, reversals, turnarounds and couplings for a random project."""

from dataclasses import replace

from railslot.model import Link, Restriction, RouteConflict, StationTrack


def with_stations(draw, project):
    """Track 1 of each station suits every train, so that every conflict can be cleared."""
    network = project.network
    named = [each.id for each in network.stations if draw.random() < 0.7]
    tracks = tuple(track for name in named for track in _tracks(draw, network, name))
    conflicts = [
        _route_conflict(draw, network, station.id, tracks)
        for station in network.stations
        for _ in range(draw.choice((0, 2, 4)))
    ]
    network = replace(
        network,
        sections=tuple(_with_sides(draw, network, each) for each in network.sections),
        station_tracks=tracks,
        route_conflicts=tuple(conflicts),
    )
    project = replace(
        project,
        network=network,
        types=tuple(replace(each, reversal_s=draw.choice((4, 7))) for each in project.types),
        trains=tuple(_on_tracks(draw, network, train) for train in project.trains),
        settings=replace(project.settings, track_change_s=draw.choice((2, 6))),
    )
    if tracks and draw.random() < 0.3:
        track, start = draw.choice(tracks), draw.randint(30, 200)
        closed = Restriction(
            "station_closure", track.station, "", start, start + 30, station_track=track.track
        )
        project = replace(project, restrictions=(*project.restrictions, closed))
    return _with_portion(draw, _with_turnaround(draw, project))


def _tracks(draw, network, name):
    yield StationTrack(name, "1", reoccupation_s=draw.choice((0, 3)))
    neighbours = sorted(network.neighbours[name])
    for track in "23"[: draw.choice((0, 1, 1, 2))]:
        lengths_m = (draw.choice((None, 300)), draw.choice((None, None, 0)))
        reaches = draw.sample(neighbours, max(len(neighbours) - 1, 1)) * (draw.random() < 0.2)
        yield StationTrack(name, track, *lengths_m, draw.choice((0, 3, 8)), tuple(reaches))


def _route_conflict(draw, network, name, tracks):
    def movement():
        line = draw.choice(("", *sorted(network.neighbours[name])))
        track = draw.choice(("", "", *(each.track for each in tracks if each.station == name)))
        return draw.choice(("arrival", "departure", None)), line, track

    line_track = draw.choice((None, None, None, 1))
    return RouteConflict(name, *movement(), *movement(), draw.randint(1, 9), line_track)


def _with_sides(draw, network, section):
    def side(name):
        return draw.choice("ab") if network.station(name).kind == "station" else None

    if draw.random() < 0.5:
        return section
    return replace(section, from_side=side(section.from_station), to_side=side(section.to_station))


def _on_tracks(draw, network, train):
    def platform(call):
        names = list(network.tracks_at.get(call.station, ()))
        return draw.choice(("", *names, *names, *names))

    return replace(train, calls=tuple(replace(c, platform=platform(c)) for c in train.calls))


def _with_turnaround(draw, project):
    """One train's set forms another that leaves from its last station, if there are two such."""
    pairs = [
        (one, other)
        for one in project.trains
        for other in project.trains
        if one.route[-1] == other.route[0] and one.departure < other.departure
    ]
    if not pairs:
        return project
    one, other = draw.choice(pairs)
    if draw.random() < 0.7:
        first = replace(other.calls[0], platform=one.calls[-1].platform)
        project = project.with_trains([replace(other, calls=(first, *other.calls[1:]))])
    return replace(project, links=(*project.links, Link("turnaround", one.id, other.id, 5)))


def _with_portion(draw, project):
    """A portion that leaves with a train, and ends at one of its stops or goes on behind it."""
    train = draw.choice(project.trains)
    stops = [n for n, call in enumerate(train.calls[:-1]) if n and call.stop == "commercial"]
    if not stops or draw.random() < 0.3:
        return project
    n = draw.choice(stops)
    call, later_s = train.calls[n], draw.choice((0, 10, 25))
    calls = (*train.calls[:n], replace(call, departure=None, min_dwell_s=None))
    if later_s:
        onward = (each.shifted(later_s) for each in train.calls[n + 1 :])
        calls = (*train.calls[:n], replace(call, departure=call.end + later_s), *onward)
    portion = replace(train, id="P", calls=calls, earliest_departure=None)
    link = Link("split", train.id, "P", 0, station=call.station)
    return replace(project.with_trains([portion]), links=(*project.links, link))
