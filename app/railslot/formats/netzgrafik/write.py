"""A project as the JSON that Netzgrafik-Editor imports."""

import json
import re
from collections import Counter, defaultdict
from itertools import count, pairwise

from railslot.formats.json_files import Record
from railslot.formats.netzgrafik.concept import DAILY, Trainrun, of_one_week, timing, trainruns_of
from railslot.formats.netzgrafik.hours import HOUR_S, Span, first_departures
from railslot.formats.netzgrafik.places import places_of
from railslot.formats.netzgrafik.read import PRESET_CONNECTION_MIN, PRESET_PLATFORMS
from railslot.model import Call, Project, Station, Train, TrainType
from railslot.model.clock import format_time
from railslot.model.day_words import weekdays_in_words

# The editor drops this key when it saves, so it marks a file that holds none of its work.
MARK = b'{"creator": "Railslot"'
_FREIGHT_GROUP = "HaltezeitUncategorized"
# The editor's own categories, each with the group whose dwell times it takes at a node.
_GROUPS = {
    "EC": "HaltezeitIPV",
    "IC": "HaltezeitA",
    "IR": "HaltezeitB",
    "RE": "HaltezeitC",
    "S": "HaltezeitD",
    "GEX": _FREIGHT_GROUP,
    "G": _FREIGHT_GROUP,
}
_PASSENGER_CATEGORIES = ("IC", "IR", "RE", "S", "EC")
# Its own frequencies and offsets, in minutes. They keep their ids.
_FREQUENCIES = ((15, 0), (20, 0), (30, 0), (60, 0), (120, 0), (120, 60))
_SHADES = ("", "Focus", "Muted", "Related")
_TOP, _BOTTOM, _LEFT, _RIGHT = range(4)
_TEXTS_OF_A_SECTION = 8


def _minutes(time_s: int) -> float:
    return time_s // 60 if time_s % 60 == 0 else round(time_s / 60, 6)


def _time(minute_s: int, consecutive_s: int, *, lock: bool = False) -> Record:
    times = {"time": _minutes(minute_s), "consecutiveTime": _minutes(consecutive_s)}
    return times | {"lock": lock, "warning": None, "timeFormatter": None}


def _runs(train: Train, start: int) -> list[tuple[int, int]]:
    """The two times of each run, if the train leaves at `start`."""
    by_s = start - train.departure
    return [(call.end + by_s, then.start + by_s) for call, then in pairwise(train.calls)]


def _least_dwell_s(stops: list[Call]) -> int:
    """The longest minimum. On reading, a stop that is shorter gets its own length as that."""
    stated = [call.min_dwell_s for call in stops if call.min_dwell_s is not None]
    return max(stated) if stated else min((call.dwell_s for call in stops), default=60)


