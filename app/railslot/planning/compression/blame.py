"""Which train needs more than which limit allows, where there is no timetable."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from railslot.model.clock import DAY_S, LATEST_TIME_S, format_duration
from railslot.planning.board import Board
from railslot.planning.compression.published import published_retiming
from railslot.planning.compression.result import Breach
from railslot.planning.compression.retiming import Retiming
from railslot.planning.compression.squeeze import Squeeze
from railslot.planning.compression.terms import TypeLimits
from railslot.planning.deadline import Deadline
from railslot.planning.freedom import contract_events
from railslot.planning.leeway import event_times
from railslot.planning.milp import ZERO, Sum, total
from railslot.rules.conflict import Conflict

_MOST_NAMED = 5


@dataclass(frozen=True, slots=True)
class _Limit:
    """A limit on the shift of one event, or on the dwell that ends with it."""

    train: int
    name: Literal["earlier", "later", "max_dwell"]
    allowed_s: int
    event: int


def explain(
    squeeze: Squeeze, culprits: Collection[int], deadline: Deadline
) -> tuple[str, tuple[Breach, ...]]:
    """Finds the least by which the limits must give, for the culprits or for all trains."""
    terms, trains = squeeze.terms, sorted(culprits or squeeze.freedoms)
    eased = _eased(squeeze)
    if terms.model == "hots":
        retiming = published_retiming(eased, ordered_as=squeeze)
    else:
        retiming = _on_their_own(eased, trains)
    limits = [limit for train in trains for limit in _limits(squeeze, train)]
    excesses: dict[tuple[int, str], Sum] = {}
    for limit in limits:
        key, offset = (limit.train, limit.name), 2 * squeeze.first_call[limit.train]
        if key not in excesses:
            excesses[key] = retiming.model.variable(0, DAY_S)
        times = [retiming.time(offset + limit.event - back) for back in (0, 1)]
        target = squeeze.leeway(limit.train).events["target"].item(limit.event)
        needed = {
            "earlier": Sum(target) - times[0],
            "later": times[0] - target,
            "max_dwell": times[0] - times[1],
        }
        retiming.model.require(needed[limit.name] - excesses[key], hi=limit.allowed_s)
    found = retiming.solve(total(excesses.values()), deadline)
    breaches = _breaches(squeeze, found.board, limits) if found.board else ()
    if breaches:
        return " ".join(each.description for each in breaches[:_MOST_NAMED]), breaches
    names = {squeeze.project.trains[train].id for train in trains}
    conflicts = [each for each in squeeze.conflicts if not names.isdisjoint(each.trains)]
    conflicts.sort(key=lambda each: -len(each.trains))
    if found.status != "infeasible":
        allowed = (format_duration(s) for s in (terms.earlier_s, terms.later_s, terms.max_dwell_s))
        return "{} The limits are: earlier {}, later {}, max dwell {}.".format(
            _listed(conflicts), *allowed
        ), ()
    hopeless = next(
        (c for c in conflicts if not deadline.passed and _is_hopeless(eased, c, deadline)), None
    )
    keeps_order = terms.order == "same" or terms.model == "hots"
    limit = (
        "the order and the line tracks that must be kept"
        if keeps_order
        else "locked trains, yard windows or closed tracks"
    )
    return (
        f"{_listed([hopeless] if hopeless else conflicts)} More time does not help: the limit at fault is {limit}.",
        (),
    )


def _listed(conflicts: list[Conflict]) -> str:
    return " ".join(f"{each.description}." for each in conflicts[:_MOST_NAMED])


def _on_their_own(eased: Squeeze, trains: Collection[int]) -> Retiming:
    same = eased.terms.order == "same"
    retiming = Retiming(eased, Board(eased), trains, "tracks" if same else "nothing", alone=True)
    retiming.keep_order(eased.given_order(retiming.present) if same else ())
    return retiming


def _is_hopeless(eased: Squeeze, conflict: Conflict, deadline: Deadline) -> bool:
    """Whether its trains could not all run even if they had the line to themselves."""
    trains = eased.freedoms.keys() & {eased.project.train_index[name] for name in conflict.trains}
    return _on_their_own(eased, trains).solve(ZERO, deadline).status == "infeasible"


def _eased(squeeze: Squeeze) -> Squeeze:
    terms = squeeze.terms
    names = ("earlier_s", "later_s", "max_dwell_s")
    types = {
        each.id: replace(
            terms.types.get(each.id, TypeLimits()),
            **{name: min(terms.limit_s(each.id, name) + DAY_S, LATEST_TIME_S) for name in names},
        )
        for each in squeeze.project.types
    }
    return Squeeze(squeeze.project, replace(terms, types=types), squeeze.visitors)


def _limits(squeeze: Squeeze, train: int) -> Iterator[_Limit]:
    freedom, own = squeeze.freedoms[train], squeeze.project.trains[train]
    for event in contract_events(own):
        yield _Limit(train, "earlier", freedom.earlier_s, event)
        yield _Limit(train, "later", freedom.later_s, event)
    for n, call in enumerate(own.calls[1:-1], 1):
        allowed_s = max(freedom.max_dwell_s, call.dwell_s, call.min_dwell_s or 0)
        yield _Limit(train, "max_dwell", allowed_s, 2 * n + 1)


def _breaches(squeeze: Squeeze, board: Board, limits: list[_Limit]) -> tuple[Breach, ...]:
    worst: dict[tuple[int, str], Breach] = {}
    for limit in limits:
        train, key = squeeze.project.trains[limit.train], (limit.train, limit.name)
        times = event_times(board.calls[squeeze.calls_of(limit.train)])
        shift_s = int(
            times[limit.event] - squeeze.leeway(limit.train).events["target"][limit.event]
        )
        dwell_s = int(times[limit.event] - times[limit.event - 1])
        needed_s = {"earlier": -shift_s, "later": shift_s, "max_dwell": dwell_s}[limit.name]
        if needed_s - limit.allowed_s > (worst[key].excess_s if key in worst else 0):
            station = train.calls[limit.event // 2].station
            worst[key] = Breach(train.id, limit.name, station, limit.allowed_s, needed_s)
    return tuple(sorted(worst.values(), key=lambda each: -each.excess_s))
