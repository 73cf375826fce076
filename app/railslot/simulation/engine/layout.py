"""The records that the event loop works on.

A train takes two *steps* at each call: step `2 * call` arrives and step `2 * call + 1` leaves.
Between steps it holds one *spot*, which is a station, one track of a halt, or a line track.
A *mover* is a train, or a chain of trains where one turns into the next on the same track.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Records = NDArray[Any]
Record = Any

# No step, call, spot or mover.
NONE = -1
# As the cause of a wait: an event, and no other train.
EVENT = -2
PRIORITY, FIRST_COME, PLANNED_ORDER = range(3)


def record(
    *, wide: str = "", real: str = "", whole: str = "", flags: str = "", **rows: int
) -> np.dtype[Any]:
    """A record type. Whole numbers have 32 bits unless `wide`, which keeps a day in the cache."""
    fields: list[Any] = [(name, np.int64) for name in wide.split()]
    fields += [(name, np.float64) for name in real.split()]
    fields += [(name, np.int32) for name in whole.split()]
    fields += [(name, np.int32, (length,)) for name, length in rows.items()]
    fields += [(name, np.bool_) for name in flags.split()]
    return np.dtype(fields, align=True)


# A call as planned, with the run that leaves it.
CALL = record(
    whole=(
        "train mover way headway_s clearance_s one_block least_dwell_s "
        "kept_s "  # The allowance that may not be used to recover.
        "planned_loss_s "  # What the plan already allows for speed restrictions.
        "variant "  # The run's row among those of a limit.
        "turn "  # Where the train keeps its line track, a row of `Day.turns`.
        "refuge "  # The next call where it can let a train by.
        "horizon"  # From here, its runs before this call are announced.
    ),
    real="weight",
    flags=(
        "first last stops must_stop passenger_stop freight "
        "stays "  # A first or last call with two times.
        "may_rest "  # It may stand here.
        "tied"  # A pass planned for the instant at which another train frees the line ahead.
    ),
    technical_s=4,
)
# A step as planned. `fastest` adds up least times; `rank` orders all steps; `after` is the next.
STEP = record(whole="time spot fastest rank after")
# What happened at a step. `cause` is the step that the train in its way had last taken.
DONE = record(whole="time primary_s secondary_s recovered_s cause")
# What happened at a call, and on the run that leaves it.
VISIT = record(
    whole=(
        "line headway_s clearance_s one_block restart_s "
        "run_before "  # The run before it on its line track.
        "next_announced previous_announced"
    ),
    flags="stops",
)
# A step of the way out that `safety` keeps. Lower `order` goes first.
CLAIM = record(wide="order", whole="spot mover next previous")
SPOT = record(
    whole=(
        "capacity "
        "first_limit end_limit "  # Its rows of `Day.limits`.
        "first_planned end_planned "  # Its rows of `Day.planned_order`.
        "entry_gap_s "
        "first_track tracks reach_s "  # Of a line track's section. Runs bear no further apart.
        "entered left head tail forward left_at left_then left_step last_run "
        "last_entry last_entry_step next_planned first_claim"
    ),
    flags=(
        "is_line one_block "
        "haven "  # Trains here can wait for ever without locking anybody in.
        "near_closure"
    ),
    place=2,  # Where a line track leads, backward and forward.
)
MOVER = record(
    wide="key watchers",
    whole=(
        "first_step step spot last_step line ticket next previous "
        "ready "  # When it is expected to take its next step.
        "since "  # When it first tried to.
        "reached "  # When it could first have passed the station ahead.
        "shift "  # How early it runs, as a negative time.
        "cause excused_s stays_to arrival_step yields_to patience announced "
        "heap_index waiting_index seen_moves member"
    ),
    flags="held",
)
# A restriction on a spot. A station keeps `capacity` tracks; `row` leads into `Day.limited`.
LIMIT = record(whole="start end capacity row overstays", flags="closes")
# Headway, clearance and running times under a limit.
LIMITED = record(whole="headway_s clearance_s one_block", technical_s=4)
# What events do to a call. Faults are rows of `Day.faults`; links of `Day.links`.
HINDRANCE = record(whole="extra_run_s held_until first_fault end_fault first_link end_link")
FAULT = record(wide="key", whole="start end rule drawn_s", flags="at_departure")
LINK = record(whole="step min_time_s")
# A primary delay that may strike a step.
DRAW = record(wide="key", whole="step rule")
RULE = record(whole="distribution first_sample samples", real="share a b least most")
# A trial step of `safety`, with what undoes it.
TRIAL = record(whole="mover step spot old_spot old_line old_ticket old_forward")
SLOT = record(wide="key mover")
STATE = record(
    wide=(
        "dispatching technical_stop_s punctual_s foresight_s moves waits waiting unfinished "
        "lowest_order stamp members trials stalls"
    ),
    flags=(
        "plan_holds "  # The planned order leads every train to its end.
        "in_order "  # And it has been kept so far.
        "stalled again"
    ),
)


class Day(NamedTuple):
    """Everything about one simulated day. Each thread has its own copy of what changes."""

    state: Records
    calls: Records
    steps: Records
    turns: Records
    planned_order: Records
    limits: Records
    limited: Records
    hindrances: Records
    faults: Records
    links: Records
    spots: Records
    movers: Records
    done: Records
    visits: Records
    claims: Records
    # By step: the stay or run that it begins is assumed to last at least until then.
    caution: Records
    # By section and direction: the first of the runs that are soon due there.
    announced: Records
    heap: Records
    waiting: Records
    members: Records
    trials: Records
