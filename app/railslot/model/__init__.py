"""A project as an immutable value. Constructors refuse bad values with an `InputError`."""

from railslot.model.calendar import OperatingDays
from railslot.model.course import CoursePoint
from railslot.model.delays import DelayRule
from railslot.model.network import Network, Station
from railslot.model.project import AcceptedConflict, Project, Scenario, Settings
from railslot.model.resources import Link, YardTracks
from railslot.model.restrictions import Restriction
from railslot.model.rolling_stock import RunningTime, TractiveEffort, TrainType
from railslot.model.section import Gradient, Section, SpeedLimit
from railslot.model.series import Series
from railslot.model.station_layout import ForbiddenTurn, RouteConflict, StationTrack
from railslot.model.timetable import Call, Train

__all__ = [
    "AcceptedConflict",
    "Call",
    "CoursePoint",
    "DelayRule",
    "ForbiddenTurn",
    "Gradient",
    "Link",
    "Network",
    "OperatingDays",
    "Project",
    "Restriction",
    "RouteConflict",
    "RunningTime",
    "Scenario",
    "Section",
    "Series",
    "Settings",
    "SpeedLimit",
    "Station",
    "StationTrack",
    "TractiveEffort",
    "Train",
    "TrainType",
    "YardTracks",
]
