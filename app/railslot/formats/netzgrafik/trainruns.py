"""A trainrun's way through the nodes, from its sections and the transitions that join them."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from railslot.errors import InputError
from railslot.formats.json_files import Record, number, record
from railslot.formats.netzgrafik.hours import HOUR_S, Timing

# A node's id and a section's id.
End = tuple[Any, Any]


class Step(NamedTuple):
    """A section in one direction. Its times are seconds past the hour."""

    section: Any
    from_node: Any
    to_node: Any
    departure: int
    arrival: int
    travel_s: int

    @property
    def takes_s(self) -> int:
        """As in the editor, the minutes count, and only the whole hours of the travel time."""
        return (self.arrival - self.departure) % HOUR_S + self.travel_s // HOUR_S * HOUR_S


class Way(NamedTuple):
    """`passes` says for each node between two steps whether the train runs through."""

    steps: list[Step]
    passes: list[bool]

    @property
    def timing(self) -> Timing:
        return self.steps[0].departure, self.times()[-1][1]

    def times(self) -> list[tuple[int, int]]:
        """The departure and the arrival of each step, from the first departure."""
        found, now, minute_s = [], 0, self.steps[0].departure
        for step in self.steps:
            leaves = now + (step.departure - minute_s) % HOUR_S
            now, minute_s = leaves + step.takes_s, step.arrival
            found.append((leaves, now))
        return found


def seconds(minutes: Any) -> int:
    if abs(found := number(minutes)) > 100 * 60 * 24:
        raise InputError(f"{minutes} minutes are too many.")
    return round(found * 60)


def _steps(section: Record) -> tuple[Step, Step]:
    def time(key: str) -> int:
        return seconds(section[key]["time"] or 0)

    def step(one: str, other: str, travel: str) -> Step:
        nodes = (section[f"{one}NodeId"], section[f"{other}NodeId"])
        minutes = (time(f"{one}Departure") % HOUR_S, time(f"{other}Arrival") % HOUR_S)
        return Step(section["id"], *nodes, *minutes, max(time(travel), 0))

    back = "backwardTravelTime" if section.get("backwardTravelTime") else "travelTime"
    return step("source", "target", "travelTime"), step("target", "source", back)


class Graph:
    """The sections of all trainruns."""

    def __init__(self, nodes: dict[Any, Record], sections: list[Record]) -> None:
        # The step that leaves each end of a section.
        self._leaving: dict[End, Step] = {}
        self._own: dict[Any, list[Step]] = defaultdict(list)
        self._trainrun_of: dict[Any, Any] = {}
        # For an end that has a transition: the section beyond it, and whether trains run through.
        self._onward: dict[End, tuple[Any, bool]] = {}
        self.loops = 0
        for position, section in enumerate(sections, 1):
            with record(f"Trainrun section at position {position}"):
                self._add_section(section, nodes)
        # Other tools leave the ports out, and the editor then joins the sections itself.
        if not any(node.get("ports") for node in nodes.values()):
            self._join_all()
        for key, node in nodes.items():
            with record(f"Node {key}"):
                for each in node.get("transitions") or ():
                    if pair := self.sections_at(node, each):
                        self._join(key, *pair, passes=bool(each.get("isNonStopTransit")))

    def _add_section(self, section: Record, nodes: dict[Any, Record]) -> None:
        out, back = _steps(section)
        for node in (out.from_node, out.to_node):
            if node not in nodes:
                raise InputError(f"It names the node {node}, which the file does not have.")
        if out.section in self._trainrun_of:
            raise InputError(f"Another section has its id, {out.section}.")
        if out.from_node == out.to_node:
            self.loops += 1
            return
        self._leaving |= {(step.from_node, step.section): step for step in (out, back)}
        self._own[section["trainrunId"]].append(out)
        self._trainrun_of[out.section] = section["trainrunId"]

    def sections_at(self, node: Record, pair: Record) -> tuple[Any, Any] | None:
        """Those at the two ports of a transition or a connection."""
        ports = {port["id"]: port["trainrunSectionId"] for port in node.get("ports") or ()}
        one, other = ports.get(pair["port1Id"]), ports.get(pair["port2Id"])
        known = self._leaving.keys() >= {(node["id"], one), (node["id"], other)}
        return (one, other) if known and one != other else None

    def _join(self, node: Any, one: Any, other: Any, *, passes: bool) -> None:
        is_free = self._onward.keys().isdisjoint({(node, one), (node, other)})
        if is_free and self._trainrun_of[one] == self._trainrun_of[other]:
            self._onward |= {(node, one): (other, passes), (node, other): (one, passes)}

    def _join_all(self) -> None:
        for steps in self._own.values():
            open_ends: dict[Any, Any] = {}
            for step in steps:
                for node in (step.from_node, step.to_node):
                    if node not in open_ends:
                        open_ends[node] = step.section
                        continue
                    comes = self._reversed(self._leaving[node, open_ends.pop(node)])
                    leaves = self._leaving[node, step.section]
                    passes = comes.arrival == leaves.departure
                    self._join(node, comes.section, leaves.section, passes=passes)

    def _reversed(self, step: Step) -> Step:
        return self._leaving[step.to_node, step.section]

    def _way(self, first: Step) -> Way:
        """To the end, or once round a ring."""
        way = Way([first], [])
        while onward := self._onward.get((way.steps[-1].to_node, way.steps[-1].section)):
            if onward[0] == first.section:
                break
            way.steps.append(self._leaving[way.steps[-1].to_node, onward[0]])
            way.passes.append(onward[1])
        return way

    def ways(self, trainrun: Any) -> Iterator[tuple[Way, Way]]:
        """Both directions of each part of a trainrun. The first runs from source to target."""
        seen = set()
        for step in self._own.pop(trainrun, ()):
            if step.section not in seen:
                first = self._reversed(self._way(self._reversed(step)).steps[-1])
                is_ring = (first.from_node, first.section) in self._onward
                out = self._way(step if is_ring else first)
                seen |= {each.section for each in out.steps}
                yield out, Way(list(map(self._reversed, out.steps[::-1])), out.passes[::-1])

    @property
    def unread(self) -> int:
        """The number of sections whose trainrun nobody has asked for."""
        return sum(map(len, self._own.values()))
