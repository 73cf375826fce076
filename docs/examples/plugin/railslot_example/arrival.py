"""A planning objective: arrive as early as possible, then disturb the others least."""

import railslot


def arrival(train: railslot.Train, freedom: railslot.Freedom) -> railslot.Cost:
    if not freedom.requested:
        return railslot.Cost.nothing(train)
    cost = railslot.Cost.nothing(train, train.arrival)
    # Each call has two events, arrival and departure, so the last arrival is the last but one.
    cost.earlier[-2], cost.later[-2] = -1, 1
    return cost


def disturbance(train: railslot.Train, freedom: railslot.Freedom) -> railslot.Cost:
    cost = railslot.Cost.nothing(train)
    if not freedom.requested:
        cost.earlier[1:-1] = cost.later[1:-1] = 1
    return cost


EARLIEST_ARRIVAL = railslot.Objective((arrival, disturbance), "Earliest arrival")
