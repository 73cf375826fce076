"""A new line from a typed or pasted list of stations and kilometres."""

import re
from itertools import pairwise
from typing import Any

from PySide6.QtWidgets import QPlainTextEdit

from railslot.errors import InputError
from railslot.formats.cells import parse_number
from railslot.gui.dialogs import FormDialog
from railslot.gui.network.commands import SectionRows
from railslot.gui.network.drawing import connected
from railslot.gui.workbench import Workbench
from railslot.model import Project, Station, network_edits

_KM = r"(?:km\s*)?(?P<km>[-+]?\d+(?:[.,]\d+)?)"
_ROWS = (
    re.compile(rf"(?P<name>.+?)[\s;,]+{_KM}(?:\s*km)?", re.IGNORECASE),
    re.compile(rf"{_KM}(?-i:\s*km)?[\s;,]+(?P<name>.+)", re.IGNORECASE),
)
_TITLES = re.compile(r"\D*\b(km|kilomet\w+|distance)\b\D*", re.IGNORECASE)


def parse_line(text: str) -> list[tuple[str, float]]:
    """Each station with its kilometre, which may come first. A row of titles is left out."""
    rows = [(n, row) for n, each in enumerate(text.splitlines(), 1) if (row := each.strip(" \t;,"))]
    rows = rows[1:] if rows and _TITLES.fullmatch(rows[0][1]) else rows
    # One form holds for all rows, since a name can end in a number.
    form = max(_ROWS, key=lambda each: sum(bool(each.fullmatch(row)) for _, row in rows))
    found: list[tuple[str, float]] = []
    for number, row in rows:
        match = form.fullmatch(row)
        if not match or "\t" in match["name"]:
            raise InputError(f"Row {number}: write a station and its kilometre, as in Lund 16.5.")
        name, km = " ".join(match["name"].strip('"').split()), parse_number(match["km"])
        if found and (km - found[-1][1]) * ((found[-1][1] - found[0][1]) or km - found[0][1]) <= 0:
            raise InputError(
                f"Row {number}: {name} at km {km:g} does not lie beyond {found[-1][0]} at km "
                f"{found[-1][1]:g}. Give each station's position, not the length of each section."
            )
        found.append((name, km))
    if len(found) < 2:
        raise InputError("A line needs two stations or more, each on a row of its own.")
    return found


def with_line(
    project: Project, rows: list[tuple[str, float]], **values: Any
) -> tuple[Project, list[str]]:
    """The project with the line, and its stations' ids. Stations and sections that it has stay."""
    known = {
        name.casefold(): each.id
        for each in project.network.stations
        for name in (each.name, each.id)
    }
    route = []
    for name, _ in rows:
        if name.casefold() not in known:
            known[name.casefold()] = name
            project = network_edits.add_station(project, Station(name))
        route.append(known[name.casefold()])
    for ends, ((_, here), (_, there)) in zip(pairwise(route), pairwise(rows), strict=True):
        if ends not in project.network.section_index:
            project = connected(project, *ends, length_km=round(abs(there - here), 3), **values)
    return project, route


def ask_for_line(workbench: Workbench) -> None:
    document, line = workbench.document, SectionRows(without="length_km")
    stations = QPlainTextEdit(
        placeholderText="Malmö 0\nLund 16.5\nEslöv 33.8", tabChangesFocus=True
    )
    stations.setAccessibleName("Stations and kilometres")

    def add() -> None:
        rows, values = parse_line(stations.toPlainText()), line.values(document.project)
        project, route = with_line(document.project, rows, **values)
        if not document.edit(f"Add the line {rows[0][0]}–{rows[-1][0]}", project):
            raise InputError("The network has all these stations and sections already.")
        document.set_route(route)

    text = (
        "Type or paste one station on each row, with its kilometre. To join the line to the "
        "network, name a station that is there already."
    )
    rows = {"Stations": stations, **line.rows}
    FormDialog(workbench, "New line", rows, add, verb="Add", text=text).open()
