"""The public names, which `import railslot` offers."""

from railslot.errors import InputError
from railslot.formats.files import load, read, save
from railslot.formats.merging import merge
from railslot.formats.profile import Profile
from railslot.formats.registry import Format
from railslot.formats.report import AmbiguousError, Imported, ImportReport
from railslot.formats.updating import import_table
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
from railslot.model.cut import cut
from railslot.planning.alternatives import FreePaths, alternatives, free_paths, trade_off
from railslot.planning.freedom import Cost, Freedom
from railslot.planning.objectives import Objective
from railslot.planning.planner import add, move, plan
from railslot.planning.regulation import regulate
from railslot.planning.request import Request, Terms
from railslot.planning.result import Bound, Change, Obstacle, OperatorChange, Plan, Relaxation
from railslot.rules.conflict import Conflict
from railslot.rules.conflicts import check
from railslot.studies.comparison import Comparison, compare
from railslot.studies.request_table import read_requests

__all__ = [
    "AcceptedConflict",
    "AmbiguousError",
    "Bound",
    "Call",
    "CancelledError",
    "Change",
    "Comparison",
    "Conflict",
    "Cost",
    "DelayRule",
    "Format",
    "FreePaths",
    "Freedom",
    "Gradient",
    "ImportReport",
    "Imported",
    "InputError",
    "Job",
    "Link",
    "Network",
    "Objective",
    "Obstacle",
    "OperatingDays",
    "OperatorChange",
    "Plan",
    "Profile",
    "Progress",
    "Project",
    "Relaxation",
    "Request",
    "Restriction",
    "RunningTime",
    "Scenario",
    "Section",
    "Settings",
    "SpeedLimit",
    "Station",
    "Terms",
    "Train",
    "TrainType",
    "YardTracks",
    "add",
    "alternatives",
    "check",
    "compare",
    "cut",
    "format_time",
    "free_paths",
    "import_table",
    "load",
    "merge",
    "move",
    "parse_duration",
    "parse_time",
    "plan",
    "read",
    "read_requests",
    "regulate",
    "save",
    "trade_off",
]
