"""The public names, which `import railslot` offers."""

from railslot.errors import InputError
from railslot.job import CancelledError, Job, Progress
from railslot.model import (
    AcceptedConflict,
    Call,
    DelayRule,
    Gradient,
    Link,
    Network,
    OperatingDays,
    Project,
    Restriction,
    RunningTime,
    Scenario,
    Section,
    Settings,
    SpeedLimit,
    Station,
    Train,
    TrainType,
    YardTracks,
)
from railslot.model.clock import format_time, parse_duration, parse_time
from railslot.rules.conflict import Conflict
from railslot.rules.conflicts import check

__all__ = [
    "AcceptedConflict",
    "Call",
    "CancelledError",
    "Conflict",
    "DelayRule",
    "Gradient",
    "InputError",
    "Job",
    "Link",
    "Network",
    "OperatingDays",
    "Progress",
    "Project",
    "Restriction",
    "RunningTime",
    "Scenario",
    "Section",
    "Settings",
    "SpeedLimit",
    "Station",
    "Train",
    "TrainType",
    "YardTracks",
    "check",
    "format_time",
    "parse_duration",
    "parse_time",
]
