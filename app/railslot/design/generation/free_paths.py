"""How a train would run if it had the line to itself."""

from collections.abc import Mapping, Sequence

from railslot.model import Project, Train
from railslot.model.day import ServiceDay
from railslot.planning.common.request import Request
from railslot.planning.insertion.ideal_path import ideal_path


def free_path(
    day: Project,
    type_id: str,
    origin: str,
    destination: str,
    *,
    via: Sequence[str],
    stops: Mapping[str, int],
) -> Train:
    """A train that leaves at midnight on its planned minimums. Each dwell is its minimum too."""
    name = "free" + "'" * max(map(len, day.train_index), default=0)
    request = Request(
        name, type=type_id, origin=origin, destination=destination, via=via, stops=stops, depart=0
    )
    return ideal_path(ServiceDay(day), day, request).train
