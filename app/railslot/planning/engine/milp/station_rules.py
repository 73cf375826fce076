"""The rows between trains for resources, routes and shared tracks.

The docstring of each method that adds rows begins with their name and formula.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from itertools import permutations, product

from railslot.planning.engine.milp.alternatives import Apart, add_any_of, any_flag, at_times
from railslot.planning.engine.milp.export import Name
from railslot.planning.engine.milp.model import ONE, ZERO, Model, Sum, total
from railslot.planning.engine.milp.train_model import TrainModel
from railslot.planning.engine.problem.close_movements import gaps_s, movement_of
from railslot.planning.engine.problem.occupancy import AS_GIVEN, BY_PLATFORM
from railslot.planning.engine.problem.solution import Solution
from railslot.planning.engine.problem.violations import CapacityViolation
from railslot.rules.events import FIXED, arrival_event, call_of, departure_event, is_departure
from railslot.rules.holds import holds_of
from railslot.rules.resources import RELEASE_S
from railslot.rules.station_tracks import NO_TRACK


class StationRules:
    """Trains that are not among `trains` stay where `solution` has them."""

    def __init__(
        self,
        model: Model,
        solution: Solution,
        trains: Mapping[int, TrainModel],
        time: Callable[[int], Sum],
    ) -> None:
        self._model, self._solution, self._problem = model, solution, solution.problem
        self._trains, self._time = trains, time
        self._together: dict[tuple[int, int], Sum] = {}

    def _flags_by(self, call: int, field: str) -> dict[int, Sum]:
        """The flag of each value that a field of the call's `StayOption` may have."""
        if (train := self._problem.traffic.train.item(call)) not in self._trains:
            return {self._solution.calls[field].item(call): ONE}
        return self._trains[train].stays.flags_by(call - self._problem.first_call[train], field)

    def at_old_times(self, calls: Iterable[int]) -> list[Apart]:
        times = self._problem.traffic.event_times
        events = [each(call) for call in calls for each in (arrival_event, departure_event)]
        rows = (at_times(("unchanged", call_of(n)), self._time(n), times.item(n)) for n in events)
        return [row for pair in rows for row in pair]

    def add_capacity(self, overload: CapacityViolation) -> None:
        """capacity: of claims that are too many at once, some one begins after another has ended.

        That is exact: periods share an instant if every two of them overlap. It is needed only if
        they are on one resource, and if the holds that trains share are as in the violation.
        """
        name = ("capacity", *overload.calls)
        parted = total(ONE - self._on_one_track(*hold) for hold in overload.as_one)
        merged = total(self._on_one_track(*hold) for hold in overload.as_two)
        out_of_order = [[self._turn(name, *hold, in_order=False)] for hold in overload.as_one]
        in_order = [[self._turn(name, *hold, in_order=True)] for hold in overload.as_two]
        for longer_s, on_it in self._on_one_resource(overload).items():
            alternatives = [*self._apart(overload, longer_s), *out_of_order]
            needed = any_flag(self._model, name, on_it) - parted
            add_any_of(self._model, name, alternatives, needed - merged)
            if in_order:
                add_any_of(self._model, name, [*alternatives, *in_order], needed)

    def _turn(self, name: Name, first: int, last: int, *, in_order: bool) -> Apart:
        arrival, departure = self._time(arrival_event(first)), self._time(departure_event(last))
        return (
            Apart(name, arrival, departure, 0) if in_order else Apart(name, departure, arrival, 1)
        )

    def _apart(self, overload: CapacityViolation, longer_s: int) -> list[list[Apart]]:
        """Each way to part the claims, if each goes on `longer_s` after its last event."""
        name, alternatives = ("capacity", *overload.calls), []
        for first, second in permutations(overload.claims, 2):
            times = (self._time(first.end_event), self._time(second.start_event))
            least_s = first.end_s + longer_s + RELEASE_S - second.start_s
            alternatives.append([Apart(name, *times, least_s)])
        tolerated = self._problem.old_overloads.get((overload.kind, overload.calls[0]), frozenset())
        if tolerated.issuperset(overload.calls):
            rows = self.at_old_times(sorted(tolerated))
            for call in sorted(tolerated) if overload.placed == BY_PLATFORM else ():
                old = self._problem.calls["platform"].item(call)
                rows.append(Apart(name, ONE, self._flags_by(call, "platform").get(old, ZERO), 0))
            alternatives.append(rows)
        return alternatives

    def _on_one_resource(self, overload: CapacityViolation) -> dict[int, list[Sum]]:
        """For each resource that the claims may share, a sum that is 1 if they do, else 0 or less.

        They are grouped by how much longer than in the violation a claim goes on there.
        """
        if overload.placed == AS_GIVEN:
            return {0: [ONE]}
        own = [call_of(each.own_event) for each in overload.claims if each.end_event != FIXED]
        field = "platform" if overload.placed == BY_PLATFORM else "resource"
        flags = [self._flags_by(call, field) for call in own]
        named = self._problem.first_named_track(own[0]) if overload.placed == BY_PLATFORM else 0
        after_s, found = self._problem.claims.after_s, defaultdict(list)
        for track in sorted(set.intersection(*map(set, flags)) - {NO_TRACK}):
            # Units that are out of use belong to one resource.
            if named + track == overload.resource or len(own) == len(overload.claims):
                longer_s = after_s.item(named + track) - after_s.item(overload.resource)
                found[longer_s].append(total(each[track] for each in flags) - (len(flags) - 1))
        return found

    def _on_one_track(self, first: int, last: int) -> Sum:
        """together: a flag that is set exactly if the two calls of a hold are on the same track."""
        if (first, last) not in self._together:
            model, name = self._model, ("together", first, last)
            if holds_of(self._problem.traffic).of_call[first].coupled:
                return ONE
            self._together[first, last] = together = model.binary(name)
            one, other = self._places(first), self._places(last)
            for place in one.keys() | other.keys():
                here, there = one.get(place, ZERO), other.get(place, ZERO)
                model.require(name, together - here - there, lo=-1)
                model.require(name, together + here - there, hi=1)
        return self._together[first, last]

    def _places(self, call: int) -> dict[tuple[int, ...], Sum]:
        fields = ["resource", "platform"]
        if (train := self._problem.traffic.train.item(call)) not in self._trains:
            return {self._solution.calls[fields].item(call): ONE}
        return self._trains[train].stays.flags_by(call - self._problem.first_call[train], fields)

    def add_one_track(self, call: int, other: int) -> None:
        """one_track: `flag(call is on a track) = flag(other is on it)`, for each track."""
        here, there = self._flags_by(call, "platform"), self._flags_by(other, "platform")
        for track in here.keys() | there.keys():
            difference = here.get(track, ZERO) - there.get(track, ZERO)
            self._model.require(("one_track", call, other), difference, 0, 0)

    def add_route(self, event: int, other: int) -> None:
        """route: if two movements conflict in either order, one of them waits for the other.

        In an order without a gap, the second must still be later: at one instant, both are first.
        """
        name, table = ("route", call_of(event), call_of(other)), self._problem.movements
        both: dict[tuple[int, int], list[Sum]] = defaultdict(list)
        pairs = product(self._movements(event).items(), self._movements(other).items())
        for (own, flag), (their, other_flag) in pairs:
            if any(gaps := gaps_s(table, event, own, other, their)):
                both[gaps].append(flag + other_flag - 1)
        times = (self._time(event), self._time(other))
        for (leading_s, following_s), flags in both.items():
            leads = Apart(name, times[0], times[1], max(leading_s, 1))
            follows = Apart(name, times[1], times[0], max(following_s, 1))
            add_any_of(self._model, name, [[leads], [follows]], any_flag(self._model, name, flags))

    def _movements(self, event: int) -> dict[int, Sum]:
        if self._problem.traffic.train.item(call_of(event)) not in self._trains:
            return {movement_of(self._solution.calls, self._problem.movements, event): ONE}
        side = "departure" if is_departure(event) else "arrival"
        return self._flags_by(call_of(event), f"{side}_movement")
