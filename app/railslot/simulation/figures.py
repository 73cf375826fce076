"""Single figures on a simulation, to which other packages can add their own."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from railslot import plugins
from railslot.simulation.results import Simulation


@dataclass(frozen=True)
class Figure:
    """One number for a simulation. Register one under the entry points `railslot.figures`.

    Attributes:
        label: Its name, as the user sees it.
        unit: The words after the number, such as `a day`.
        value: Gets a `Simulation`, and gives the number. One that is not finite is left out.
    """

    label: str
    unit: str
    value: Callable[[Simulation], float]


ADDED_STOPS = Figure("Unplanned stops", "a day", lambda result: result.counts["added_stops"])
SKIPPED_STOPS = Figure("Skipped stops", "a day", lambda result: result.counts["skipped_stops"])
BROKEN_LINKS = Figure("Broken links", "a day", lambda result: result.counts["broken_links"])


def figure_values(result: Simulation) -> dict[str, tuple[Figure, float]]:
    """Each registered figure by name. One that fails is reported and left out."""
    values = {}
    for name, figure in plugins.load("railslot.figures", Figure).items():
        try:
            value = float(figure.value(result))
        except Exception as error:
            plugins.skip("railslot.figures", name, error)
            continue
        if math.isfinite(value):
            values[name] = (figure, value)
    return values
