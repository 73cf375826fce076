"""More answers to a request: different plans, the price of buffer, and a day's free paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Unpack

from railslot.job import Job
from railslot.model import Project
from railslot.model.clock import DAY_S
from railslot.planning.common.request import Request, TermKeywords, Terms
from railslot.planning.common.result import Plan
from railslot.planning.insertion.api import prepare

if TYPE_CHECKING:
    from railslot.planning.insertion.variety import Explorer


@dataclass(frozen=True, slots=True)
class FreePaths:
    """Any departure from `first` to `last` has a path. Its best runtime goes evenly from
    `first_runtime_s` to `last_runtime_s`. With a time step, departures lie `step_s` apart."""

    first: int
    last: int
    first_runtime_s: int
    last_runtime_s: int
    step_s: int = 1


def alternatives(
    project: Project,
    requests: Sequence[Request],
    *,
    count: int = 4,
    job: Job | None = None,
    **terms: Unpack[TermKeywords],
) -> list[Plan]:
    """Up to `count` plans that differ in route, in order among the trains, or in who is adjusted.

    The first is the best for the objective; without any, it is the one that says why.
    """
    return _explorer(project, requests, Terms(**terms), job).different_plans(count)


def trade_off(
    project: Project,
    requests: Sequence[Request],
    *,
    count: int = 8,
    job: Job | None = None,
    **terms: Unpack[TermKeywords],
) -> list[Plan]:
    """Up to `count` plans from the least runtime to the largest buffer, each slower and safer."""
    return _explorer(project, requests, Terms(**terms), job).trade_off(count)


def free_paths(
    project: Project, request: Request, *, job: Job | None = None, **terms: Unpack[TermKeywords]
) -> list[FreePaths]:
    """The best runtime among fixed trains for each departure in the window, or in the whole day."""
    from railslot.planning.insertion.departures import runtimes_by_departure

    if request.departure_window == (None, None):
        request = replace(request, depart=0, depart_until=request.arrive_by or DAY_S - 1)
    fixed = replace(Terms(**terms), adjust=(), objective="runtime")
    day, _ = prepare(project, [request], fixed, job)
    return [FreePaths(*piece) for piece in runtimes_by_departure(day, request, fixed)]


def _explorer(
    project: Project, requests: Sequence[Request], terms: Terms, job: Job | None
) -> "Explorer":
    from railslot.planning.insertion.variety import Explorer

    return Explorer(*prepare(project, requests, terms, job), requests, terms)
