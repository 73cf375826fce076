"""A train's way as legs between the stops that it must make, each with its speed profile."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from railslot.model import Call, Network, Section, TrainType
from railslot.model.directed_sections import DirectedSection, parallel_lines, sections_of
from railslot.model.memo import Memo
from railslot.rules import physics
from railslot.rules.speed_profile import SpeedProfile, Stall, Step

Route = tuple[str, ...]
# Beyond this distance, the line no longer bears on a train's speed.
_REACH_KM = 30.0


class Leg(NamedTuple):
    """Its first run in the train, its stations, whether it stops at each end, and its sections."""

    first: int
    route: Route
    stops: tuple[bool, bool]
    sections: list[DirectedSection]


def must_stop(calls: Sequence[Call], position: int) -> bool:
    """A technical stop may come and go, unless it is an end or has a minimum dwell."""
    call = calls[position]
    kept = call.stop == "commercial" or call.min_dwell_s or position in (0, len(calls) - 1)
    return call.stops and bool(kept)


def legs(network: Network, calls: Sequence[Call]) -> Iterator[Leg]:
    """A section of unknown length is in no leg."""
    route, first = tuple(call.station for call in calls), 0
    sections = sections_of(network, calls)
    unknown = [each.section.length_km is None for each in sections]
    for last in range(1, len(calls)):
        if unknown[last - 1]:
            first = last
        elif last == len(calls) - 1 or unknown[last] or must_stop(calls, last):
            stops = (must_stop(calls, first), must_stop(calls, last))
            yield Leg(first, route[first : last + 1], stops, sections[first:last])
            first = last


def steps_of(sections: Sequence[DirectedSection]) -> tuple[Step, ...]:
    """Sections as physics needs them, apart from their place in the network."""
    return tuple((each.section, each.forward) for each in sections)


def line_beyond(network: Network, behind: str, station: str) -> list[str]:
    """The stations from `station` on, away from `behind`, along the fastest lines."""
    route, km = [behind, station], 0.0
    while km < _REACH_KM:
        names = [name for name in network.neighbours[route[-1]] if name not in route]
        onward = {name: parallel_lines(network, route[-1], name)[0].section for name in names}
        onward = {name: section for name, section in onward.items() if section.length_km}
        if not onward:
            break
        route.append(max(onward, key=lambda name: onward[name].speed_kmh or 0))
        km += onward[route[-1]].length_km or 0
    return route[1:]


def profile_of(
    train_type: TrainType, steps: tuple[Step, ...], stops: tuple[bool, bool]
) -> SpeedProfile:
    # The variants of a study, and the parts of a constructed line, have much in common.
    alike = tuple((_unnamed(section), forward) for section, forward in steps)
    return _profile(replace(train_type, allowance_pct=0.0), alike, stops)


@lru_cache(maxsize=4096)
def _unnamed(section: Section) -> Section:
    placeless = replace(section, from_station="A", to_station="B", from_side=None, to_side=None)
    return replace(placeless, tracks=1, section="")


_profile = lru_cache(maxsize=1024)(SpeedProfile)


def profiles_of(
    network: Network, train_type: TrainType, calls: Sequence[Call]
) -> Iterator[tuple[Leg, SpeedProfile]]:
    """The legs on which the type's physics is known."""
    for leg in legs(network, calls) if physics.may_have_physics(train_type) else ():
        way = tuple([(each.number, each.forward) for each in leg.sections])
        if profile := _profiles_on(network)(train_type, way, leg.stops):
            yield leg, profile


@Memo
def _profiles_on(network: Network) -> Callable[..., SpeedProfile | None]:
    """By the sections' numbers, since comparing whole sections takes far longer."""

    @lru_cache(maxsize=1024)
    def profile(
        train_type: TrainType, way: tuple[tuple[int, bool], ...], stops: tuple[bool, bool]
    ) -> SpeedProfile | None:
        steps = tuple((network.sections[number], forward) for number, forward in way)
        known = any(physics.has_physics(train_type, section) for section, _ in steps)
        return profile_of(train_type, steps, stops) if known else None

    return profile


def stall_of(network: Network, train_type: TrainType, calls: Sequence[Call]) -> Stall | None:
    """Where the train first comes to a stand, if it makes only the stops that it must."""
    for leg, profile in profiles_of(network, train_type, calls):
        if stall := profile.stall:
            return stall._replace(run=leg.first + stall.run)
    return None


def no_restart(network: Network, train_type: TrainType, calls: Sequence[Call]) -> set[int]:
    """The calls at which a further stop would leave the train unable to climb what follows."""
    return {
        leg.first + point
        for leg, profile in profiles_of(network, train_type, calls)
        for point in range(1, len(leg.route) - 1)
        if not profile.can_start(point)
    }
