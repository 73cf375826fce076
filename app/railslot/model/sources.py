"""Where the values of a record come from, and whom to credit for them."""

from collections.abc import Collection
from typing import Any

from railslot.model.network import Network

MAP_CREDIT = "© OpenStreetMap contributors"
MAP_LICENCE = f"Map data {MAP_CREDIT}, under the ODbL: openstreetmap.org/copyright"
# The fields in which a record names those of its other fields that the planner has not given.
MARKS = ("inferred", "openstreetmap")


def marks_without(record: object, names: Collection[str]) -> dict[str, Any]:
    """The marks of a record, once the planner has given these fields."""
    marks = {name: getattr(record, name, None) for name in MARKS}
    return {name: own.difference(names) for name, own in marks.items() if type(own) is frozenset}


def map_licence(network: Network) -> str:
    """The credit in full, for what is printed or passed on."""
    return MAP_LICENCE if map_credit(network) else ""


def map_credit(network: Network) -> str:
    """What must stand wherever the network is shown. It is empty if nothing is from the map."""
    mapped = any(each.openstreetmap for each in network.sections)
    return MAP_CREDIT * (mapped or any(each.openstreetmap for each in network.stations))
