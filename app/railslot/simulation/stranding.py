"""Closures that never end, and the trains that could then never arrive."""

from dataclasses import replace

from railslot.errors import InputError
from railslot.model import Project, Restriction
from railslot.model.clock import NEVER
from railslot.rules.limits import line_limits, station_limits
from railslot.simulation.affected import trains_at

_MOST_NAMED = 40


def refuse_stranding(project: Project, late: list[int] | None = None) -> None:
    """Raises an `InputError` if trains are planned through one, or were `late` for it."""
    barriers = _barriers(project)
    stranded = late or sorted({n for _, part in barriers for n in trains_at(project, part)})
    if not barriers or not stranded:
        return
    labels = list(dict.fromkeys(restriction.label for restriction, _ in barriers))
    names = [project.trains[n].id for n in stranded]
    listed = ", ".join(names[:_MOST_NAMED])
    if len(names) > _MOST_NAMED:
        listed += f" and {len(names) - _MOST_NAMED} more"
    raise InputError(
        f"Restriction {', '.join(labels)} never ends, and strands "
        f"{len(names)} train{'s' * (len(names) > 1)}{' on days with delay' * bool(late)}: "
        f"{listed}. Give it an end, leave a track open, or cancel the trains."
    )


def _barriers(project: Project) -> list[tuple[Restriction, Restriction]]:
    """Each endless restriction that leaves a section or station no track, and that part of it."""
    network = project.network
    endless = [each for each in project.restrictions if each.end is None and each.share > 0]
    found = []
    limits = line_limits(network, endless)
    for index in sorted({limit.section for limit in limits}):
        section, here = network.sections[index], [k for k in limits if k.section == index]
        closing = [[k for k in here if k.closes(track + 1)] for track in range(section.tracks)]
        if all(closing):
            last = max(
                (min(each, key=lambda k: k.start) for each in closing), key=lambda k: k.start
            )
            ends = {"from_station": section.from_station, "to_station": section.to_station}
            ends["section"] = section.section
            found.append((last.restriction, replace(last.restriction, **ends)))  # type: ignore[arg-type]
    for station, periods in station_limits(network, endless).items():
        shut = [start for start, end, tracks in periods if not tracks]
        name = network.stations[station].id
        for restriction in endless if shut else ():
            if restriction.kind == "station_closure" and restriction.from_station == name:
                start = None if shut[0] == -NEVER else shut[0]
                found.append((restriction, replace(restriction, start=start)))
    return found
