"""What the times of a plan do not show of a train's way."""

from railslot.model import Project
from railslot.model.clock import format_duration
from railslot.model.directed_sections import parallel_labels, sections_of
from railslot.planning.common.result import Plan
from railslot.rules.conflict import listed
from railslot.rules.station_tracks import reversals


def way_sentences(plan: Plan) -> list[str]:
    """Where each requested train reverses, which of parallel lines it takes, and where it stops."""
    day, requested = plan.day, (each.train for each in plan.changes if each.requested)
    return [words for name in requested if day and (words := _of_train(day, name))]


def _of_train(day: Project, name: str) -> str:
    network, calls = day.network, day.train(name).calls
    way = sections_of(network, calls)
    stops = [
        f"{network.station(calls[n].station).label} ({format_duration(calls[n].dwell_s)})"
        for n in reversals(way)
    ]
    named = (call for call in calls if call.stops and call.station in network.tracks_at)
    tracks = [f"{c.platform} at {network.station(c.station).label}" for c in named if c.platform]
    parts = {"takes": parallel_labels(network, way), "reverses at": stops, "stops on track": tracks}
    words = [f"{verb} {listed(places)}" for verb, places in parts.items() if places]
    return f"{name} {', and '.join(words)}." if words else ""
