"""The calls of a journey, which NeTEx gives as calls, as passing times or as running times."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

from railslot.formats.draft import DraftCall
from railslot.formats.netex.delivery import (
    Delivery,
    child,
    children,
    in_order,
    is_false,
    value,
    value_of,
)
from railslot.formats.netex.stops import Stops, platform_in, platform_of
from railslot.formats.railml.xml import Element, duration_s, each, local, seconds

_POINT_REFS = ("ScheduledStopPointRef", "TimingPointRef", "FareScheduledStopPointRef", "PointRef")
_PATTERN_POINT_REFS = (
    "StopPointInJourneyPatternRef",
    "PointInJourneyPatternRef",
    "TimingPointInJourneyPatternRef",
    "FarePointInPatternRef",
)
_PATTERNS = ("ServiceJourneyPattern", "JourneyPattern", "ServicePattern", "DeadRunJourneyPattern")
_PATTERN_REFS = [f"{view}{name}Ref" for view in ("", "JourneyPatternView/") for name in _PATTERNS]
_SIDES = ("Arrival", "Departure")
_QUAY_VIEWS = ("QuayAssignmentView", "StopAssignmentView", "DynamicStopAssignment")


class _Point(NamedTuple):
    """A point of a pattern. At a `closed` one, nobody gets on or off."""

    point: str
    closed: bool
    platform: str


def time_at(parts: dict[str, Element], time: str, day_offset: str) -> int | None:
    if time not in parts:
        return None
    day = parts[day_offset].text if day_offset in parts else None
    return seconds(parts[time].text or "", day)


def _call(at: _Point, arrival: int | None, departure: int | None, line: int) -> DraftCall:
    stands = None not in (arrival, departure) and arrival != departure
    stop = "commercial" if not at.closed else "technical" if stands else "pass"
    return DraftCall(at.point, arrival, departure, stop, platform=at.platform, line=line)


class Calls:
    """Their stations are the ids of stop points, and empty where the delivery lacks one."""

    def __init__(self, delivery: Delivery, stops: Stops) -> None:
        self._delivery, self._stops = delivery, stops
        self._point, self._points = cache(self._read_point), cache(self._read_points)
        self._quays: dict[str, list[Element]] = defaultdict(list)
        for assignment in delivery.all["VehicleJourneyStopAssignment"]:
            refs = (e for e in assignment if local(e).endswith("JourneyRef"))
            owners = list(map(value_of, refs)) or [assignment.getparent().getparent().get("id")]
            for owner in owners:
                self._quays[owner].append(assignment)

    def pattern_of(self, journey: Element) -> Element | None:
        return self._delivery.follow("pattern", journey, *_PATTERN_REFS)

    def of(self, journey: Element) -> list[DraftCall]:
        parts = children(journey)
        if len(parts.get("calls", ())):
            calls = list(map(self._from_call, in_order(list(parts["calls"]))))
        elif len(parts.get("passingTimes", ())):
            calls = self._from_passing_times(journey, list(parts["passingTimes"]))
        else:
            calls = self._from_running_times(journey, parts)
        for assignment in self._quays.get(journey.get("id"), ()):
            for call in calls:
                if call.station == value(assignment, "ScheduledStopPointRef"):
                    call.platform = self._platform(assignment) or call.platform
        if calls:
            first, last = calls[0], calls[-1]
            first.stop = last.stop = "commercial"
            # Many files give both times everywhere, though no train arrives first or leaves last.
            if first.start == first.end:
                first.arrival, first.departure = None, first.end
            if last.start == last.end:
                last.arrival, last.departure = last.start, None
        return calls

    def _platform(self, element: Element) -> str:
        quay = self._delivery.follow("Quay", element, "QuayRef")
        return platform_of(quay) or platform_in(value(element, "QuayName", "Label"))

    def _read_point(self, element: Element | None) -> _Point:
        if element is None:
            return _Point("", False, "")
        parts = children(element)
        closed = is_false(parts.get("ForAlighting")) and is_false(parts.get("ForBoarding"))
        closed |= local(element) == "TimingPointInJourneyPattern"
        closed |= value_of(parts.get("StopUse")) in ("passthrough", "noBoardingOrAlighting")
        return _Point(value(element, *_POINT_REFS), closed, self._platform(element))

    def _read_points(self, pattern: Element | None) -> list[Element]:
        points = child(pattern, "pointsInSequence")
        return [] if points is None else in_order(list(points))

    def _pattern_point(self, parts: dict[str, Element]) -> Element | None:
        ref = next((parts[name] for name in _PATTERN_POINT_REFS if name in parts), None)
        return self._delivery.get("pattern point", ref)

    def _from_call(self, call: Element) -> DraftCall:
        parts = children(call)
        arrival, departure = sides = [children(parts.get(side)) for side in _SIDES]
        point = next((value_of(parts[name]) for name in _POINT_REFS if name in parts), "")
        if (view := parts.get("ScheduledStopPointView")) is not None:
            point = value(view, "ScheduledStopPointRef", "Name")
            self._stops.names.setdefault(point, value(view, "Name"))
        point = point or self._point(self._pattern_point(parts)).point
        closed = is_false(arrival.get("ForAlighting")) and is_false(departure.get("ForBoarding"))
        closed |= value_of(parts.get("StopUse")) in ("passthrough", "noBoardingOrAlighting")
        views = (s[name] for s in (departure, arrival, parts) for name in _QUAY_VIEWS if name in s)
        at = _Point(point, closed, next(filter(None, map(self._platform, views)), ""))
        times = [time_at(side, "Time", "DayOffset") for side in sides]
        return _call(at, times[0], times[1], call.sourceline)

    def _from_passing_times(self, journey: Element, times: list[Element]) -> list[DraftCall]:
        """In the order of the pattern. Times that name no point follow that order themselves."""
        points = self._points(self.pattern_of(journey))
        order: dict[str, int] = {}
        for position, point in enumerate(points):
            order.setdefault(point.get("id"), position)
        found = []
        for position, passing in enumerate(times):
            parts = children(passing)
            ref = next((value_of(parts[name]) for name in _PATTERN_POINT_REFS if name in parts), "")
            # Some files give all points of a pattern one id, and tell them apart by their order.
            if len(times) == len(points) and ref in ("", points[position].get("id")):
                point = points[position]
            elif ref in order:
                point, position = points[order[ref]], order[ref]
            else:
                point = self._pattern_point(parts)
            arrival = time_at(parts, "ArrivalTime", "ArrivalDayOffset")
            departure = time_at(parts, "DepartureTime", "DepartureDayOffset")
            found.append(
                (position, _call(self._point(point), arrival, departure, passing.sourceline))
            )
        return [call for _, call in sorted(found, key=lambda each: each[0])]

    def _from_running_times(self, journey: Element, parts: dict[str, Element]) -> list[DraftCall]:
        """Empty unless it has a departure, and a time for each run of its pattern."""
        pattern = self.pattern_of(journey)
        demand = self._delivery.get("TimeDemandType", parts.get("TimeDemandTypeRef"))
        points, wanted = self._points(pattern), value_of(parts.get("TimeDemandTypeRef"))
        runs_s, waits_s = {}, {}
        for owner in (e for e in (demand, pattern, *points, journey) if e is not None):
            for timing in each(owner, "runTimes/*") + each(owner, "waitTimes/*"):
                if value(timing, "TimeDemandTypeRef") not in ("", wanted):
                    continue
                if run := value(timing, "RunTime"):
                    runs_s[value(timing, "TimingLinkRef", "ServiceLinkRef")] = duration_s(run)
                else:
                    at = value(timing, *_POINT_REFS, *_PATTERN_POINT_REFS) or owner.get("id")
                    waits_s[at] = duration_s(value(timing, "WaitTime"))
        time, calls = time_at(parts, "DepartureTime", "DepartureDayOffset"), list[DraftCall]()
        for point in points:
            if time is None:
                return []
            stop = self._point(point)
            wait_s = waits_s.get(point.get("id")) or waits_s.get(stop.point)
            wait_s = wait_s or duration_s(value(point, "WaitTime")) or 0
            leaves = time + (wait_s if calls and point is not points[-1] else 0)
            calls.append(_call(stop, time, leaves, journey.sourceline))
            links = (value(point, f"Onward{kind}LinkRef") for kind in ("Timing", "Service"))
            run_s = next((runs_s[link] for link in links if link and link in runs_s), None)
            time = None if run_s is None else leaves + run_s
        return calls
