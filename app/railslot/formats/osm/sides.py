"""On which side of a station each line lies, from the direction in which its track leaves."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from railslot.formats.osm.measuring import MappedLine
from railslot.formats.osm.tracks import Floats
from railslot.model import Project
from railslot.model.directed_sections import reverses, sections_of
from railslot.model.section import Side

# In a shorter stop, a train is taken not to reverse.
_BRIEF_S = 180
# Tracks whose directions have a smaller cosine than this cross, as on two levels of a station.
_ALIGNED = 0.5
_FIELDS = ("from_side", "to_side")


class End(NamedTuple):
    """A section, by its position, and the name of its side at one station."""

    section: int
    field: str


def _running_through(project: Project) -> set[tuple[End, End]]:
    """The turns on which some train stands too briefly to reverse."""
    least_s = {
        kind.id: _BRIEF_S if "reversal_s" in kind.inferred else kind.reversal_s or _BRIEF_S
        for kind in project.types
    }
    return {
        (End(comes.number, _FIELDS[comes.forward]), End(goes.number, _FIELDS[not goes.forward]))
        for train in project.trains
        for call, (comes, goes) in zip(
            train.calls[1:], pairwise(sections_of(project.network, train.calls)), strict=False
        )
        if call.dwell_s < least_s[train.type]
    }


def mapped_sides(
    project: Project, lines: Mapping[int, MappedLine], *, replace_given: bool
) -> tuple[dict[End, Side], list[str]]:
    """The sides to take, and the stations where the map's go against the project or its trains."""
    sections = project.network.sections
    ends_at: dict[str, dict[End, Floats | None]] = defaultdict(dict)
    for n, section in enumerate(sections):
        headings = lines[n].headings if n in lines else (None, None)
        ends_at[section.from_station][End(n, "from_side")] = headings[0]
        ends_at[section.to_station][End(n, "to_side")] = headings[1]
    through = _running_through(project)
    found: dict[End, Side] = {}
    refused = []
    for station, ends in ends_at.items():
        known = {end: heading for end, heading in ends.items() if heading is not None}
        if len(known) < 2:
            continue
        axis = max(known.values(), key=lambda one: sum(abs(one @ h) for h in known.values()))
        ahead = {end: bool(axis @ h > 0) for end, h in known.items() if abs(axis @ h) > _ALIGNED}
        old = {end: getattr(sections[end.section], end.field) for end in ends}
        given = {
            end
            for end in ahead
            if old[end]
            and end.field not in sections[end.section].inferred
            and end.field not in sections[end.section].openstreetmap
        }
        if len(ahead) < 2:
            continue
        sides = _named(ahead, old, given)
        new = old | sides
        if any(old[end] != sides[end] and not replace_given for end in given) or any(
            new[a] and new[a] == new[b] and not (old[a] and old[a] == old[b])
            for a in ends
            for b in ends
            if a != b and (a, b) in through
        ):
            refused.append(station)
        else:
            found |= {end: s for end, s in sides.items() if end not in given or old[end] != s}
    return found, refused


def _named(ahead: dict[End, bool], old: dict[End, Side | None], given: set[End]) -> dict[End, Side]:
    """The sides keep their names as far as they can. Else most sections lead from b to a."""
    namings: list[dict[End, Side]] = [
        {end: "a" if side == first else "b" for end, side in ahead.items()}
        for first in (True, False)
    ]
    return max(
        namings,
        key=lambda sides: (
            sum(sides[end] == old[end] for end in given),
            sum(side == old[end] for end, side in sides.items()),
            sum((side == "b") == (end.field == "from_side") for end, side in sides.items()),
        ),
    )


def with_reversal_times_seen(project: Project) -> Project:
    """An inferred reversal time is the shortest that is seen, so new sides can shorten it."""
    least_s = {kind.id: kind.reversal_s for kind in project.types if "reversal_s" in kind.inferred}
    for train in (train for train in project.trains if least_s.get(train.type)):
        runs = pairwise(sections_of(project.network, train.calls))
        for call, (comes, goes) in zip(train.calls[1:], runs, strict=False):
            if _BRIEF_S <= call.dwell_s < (least_s[train.type] or 0) and reverses(comes, goes):
                least_s[train.type] = call.dwell_s
    types = (replace(t, reversal_s=least_s.get(t.id, t.reversal_s)) for t in project.types)
    return replace(project, types=tuple(types))