class _Writer:
    def __init__(self, project: Project) -> None:
        self.project, self.places = project, places_of(project.network)
        self.ids = {name: count(1) for name in ("port", "transition", "connection")}
        # The editor's category that each type is, or is most like.
        self.like = {
            kind.id: "G" if kind.train_class == "freight" else _PASSENGER_CATEGORIES[n % 5]
            for n, kind in enumerate(sorted(project.types, key=lambda kind: kind.priority))
        } | {kind.id: kind.id for kind in project.types if kind.id in _GROUPS}
        self.stops: dict[tuple[str, str], list[Call]] = defaultdict(list)
        for train in project.trains:
            for call in (call for call in train.calls[1:-1] if call.stop == "commercial"):
                self.stops[call.station, _GROUPS[self.like[train.type]]].append(call)
        self.nodes = {s.id: self._node(s, n) for n, s in enumerate(project.network.stations, 1)}
        self.sections: list[Record] = []
        self.trainruns: list[Record] = []
        self.frequencies = {(60 * f, 60 * o): n for n, (f, o) in enumerate(_FREQUENCIES)}
        self.hours: dict[tuple[tuple[Span, ...], str], int] = {((), DAILY): 0}
        self.ports_on_side = Counter[tuple[str, int]]()
        # By train and station: the port by which it comes, and the one by which it leaves.
        self.comes: dict[tuple[str, str], int] = {}
        self.leaves: dict[tuple[str, str], int] = {}

    def _node(self, station: Station, number: int) -> Record:
        seen = {group: self.stops.get((station.id, group), []) for group in _GROUPS.values()}
        given = "tracks" not in station.inferred
        return {
            "id": number,
            "betriebspunktName": station.id,
            "fullName": station.name,
            "positionX": self.places[station.id][0],
            "positionY": self.places[station.id][1],
            "ports": [],
            "transitions": [],
            "connections": [],
            "resourceId": number,
            "perronkanten": (given and station.tracks) or PRESET_PLATFORMS,
            "connectionTime": PRESET_CONNECTION_MIN,
            "trainrunCategoryHaltezeiten": {
                group: {
                    "haltezeit": _minutes(_least_dwell_s(stops)),
                    "no_halt": not stops
                    and (group == _FREIGHT_GROUP or station.kind == "junction"),
                }
                for group, stops in seen.items()
            },
            "symmetryAxis": None,
            "warnings": None,
            "labelIds": [],
        }

    def _add_port(self, station: str, towards: str) -> int:
        (x, y), (other_x, other_y) = self.places[station], self.places[towards]
        if abs(other_x - x) < abs(other_y - y):
            side = _BOTTOM if other_y > y else _TOP
        else:
            side = _RIGHT if other_x > x else _LEFT
        number = next(self.ids["port"])
        self.nodes[station]["ports"].append(
            {
                "id": number,
                "trainrunSectionId": len(self.sections) + 1,
                "positionIndex": self.ports_on_side[station, side],
                "positionAlignment": side,
            }
        )
        self.ports_on_side[station, side] += 1
        return number

    def add_trainrun(self, run: Trainrun) -> None:
        pattern, train = run.pattern, run.out[0]
        name = re.sub(rf"^{re.escape(train.type)}( |$)", "", train.route_name or train.label)
        frequency, hours = (pattern.interval_s, run.offset_s), (run.spans, pattern.weekdays)
        self.trainruns.append(
            {
                "id": len(self.trainruns) + 1,
                "name": name,
                "categoryId": self.project.type_index[train.type],
                "frequencyId": self.frequencies.setdefault(frequency, len(self.frequencies)),
                "trainrunTimeCategoryId": self.hours.setdefault(hours, len(self.hours)),
                "labelIds": [],
                "direction": "round_trip" if run.back else "one_way",
            }
        )
        ends = (self.places[pattern.route[0]], self.places[pattern.route[-1]])
        timings = (timing(train), timing(run.back[0]) if run.back else timing(train, mirrored=True))
        start, back_start = first_departures(ends, timings, *frequency)
        out, mirror = _runs(train, start), back_start + start + train.runtime_s
        mirrored = [(mirror - arrives, mirror - leaves) for leaves, arrives in out]
        back = _runs(run.back[0], back_start)[::-1] if run.back else mirrored
        came = 0
        for n, (source, target) in enumerate(pairwise(pattern.route)):
            ports = self._add_port(source, target), self._add_port(target, source)
            self._add_section((source, target), ports, out[n], back[n])
            if n:
                transition = {"id": next(self.ids["transition"]), "port1Id": came}
                transition |= {"port2Id": ports[0], "isNonStopTransit": pattern.passes[n - 1]}
                self.nodes[source]["transitions"].append(transition)
            came = ports[1]
            for each in run.out:
                self.leaves[each.id, source], self.comes[each.id, target] = ports
            for each in run.back:
                self.comes[each.id, source], self.leaves[each.id, target] = ports

    def _add_section(
        self, ends: tuple[str, str], ports: tuple[int, int], out: Span, back: Span
    ) -> None:
        events = ("sourceDeparture", "targetArrival", "targetDeparture", "sourceArrival")
        self.sections.append(
            {
                "id": len(self.sections) + 1,
                "sourceNodeId": self.nodes[ends[0]]["id"],
                "sourcePortId": ports[0],
                "targetNodeId": self.nodes[ends[1]]["id"],
                "targetPortId": ports[1],
                "sourceSymmetry": (out[0] + back[1]) % HOUR_S == 0,
                "targetSymmetry": (out[1] + back[0]) % HOUR_S == 0,
                **{e: _time(t % HOUR_S, t) for e, t in zip(events, (*out, *back), strict=True)},
                "travelTime": _time(out[1] - out[0], 60, lock=True),
                "backwardTravelTime": _time(back[1] - back[0], 60, lock=True),
                "numberOfStops": 0,
                "trainrunId": len(self.trainruns),
                "resourceId": 0,
                "specificTrainrunSectionFrequencyId": None,
                # The editor draws a section anew if its path is empty.
                "path": {
                    "path": [],
                    "textPositions": {n: {"x": 0, "y": 0} for n in range(_TEXTS_OF_A_SECTION)},
                },
                "warnings": None,
            }
        )

    def add_connections(self) -> None:
        """A node has one connection time, so it gets the shortest."""
        found: dict[str, dict[frozenset[int], int]] = defaultdict(dict)
        for link in (link for link in self.project.links if link.kind == "connection"):
            station = link.station or self.project.train(link.from_train).calls[-1].station
            comes = self.comes.get((link.from_train, station))
            leaves = self.leaves.get((link.to_train, station))
            if comes and leaves and comes != leaves:
                own, ports = found[station], frozenset((comes, leaves))
                own[ports] = min(own.get(ports, link.min_time_s), link.min_time_s)
        for station, own in found.items():
            self.nodes[station]["connectionTime"] = _minutes(min(own.values()))
            self.nodes[station]["connections"] = [
                {"id": next(self.ids["connection"]), "port1Id": min(ports), "port2Id": max(ports)}
                for ports in own
            ]

    def _category(self, number: int, kind: TrainType, colours: list[Record]) -> Record:
        sections = self.project.network.sections
        headway_s = max(min((s.headway_s for s in sections), default=120), kind.headway_s or 0)
        colour = self.like[kind.id]
        if re.fullmatch("#[0-9a-fA-F]{6}", kind.colour):
            colour = f"TYPE_{number}"
            keys = (f"color{theme}{shade}" for theme in ("", "DarkMode") for shade in _SHADES)
            shades = {key: "#a0a0a0" if "Muted" in key else kind.colour for key in keys}
            colours.append({"id": len(colours), "colorRef": colour, **shades})
        headways = ("nodeHeadwayStop", "nodeHeadwayNonStop", "sectionHeadway")
        return {
            "id": number,
            "order": kind.priority - 1,
            "shortName": kind.id,
            "name": kind.id + " (freight)" * (kind.train_class == "freight"),
            "colorRef": colour,
            "fachCategory": _GROUPS[self.like[kind.id]],
            "minimalTurnaroundTime": _minutes(kind.reversal_s or 240),
            **dict.fromkeys(headways, _minutes(headway_s)),
        }

    def metadata(self) -> Record:
        colours: list[Record] = []
        types = self.project.types or (TrainType("IC"),)
        self.like.setdefault("IC", "IC")
        left = self.project.settings.left_hand_running
        return {
            "analyticsSettings": {"originDestinationSettings": {"connectionPenalty": 5}},
            "trainrunCategories": [self._category(*each, colours) for each in enumerate(types)],
            "trainrunFrequencies": [_frequency(n, *key) for key, n in self.frequencies.items()],
            "trainrunTimeCategories": [_time_category(n, *key) for key, n in self.hours.items()],
            "netzgrafikColors": colours,
            "trafficSide": "leftHand" if left else "rightHand",
        }


