"""The rows that the planner's compiled code reads and writes.

A train with n calls has 2n events: the arrival at call c is event 2c, the departure 2c + 1.
Ranges include both ends.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]


def _record(names: str, *more: tuple[str, type, int]) -> np.dtype[Any]:
    return np.dtype([*((name, np.int64) for name in names.split()), *more])


# A call as it stands on the board, with the run that leaves it. `place` is as in `rules.holds`.
# `earliest` and `latest` say how far the departure could be pushed.
CALL = _record(
    "train section forward arrival departure stops track place headway clearance one_block "
    "earliest latest"
)

# The window of one event, and the `least` and `most` time from it to the next. Each second from
# `target` adds `below` or `above` to the cost, so a `below` under zero makes earliness cost.
# A `stepped` event lies on a multiple of the time `step`, or at the time `kept`; any other does so
# where that costs nothing.
EVENT = _record("lo hi least most target below above step stepped kept")

# Whether a call may be a pass or a stop, and what each costs.
STOP = _record("may_pass may_stop min_dwell max_dwell pass_cost stop_cost")

# One way to make a run: a line track, within times that keep the same restrictions in force.
# `least` and `most` go by stop pattern. A train leaves a station in the lane that it came in,
# which is how it keeps its track where it cannot change.
OPTION = _record(
    "run track from_lane to_lane enter_lo enter_hi exit_lo exit_hi headway clearance one_block "
    "cost",
    ("least", np.int64, 4),
    ("most", np.int64, 4),
)

# Where a train in `lane` stands at a call; ANY_LANE where the lane makes no difference.
BERTH = _record("call lane place capacity")
ANY_LANE = -1

# A gap between other trains that an option fits in. Outside the `free` bounds it pushes a
# neighbour, at a price per second.
SLOT = _record(
    "option enter_lo enter_hi exit_lo exit_hi free_enter_lo free_enter_hi free_exit_lo "
    "free_exit_hi price_ahead price_behind"
)

# A time during which a call finds a track.
STAY = _record("call lane arrive_lo arrive_hi depart_lo depart_hi cost")

# Tracks that are out of use at a place.
CLOSED = _record("place start end tracks")

# A conflict that the timetable already has: these two runs may stay as close as they were.
TOLERATED = _record("run other slack")
