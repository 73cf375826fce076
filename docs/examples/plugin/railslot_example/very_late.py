"""A result figure: the share of trains that end a quarter of an hour late, or more."""

import railslot

VERY_LATE = railslot.Figure(
    "15 min late or more", "%", lambda result: 100 * (1 - result.figures().punctuality_at(900))
)
