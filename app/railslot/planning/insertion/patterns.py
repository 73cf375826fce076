"""The stopping patterns that a type of train really runs between two stations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median_low

from railslot.errors import InputError
from railslot.model import Call, Network, Project, Train


@dataclass(frozen=True, slots=True)
class StoppingPattern:
    """`route` has every station on the way, and `stops` the commercial stops between its ends,
    each with its usual dwell in seconds. `runtime_s` is the median of the `trains` that run so."""

    route: tuple[str, ...]
    stops: tuple[tuple[str, int], ...]
    trains: tuple[str, ...]
    runtime_s: int

    def describe(self, network: Network) -> str:
        names = ", ".join(network.station(name).label for name, _ in self.stops)
        return f"stops at {names}" if names else "non-stop"


def stopping_patterns(
    project: Project, type: str, origin: str, destination: str, *, via: Sequence[str] = ()
) -> list[StoppingPattern]:
    """The patterns of this type's trains from `origin` to `destination`, the commonest first.

    The trains of all dates count, also those that run further. `via` keeps only the patterns whose
    route has these stations. `add(..., pattern=1)` takes the first of the list.
    """
    type_id = project.train_type(type).id
    names = (origin, destination, *([via] if isinstance(via, str) else via))
    first, last, *through = (project.network.station(name).id for name in names)
    alike: dict[tuple[tuple[str, bool], ...], list[tuple[str, Sequence[Call]]]] = defaultdict(list)
    for train in project.trains:
        for calls in _parts(train, first, last) if train.type == type_id else ():
            if {call.station for call in calls}.issuperset(through):
                key = tuple((call.station, call.stop == "commercial") for call in calls[1:-1])
                alike[key].append((train.id, calls))
    found = [_pattern(runs) for runs in alike.values()]
    return sorted(found, key=lambda each: (-len(each.trains), each.runtime_s, each.route))


def _parts(train: Train, origin: str, destination: str) -> Iterator[Sequence[Call]]:
    """Each way of the train from the one station to its next call at the other."""
    start = None
    for position, call in enumerate(train.calls):
        if start is not None and call.station == destination:
            yield train.calls[start : position + 1]
            start = None
        if call.station == origin:
            start = position


def _pattern(runs: list[tuple[str, Sequence[Call]]]) -> StoppingPattern:
    model = runs[0][1]
    stops = tuple(
        (call.station, median_low(calls[position].dwell_s for _, calls in runs))
        for position, call in enumerate(model[1:-1], 1)
        if call.stop == "commercial"
    )
    runtime_s = median_low(calls[-1].start - calls[0].end for _, calls in runs)
    trains = tuple(name for name, _ in runs)
    return StoppingPattern(tuple(call.station for call in model), stops, trains, runtime_s)


def numbered_pattern(
    patterns: Sequence[StoppingPattern], number: int, what: str
) -> StoppingPattern:
    """`what` names the type and the way, for the message if there is no such pattern."""
    if not patterns:
        raise InputError(f"No train of {what} is in the timetable, so it has no stopping pattern.")
    if number > len(patterns):
        raise InputError(f"The stopping patterns of {what} end at number {len(patterns)}.")
    return patterns[number - 1]
