"""How a search ended. `optimal` and `infeasible` are proved; the others are not."""

from typing import Literal

Status = Literal["optimal", "feasible", "infeasible", "timeout", "cancelled"]


def status_of(found: bool, is_proved: bool, cancelled: bool) -> Status:
    if is_proved:
        return "optimal" if found else "infeasible"
    if cancelled:
        return "cancelled"
    return "feasible" if found else "timeout"
