"""Why a stay has no track."""

from collections import defaultdict

from railslot.planning.platforms.problem import Obstacle
from railslot.planning.platforms.search import Search
from railslot.planning.platforms.stays import why_unsuitable
from railslot.rules.conflict import listed
from railslot.rules.station_words import trains_of

_WORDS: dict[Obstacle, str] = {
    "closed": "is closed",
    "platform": "is taken by {}",
    "route": "would make its route cross that of {}",
    "station": "would fill the station",
}
_PLURALS = {"is": "are", "has": "have", "does": "do"}


def why_unplaced(search: Search, stay: int) -> tuple[str, list[int]]:
    """A sentence that goes through all tracks, and the calls that are in the way."""
    problem = search.problem
    tracks: dict[str, list[str]] = defaultdict(list)
    in_the_way: list[int] = []
    suits = False
    for track, name in enumerate(problem.names[:-1]):
        why = why_unsuitable(problem.traffic, problem.stays[stay].calls, track)
        if not why:
            suits, (kind, others) = True, _obstacle(search, stay, track)
            calls = [problem.stays[other].calls for other in others]
            in_the_way += [call for own in calls for call in own if kind != "closed"]
            why = _WORDS[kind].format(listed([trains_of(problem.traffic, own) for own in calls]))
            if kind == "route" and others == [stay]:
                why = "would need more time between the movements of these trains"
        tracks[why].append(name)
    parts = [
        f"track {names[0]} {why}" if len(names) == 1 else f"tracks {listed(names)} {_plural(why)}"
        for why, names in tracks.items()
    ]
    opening = "No suitable track is free" if suits else "No track suits it"
    return f"{opening}: {'; '.join(parts)}.", in_the_way


def _obstacle(search: Search, stay: int, track: int) -> tuple[Obstacle, list[int]]:
    problem = search.problem
    if (stay, track) in problem.barred:
        kind, other = problem.barred[stay, track]
        return kind, [other]
    found: dict[Obstacle, set[int]] = defaultdict(set)
    # The first placement is that of the stay alone.
    for row in problem.rows_of[problem.on[stay][track][0]]:
        kind, numbers, _ = problem.rows[row]
        for number in numbers:
            if search.chosen[other := problem.placements[number].stays[0]] == number:
                found[kind].add(other)
    kind = "route" if found["route"] and not found["platform"] else "platform"
    return kind, sorted(found[kind]) or [stay]


def _plural(words: str) -> str:
    parts = [part.partition(" ") for part in words.split(" and ")]
    return " and ".join(_PLURALS.get(verb, verb) + blank + rest for verb, blank, rest in parts)
