"""The stopping patterns that a type of train really runs between two stations."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import median_low

from railslot.errors import InputError
from railslot.model import Call, Network, Project, Train
from railslot.model.directed_sections import DirectedSection, sections_of


@dataclass(frozen=True, slots=True)
class StoppingPattern:
    """One way in which the trains of a type run and stop between two stations.

    Attributes:
        route: The id of every station on the way.
        stops: The commercial stops between its ends, each with its median dwell in seconds.
        trains: The ids of the trains that run so.
        runtime_s: The median of their runtimes between the two stations.
    """

    route: tuple[str, ...]
    stops: tuple[tuple[str, int], ...]
    trains: tuple[str, ...]
    runtime_s: int

    def describe(self, network: Network) -> str:
        """Puts the pattern into words.

        Args:
            network: The network that has the stations' names.

        Returns:
            The names of its stops, or `non-stop`.
        """
        names = ", ".join(network.station(name).label for name, _ in self.stops)
        return f"stops at {names}" if names else "non-stop"


def stopping_patterns(
    project: Project, type: str, origin: str, destination: str, *, via: Sequence[str] = ()
) -> list[StoppingPattern]:
    """Lists how the trains of a type really stop between two stations.

    The trains of all dates count, also those that run further.

    Args:
        project: The project with the trains.
        type: The id of the train type.
        origin: The first station, by id or name.
        destination: The last station.
        via: Only patterns whose route has all these stations are listed. Default: none.

    Returns:
        The patterns, the commonest first. `add(..., pattern=1)` takes the first.

    Raises:
        InputError: The type or a station is unknown.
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


def sections_in(project: Project, pattern: StoppingPattern) -> list[DirectedSection]:
    """The sections that the pattern's first train takes."""
    return sections_of(project.network, project.train(pattern.trains[0]).calls)


def numbered_pattern(
    patterns: Sequence[StoppingPattern], number: int, what: str
) -> StoppingPattern:
    """`what` names the type and the way, for the message if there is no such pattern."""
    if not patterns:
        raise InputError(f"No train of {what} is in the timetable, so it has no stopping pattern.")
    if number > len(patterns):
        raise InputError(f"The stopping patterns of {what} end at number {len(patterns)}.")
    return patterns[number - 1]