def _frequency(number: int, interval_s: int, offset_s: int) -> Record:
    minutes, offset = _minutes(interval_s), _minutes(offset_s)
    nearest = min((each for each, _ in _FREQUENCIES), key=lambda each: abs(each - minutes))
    return {
        "id": number,
        "order": number,
        "frequency": minutes,
        "offset": offset,
        "shortName": f"{minutes}+{offset}".removesuffix("+0"),
        "name": f"every {minutes} min" + f", {offset} min later" * bool(offset),
        "linePatternRef": str(nearest),
    }


def _time_category(number: int, spans: tuple[Span, ...], weekdays: str) -> Record:
    hours = ("-".join(format_time(time, seconds=False) for time in span) for span in spans)
    return {
        "id": number,
        "order": number,
        "shortName": f"T{number}" if number else "7/24",
        "name": ", ".join((weekdays_in_words(weekdays), *hours)),
        "dayTimeInterval": [{"from": _minutes(a), "to": _minutes(b)} for a, b in spans],
        "weekday": [day for day, digit in enumerate(weekdays, 1) if digit == "1"],
        # The dashes of peak hours would be wrong for a line that only rests at night.
        "linePatternRef": "HVZ" if 0 < sum(b - a + 1 for a, b in spans) < 12 * HOUR_S else "7/24",
    }


def netzgrafik_bytes(project: Project) -> bytes:
    writer = _Writer(of_one_week(project))
    for run in trainruns_of(writer.project, writer.places):
        writer.add_trainrun(run)
    writer.add_connections()
    content = {
        "creator": "Railslot",
        "nodes": list(writer.nodes.values()),
        "trainrunSections": writer.sections,
        "trainruns": writer.trainruns,
        "resources": [{"id": node["id"], "capacity": 2} for node in writer.nodes.values()],
        "metadata": writer.metadata(),
        "freeFloatingTexts": [],
        "labels": [],
        "labelGroups": [],
        "filterData": {"filterSettings": []},
    }
    return json.dumps(content, ensure_ascii=False).encode()
