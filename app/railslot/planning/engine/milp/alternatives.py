"""Rows of which only one group must hold, such as "this train first, or else that one"."""

from collections.abc import Sequence
from typing import NamedTuple

from railslot.planning.engine.milp.export import Name
from railslot.planning.engine.milp.model import ZERO, Model, Sum, total


class Apart(NamedTuple):
    """`later - earlier >= least_s`"""

    name: Name
    earlier: Sum
    later: Sum
    least_s: int


def at_times(name: Name, time: Sum, old: int) -> list[Apart]:
    """`time = old`"""
    return [Apart(name, Sum(old), time, 0), Apart(name, time, Sum(old), 0)]


def add_any_of(
    model: Model, name: Name, alternatives: Sequence[Sequence[Apart]], needed: Sum
) -> list[Sum]:
    """`sum(flags) >= needed`, and all rows of an alternative hold where its flag is set.

    Gives the flag of each alternative, or no flags if there is nothing to choose.
    """
    rows = [[(each, each.later - each.earlier) for each in own] for own in alternatives]
    if any(all(model.least(between) >= each.least_s for each, between in own) for own in rows):
        return []
    possible = [
        n
        for n, own in enumerate(rows)
        if all(model.most(between) >= each.least_s for each, between in own)
    ]
    if needed.terms:
        flags = [model.binary(name) for _ in possible]
        model.require(name, total(flags) - needed, lo=0)
    elif needed.constant > 0:
        flags = model.one_of(name, len(possible))
    else:
        return []
    chosen = dict(zip(possible, flags, strict=True))
    for n, flag in chosen.items():
        for (row_name, earlier, later, least_s), between in rows[n]:
            model.require_if(row_name, flag, between, least_s)
            # Implied, but far stronger in the relaxation: neither time can leave its window.
            model.require_if(row_name, flag, later, model.least(earlier) + least_s)
            model.require_if(row_name, flag, earlier * -1, least_s - model.most(later))
    return [chosen.get(n, ZERO) for n in range(len(alternatives))]


def any_flag(model: Model, name: Name, flags: Sequence[Sum]) -> Sum:
    """At least 1 where one of `flags` is 1. Each is a flag, or a sum that is otherwise below 0."""
    possible = [flag for flag in flags if model.most(flag) > 0]
    if len(possible) < 2:
        return possible[0] if possible else ZERO
    found = model.variable(name, 0, 1)
    for flag in possible:
        model.require(name, found - flag, lo=0)
    return found
