"""Tells a job of better plans as they are found."""

import time
from collections.abc import Callable

from railslot.model.clock import format_duration
from railslot.planning.common.result import Plan
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.solver import Outcome

# Plans can improve a thousand times a second, and nobody can read them that fast.
_PAUSE_S = 0.4


def reporter(
    deadline: Deadline, as_plan: Callable[[Outcome], Plan]
) -> Callable[[Outcome], None] | None:
    if not deadline.job.is_followed:
        return None
    quiet_until = 0.0

    def report(outcome: Outcome) -> None:
        nonlocal quiet_until
        began = time.perf_counter()
        if began >= quiet_until:
            plan = as_plan(outcome)
            deadline.job.report(f"Best so far: {headline(plan)}", deadline.fraction, plan)
            quiet_until = began + max(_PAUSE_S, 15 * (time.perf_counter() - began))

    return report


def headline(plan: Plan) -> str:
    """A found plan's main figures, in one line."""
    parts = []
    if plan.runtime_s is not None:
        parts.append(f"runtime {format_duration(plan.runtime_s)}")
        parts.append(f"buffer {format_duration(plan.buffer_s or 0)}")
    elif plan.adjusted:
        parts.append(f"lateness {format_duration(plan.lateness_s or 0)}")
    if count := len(plan.adjusted):
        parts.append(f"deviation {format_duration(plan.deviation_s or 0)}")
        parts.append(f"{count} train{'s' * (count > 1)} adjusted")
    else:
        parts.append("no train adjusted")
    if count := len(plan.shortened_stops):
        parts.append(f"{count} stop{'s' * (count > 1)} shortened")
    if plan.status != "optimal" and plan.gap is not None:
        parts.append(f"gap {plan.gap:.1%}")
    return ", ".join(parts)
