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
    planned: Ints,
    starts: NDArray[np.bool_],
    actual: Ints,
    held_s: Ints,
    cause: Ints,
) -> None:
    """Adds what a second more on each step's planned time would have added to the day's delay.

    A late step gains from being planned later. It was late through a chain of runs, stops and waits
    for other trains, which begins at a step that the plan itself held back; planning that one later
    delays the whole chain. A wait out of the planned order counts as chance.
    """
    for measured in range(len(planned)):
        if weights[measured] == 0 or actual[measured] <= planned[measured]:
            continue
        step = measured
        while True:
            other = cause[step]
            if (
                held_s[step] > 0
                and other >= 0
                and planned[other] < planned[step]
                and actual[other] < actual[step]
                and abs(actual[other] - planned[other]) < _ASTRAY_S
            ):
                step = other
            elif starts[step] or actual[step] == planned[step]:
                break
            else:
                step -= 1
        slopes[measured] -= weights[measured]
        slopes[step] += weights[measured]
