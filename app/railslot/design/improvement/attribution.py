"""Tracing each delay of a simulated day back to the planned time that it hangs on."""

import numpy as np
from numpy.typing import NDArray

from railslot.rules.compiled import compiled
from railslot.rules.traffic import Ints

# A train this far from its plan would be in somebody's way wherever it was planned.
_ASTRAY_S = 600


@compiled
def add_slopes(
    slopes: Ints,
    weights: Ints,
    counted: Ints,
    planned: Ints,
    starts: NDArray[np.bool_],
    actual: Ints,
    held_s: Ints,
    cause: Ints,
) -> None:
    """Adds what a second more on each event's planned time would have added to the day's delay.

    A late event gains from being planned later. It was late through a chain of runs, stops and
    waits for other trains, which begins at an event that the plan itself held back; planning that
    one later delays the whole chain. A wait out of the planned order counts as chance.

    The arrays are by event, and only `slopes` is changed. It has a column for each figure, and so
    have `weights`, which say what each event's delay counts. `counted` lists the events that have
    any weight, and `starts` flags those of first calls. `actual`, `held_s` and `cause` are the
    simulator's `time`, `secondary_s` and `cause`.
    """
    for measured in counted:
        if actual[measured] <= planned[measured]:
            continue
        event = measured
        while True:
            other = cause[event]
            if (
                held_s[event] > 0
                and other >= 0
                and planned[other] < planned[event]
                and actual[other] < actual[event]
                and abs(actual[other] - planned[other]) < _ASTRAY_S
            ):
                event = other
            elif starts[event] or actual[event] == planned[event]:
                break
            else:
                event -= 1
        for figure in range(weights.shape[1]):
            slopes[measured, figure] -= weights[measured, figure]
            slopes[event, figure] += weights[measured, figure]
