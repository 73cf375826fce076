"""How a search ended. `optimal` and `infeasible` are proved; the others are not."""

from typing import Literal

Status = Literal["optimal", "feasible", "infeasible", "timeout", "cancelled"]
