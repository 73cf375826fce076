"""Filtering, sorting and grouping conflicts for the list. Free of Qt."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

from railslot.model import Network
from railslot.model.clock import format_time
from railslot.rules.conflict import RULES, Conflict, ConflictKind

SORTS = {
    "time": "Time",
    "shortfall": "Largest first",
    "place": "Place",
    "kind": "Rule",
    "train": "Train",
}
GROUPS = {"": "Nothing", "kind": "Rule", "place": "Place", "trains": "Trains", "hour": "Hour"}


@dataclass(frozen=True, slots=True)
class Heading:
    name: str
    count: int
    folded: bool


def kind_name(kind: ConflictKind) -> str:
    return RULES[kind].title


def place_name(network: Network, conflict: Conflict) -> str:
    line = conflict.place.removeprefix("-".join(conflict.stations))
    return " – ".join(network.station(name).label for name in conflict.stations) + line


def matching(conflicts: Sequence[Conflict], network: Network, text: str) -> list[Conflict]:
    """Those that have every word of the text in their rule, place, trains, time or note."""
    words = text.casefold().split()

    def matches(conflict: Conflict) -> bool:
        rule = (kind_name(conflict.kind), conflict.kind)
        place = (place_name(network, conflict), conflict.place)
        more = (*conflict.trains, format_time(conflict.start), conflict.accepted or "")
        known = " ".join((*rule, *place, *more)).casefold()
        return all(word in known for word in words)

    return list(filter(matches, conflicts) if words else conflicts)


def arranged(
    conflicts: Sequence[Conflict], network: Network, sort: str, group: str, folded: Collection[str]
) -> list[Conflict | Heading]:
    """The rows of the list. A group stands where its first conflict would."""
    keys: dict[str, Callable[[Conflict], Any]] = {
        "time": lambda each: each.start,
        "shortfall": lambda each: -each.shortfall_s,
        "place": lambda each: place_name(network, each).casefold(),
        "kind": lambda each: kind_name(each.kind),
        "train": lambda each: (len(each.trains[0]), each.trains[0]),
        "trains": lambda each: ", ".join(sorted(each.trains)),
        "hour": lambda each: format_time(each.start // 3600 * 3600, seconds=False),
    }
    ordered = sorted(conflicts, key=keys[sort])
    if not group:
        return list(ordered)
    groups: dict[str, list[Conflict]] = {}
    for conflict in ordered:
        name = place_name(network, conflict) if group == "place" else keys[group](conflict)
        groups.setdefault(name, []).append(conflict)
    rows: list[Conflict | Heading] = []
    for name, members in groups.items():
        rows.append(Heading(name, len(members), name in folded))
        rows += [] if name in folded else members
    return rows
