"""When a search must stop."""

import time

from railslot.job import Job

# The answer needs a share of a long limit, and a fixed time, but never much of a short limit.
_WORK_SHARE, _RESERVE_S, _LEAST_WORK_SHARE = 0.97, 0.1, 0.9


class Deadline:
    """Passes when the time is up, or the job is cancelled."""

    def __init__(self, limit_s: float, job: Job | None = None) -> None:
        self.job = job or Job()
        self._began = time.perf_counter()
        self._limit_s = limit_s

    @property
    def spent_s(self) -> float:
        return time.perf_counter() - self._began

    @property
    def left_s(self) -> float:
        return 0.0 if self.job.cancelled else max(self._limit_s - self.spent_s, 0.0)

    @property
    def passed(self) -> bool:
        return self.left_s <= 0

    @property
    def fraction(self) -> float:
        return min(self.spent_s / self._limit_s, 1.0) if self._limit_s else 1.0

    def with_reserve(self) -> "Deadline":
        """Leaves time to check the plan and to answer within the limit."""
        most_s = max(self.left_s - _RESERVE_S, _LEAST_WORK_SHARE * self.left_s)
        return self.part(_WORK_SHARE, most_s)

    def part(self, share: float = 1.0, most_s: float = float("inf")) -> "Deadline":
        """An earlier deadline, for one step of the work."""
        return Deadline(min(share * self.left_s, most_s), self.job)
