"""One broken rule, and how it is put into words."""

from dataclasses import dataclass
from typing import Any, Literal

from railslot.model.clock import format_duration, format_time

ConflictKind = Literal[
    "headway",
    "opposing",
    "station",
    "closure",
    "runtime",
    "dwell",
    "entry",
    "yard",
    "link",
    "window",
]

_WORDS: dict[ConflictKind, str] = {
    "headway": "{last} follows {first} too closely on {place}: the headway is {short} short",
    "opposing": "{last} enters {place} {short} before {first} has cleared it",
    "station": "{place} has no track for all of {all}: one must be {short} earlier or later",
    "closure": "{first} runs on {place} while the track is closed, by {short}",
    "runtime": "{first} has {short} less than its technical minimum on {place}",
    "dwell": "{first} stops {short} less than its minimum dwell at {place}",
    "entry": "{all} enter {place} together: the gap between them is {short} short",
    "yard": "The yard at {place} has no track for all of {all}, for {short}",
    "link": "{last} leaves {place} {short} too soon after {first}, which it waits for",
    "window": "{first} is {short} outside its window at {place}",
}


@dataclass(frozen=True, slots=True)
class Conflict:
    """`place` is a station, or a section as `A-B`. `calls` has a position in each of `trains`.

    On a section, that is the call where the run begins, and the train that enters first is first.
    `shortfall_s` is by how much the rule is broken. `accepted` is the planner's note, if the
    conflict may stand.
    """

    kind: ConflictKind
    place: str
    trains: tuple[str, ...]
    start: int
    end: int
    shortfall_s: int
    calls: tuple[int, ...]
    stations: tuple[str, ...]
    accepted: str | None = None

    @property
    def key(self) -> tuple[str, str, tuple[str, ...]]:
        """What stays the same when its trains are retimed."""
        return (self.kind, self.place, tuple(sorted(self.trains)))

    @property
    def description(self) -> str:
        trains = self.trains
        listed = " and ".join(filter(None, (", ".join(trains[:-1]), trains[-1])))
        short = format_duration(self.shortfall_s)
        words = _WORDS[self.kind]
        return words.format(
            first=trains[0], last=trains[-1], all=listed, place=self.place, short=short
        )

    def as_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "place": self.place,
            "trains": list(self.trains),
            "start": format_time(self.start),
            "end": format_time(self.end),
            "start_s": self.start,
            "end_s": self.end,
            "shortfall_s": self.shortfall_s,
            "description": self.description,
            "accepted": self.accepted,
        }
