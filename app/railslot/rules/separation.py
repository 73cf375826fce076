"""How far apart two runs on one line track must be.

These take numbers or arrays alike, and `kernels` compiles the same functions for the hot loops.
Where two runs differ in headway, clearance or `one_block`, the stricter of the two holds.
"""

from typing import Any

import numpy as np

from railslot.model.clock import NEVER

BUFFER_CAP_S = 3600


def entry_after_entry_s(same_way: Any, headway_s: Any) -> Any:
    """The least time from the first run's entry to the second's, and from exit to exit."""
    return same_way * (headway_s + NEVER) - NEVER


def entry_after_exit_s(same_way: Any, clearance_s: Any, one_block: Any) -> Any:
    """The least time from the first run's exit to the second's entry."""
    return np.maximum(1 - same_way, one_block) * (clearance_s + NEVER) - NEVER


def slack_s(
    enter1: Any, exit1: Any, enter2: Any, exit2: Any, after_entry_s: Any, after_exit_s: Any
) -> Any:
    """The time to spare between two runs, given the two least times above. Below 0 conflicts."""
    following = np.minimum(enter2 - enter1, exit2 - exit1) - after_entry_s
    return np.minimum(following, enter2 - exit1 - after_exit_s)


def in_force(enter: Any, exit_: Any, start: Any, end: Any) -> Any:
    """Whether a restriction from `start` to `end` bears on a run."""
    return (enter < end) & (exit_ > start)
