"""The objective of compression in a HiGHS model, and the least extent for a plan's own order."""

from railslot.planning.compression.order import Pair, as_columns, entry_order
from railslot.planning.compression.problem import WEIGHTED_TIMES, CompressionProblem
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.milp.formulation import Formulation
from railslot.planning.engine.milp.model import Sum
from railslot.planning.engine.milp.plan_retiming import PlanRetiming
from railslot.planning.engine.problem.solution import Solution
from railslot.rules.events import arrival_event, departure_event


def add_extent(problem: CompressionProblem, owner: Formulation | PlanRetiming) -> Sum:
    """extent: `begin <= departure` and `end >= arrival`. Gives `end - begin`."""
    model, first_call, present = owner.model, problem.first_call, owner.solution.present
    firsts = [first_call[train] for train in problem.opening if present[train]]
    lasts = [first_call[train + 1] - 1 for train in problem.closing if present[train]]
    departures = {call: owner.time(departure_event(call)) for call in firsts}
    arrivals = {call: owner.time(arrival_event(call)) for call in lasts}
    latest, earliest = problem.tightest_frame
    first = min([latest, *map(model.least, departures.values())])
    begin = model.variable(("begin",), first, latest)
    end = model.variable(("end",), earliest, max([earliest, *map(model.most, arrivals.values())]))
    for call, departure in departures.items():
        model.require(("extent", call), departure - begin, lo=0)
    for call, arrival in arrivals.items():
        model.require(("extent", call), end - arrival, lo=0)
    return end - begin


def closed_up(
    problem: CompressionProblem, solution: Solution, order: list[Pair], deadline: Deadline
) -> Solution | None:
    """The best times for a solution's order, tracks and stops, by the retiming LP.

    `order` has further runs that must keep their order, though they are on different tracks.
    """
    retiming = PlanRetiming(solution, sorted(problem.freedoms))
    retiming.keep(entry_order(retiming.traffic, *as_columns(order)).no_worse())
    times = retiming.measure(WEIGHTED_TIMES)
    # A second of extent outweighs a second on every time, which ranks the two in an LP.
    extent = add_extent(problem, retiming) * (sum(map(abs, times.terms.values())) + 1)
    return retiming.best_plan(extent + times, deadline)
