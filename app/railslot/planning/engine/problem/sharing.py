"""The trains that share vehicles, and so cannot be planned each by itself."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import permutations

from railslot.rules.holds import holds_of
from railslot.rules.traffic import Traffic


class SharedVehicles:
    """Trains are known by position, and calls count over the whole day."""

    def __init__(self, traffic: Traffic) -> None:
        owner, named = traffic.train.item, traffic.project.network.tracks_at
        # By train: each of its calls with another train's call that must be on the same track.
        self.one_track: dict[int, list[tuple[int, int]]] = defaultdict(list)
        # By train: those that it shares a hold with.
        self.partners: dict[int, set[int]] = defaultdict(set)
        for hold in holds_of(traffic).shared:
            station = traffic.project.network.stations[traffic.station[hold.first]]
            for call, other in permutations(hold.calls, 2):
                self.partners[owner(call)].add(owner(other))
                if hold.on_one_track and station.id in named:
                    self.one_track[owner(call)].append((call, other))
        # By train: those that lead it somewhere. And the same pairs, both ways round.
        self.leaders: dict[int, set[int]] = defaultdict(set)
        self._coupled: dict[int, set[int]] = defaultdict(set)
        for run, leading in traffic.leading_runs.items():
            self.leaders[owner(run)].add(owner(leading))
            self._coupled[owner(run)].add(owner(leading))
            self._coupled[owner(leading)].add(owner(run))

    def with_coupled(self, trains: Iterable[int]) -> list[int]:
        """These trains, and then all that run coupled to them or to one of those."""
        found = list(trains)
        for train in found if self._coupled else ():
            found += sorted(self._coupled.get(train, set()).difference(found))
        return found
