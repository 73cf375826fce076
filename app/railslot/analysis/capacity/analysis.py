"""The occupancy and the heterogeneity of one line in one time window."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from railslot.analysis.capacity.heat_map import HOUR_S, Bottleneck, OccupancyMap, map_over
from railslot.analysis.capacity.heterogeneity import Heterogeneity, measure
from railslot.analysis.capacity.line import line_between, traversals, window_s
from railslot.analysis.capacity.occupancy import as_project, push_together
from railslot.model import Project
from railslot.model.clock import DAY_S, format_time
from railslot.model.day import ServiceDay
from railslot.rules.traffic import traffic_of


@dataclass(frozen=True, kw_only=True)
class Capacity:
    """`compressed` holds the trains that count, pushed together, and the repeat of the first.

    `sections` has each section on its own over the whole window, and `hours` hour by hour.
    """

    route: tuple[str, ...]
    start: int
    end: int
    trains: tuple[str, ...]
    occupied_s: int
    heterogeneity: Heterogeneity
    compressed: Project
    sections: OccupancyMap
    hours: OccupancyMap

    @property
    def occupancy(self) -> float:
        """At most 1, also where `occupied_s` is longer than the window."""
        return min(self.occupied_s / (self.end - self.start), 1.0)

    @property
    def bottleneck(self) -> Bottleneck | None:
        return self.sections.bottleneck

    def as_json(self) -> dict[str, Any]:
        return {
            "occupancy": self.occupancy,
            "occupied_s": self.occupied_s,
            "start": format_time(self.start),
            "end": format_time(self.end),
            "route": list(self.route),
            "trains": list(self.trains),
            **self.heterogeneity.as_json(),
            "bottleneck": self.bottleneck and self.bottleneck.as_json(),
            "hours": self.hours.as_json(),
        }


def capacity(
    project: Project,
    origin: str,
    destination: str,
    start: int | str = 0,
    end: int | str = DAY_S,
    *,
    via: Sequence[str] = (),
    date: datetime.date | str | None = None,
) -> Capacity:
    """For the direction towards `destination`. Opposing trains count where they share a track."""
    start, end = window_s(start, end)
    day = ServiceDay(project, date, until=end).project
    traffic, route = traffic_of(day), line_between(day.network, origin, destination, via)
    found = traversals(traffic, route, start, end)
    pushed = push_together(traffic, route, found)
    return Capacity(
        route=route,
        start=start,
        end=end,
        trains=tuple(day.trains[each.train].id for each in pushed.traversals),
        occupied_s=pushed.occupied_s,
        heterogeneity=measure(traffic, route, found),
        compressed=as_project(traffic, pushed),
        sections=map_over(traffic, (start, end)).along(route),
        hours=map_over(traffic, (*range(start, end, HOUR_S), end)).along(route),
    )
