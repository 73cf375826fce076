"""A project as an immutable value. Constructors refuse bad values with an `InputError`."""

from railslot.model.calendar import OperatingDays
from railslot.model.delays import DelayRule
from railslot.model.network import Gradient, Network, Section, SpeedLimit, Station
from railslot.model.project import AcceptedConflict, Project, Scenario, Settings
from railslot.model.resources import Link, YardTracks
from railslot.model.restrictions import Restriction
from railslot.model.rolling_stock import RunningTime, TractiveEffort, TrainType
from railslot.model.timetable import Call, Train

__all__ = [
    "AcceptedConflict",
    "Call",
    "DelayRule",
    "Gradient",
    "Link",
    "Network",
    "OperatingDays",
    "Project",
    "Restriction",
    "RunningTime",
    "Scenario",
    "Section",
    "Settings",
    "SpeedLimit",
    "Station",
    "TractiveEffort",
    "Train",
    "TrainType",
    "YardTracks",
]
