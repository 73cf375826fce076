"""The train graph as a file, with no window."""

import datetime
from collections.abc import Sequence
from pathlib import Path

from railslot.errors import InputError
from railslot.gui.colours import ColourBy
from railslot.gui.export import pages
from railslot.gui.graph.drawing import Drawing
from railslot.gui.graph.geometry import Spacing
from railslot.gui.graph.routes import default_route
from railslot.job import Job
from railslot.model import Project
from railslot.model.checks import check_choice
from railslot.model.clock import as_duration, as_time
from railslot.model.day import ServiceDay
from railslot.rules.conflicts import day_conflicts


def route_of(day: Project, stations: Sequence[str]) -> tuple[str, ...]:
    """The shortest way through these stations or, with none, the busiest route."""
    if isinstance(stations, str) or len(stations) == 1:
        raise InputError("A route needs two stations or more: its start, any on the way, its end.")
    route = day.network.route(stations[0], stations[-1], stations[1:-1]) if stations else None
    if route is not None and len(route) < 2:
        raise InputError("A route leads from one station to another.")
    if not day.network.sections:
        raise InputError("There is nothing to draw: the network has no sections.")
    return route or default_route(day)


def plot(
    project: Project,
    path: str | Path,
    *,
    route: Sequence[str] = (),
    start: int | str | None = None,
    end: int | str | None = None,
    date: datetime.date | str | None = None,
    before: Project | None = None,
    spacing: Spacing = "distance",
    colour_by: ColourBy = "type",
    per_page_s: int | str | None = None,
    route_pages: int = 1,
    paper: str = "A3",
    size: tuple[int, int] | None = None,
    job: Job | None = None,
) -> int:
    """Draws the train graph to a .pdf, .svg or .png file, and returns the number of pages.

    `route` names the first station, any on the way, and the last. Trains that differ from `before`
    stand out over their old paths. A PDF shows `per_page_s` of time on each page, and spreads the
    route over `route_pages`. `size` is the width and height of an SVG or PNG picture.
    """
    path = Path(path)
    paged = pages.check_suffix(path) == ".pdf"
    check_choice("Plot", "spacing", spacing, Spacing)
    check_choice("Plot", "colour_by", colour_by, ColourBy)
    day = ServiceDay(project, date)
    drawing = Drawing(
        day.project,
        route_of(day.project, route),
        spacing=spacing,
        colour_by=colour_by,
        conflicts=day_conflicts(day),
        before=before and ServiceDay(before, day.date).project,
    )
    span = pages.span_of(
        drawing, *(None if time is None else as_time(time) for time in (start, end))
    )
    per_page_s = None if per_page_s is None else as_duration(per_page_s)
    if per_page_s is None and paged:
        per_page_s = pages.readable_s(drawing)
    cut = pages.pages_of(drawing, span, day.date, per_page_s, route_pages)
    pages.write_pages(cut, path, paper=paper, size=size, job=job)
    return len(cut)
