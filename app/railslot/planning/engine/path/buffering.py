"""Among a train's equally good paths, the one with the largest buffer."""

from railslot.model.clock import NEVER
from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.path.pathfinder import path_in, runtime_s
from railslot.planning.engine.path.search import SearchSpace
from railslot.planning.engine.path.space import limit_runtime, search_space, windows
from railslot.planning.engine.path.tied_paths import Limits, tied_paths
from railslot.planning.engine.problem.records import Flags, Path
from railslot.planning.engine.problem.solution import Solution
from railslot.rules.events import FIRST_DEPARTURE
from railslot.rules.separation import BUFFER_CAP_S
from railslot.rules.tracks import is_own_track
from railslot.rules.traffic import Ints

# Buffers are mostly a few minutes, so the range is not halved from the top.
_FIRST_REACH_S = 120


def widen_buffer(solution: Solution, train: int, deadline: Deadline, *, leaves_as_is: bool) -> None:
    """Halves the range of buffers. All other trains stay where the solution has them, but for
    those that are tied to this one, which get the buffer too."""
    tied = solution.problem.ties.tied_to(train)
    reached, ceiling = min(_buffer_s(solution, each) for each in tied), BUFFER_CAP_S
    # Most paths at an exact time can gain no buffer at all, which one trial shows.
    trial_s = reached + 1
    space = None
    while reached < ceiling and not deadline.passed:
        if len(tied) > 1:
            paths = _as_good_together(solution, tied, trial_s, leaves_as_is, deadline)
        else:
            space = _space(solution, train, trial_s, leaves_as_is, space)
            path = _as_good(solution, train, space) if space else None
            paths = {} if path is None else {train: path}
        for each, path in paths.items():
            solution.put(each, path)
        if paths:
            reached = max(min(_buffer_s(solution, each) for each in tied), trial_s)
        else:
            ceiling = trial_s - 1
        trial_s = min((reached + ceiling + 1) // 2, 4 * reached + _FIRST_REACH_S)


def _as_good_together(
    solution: Solution, tied: dict[int, int], buffer_s: int, leaves_as_is: bool, deadline: Deadline
) -> dict[int, Path]:
    trial, now = solution.copy(), solution.calls[solution.problem.calls_of(next(iter(tied)))]
    for train in tied:
        trial.put(train, None)
    leaves = now["departure"].item(0) if leaves_as_is else None
    paths = (
        tied_paths(trial, tied, Limits(NEVER, buffer_s, runtime_s(now), leaves), deadline).paths
        or {}
    )
    for train, path in paths.items():
        trial.put(train, path)
        if solution.problem.freedoms[train].wrong_line:
            before = solution.calls[solution.problem.calls_of(train)][:-1]
            if not _is_usual(path["track"][:-1], before).all():
                return {}
    return paths if trial.values(tied) <= solution.values(tied) else {}


def _is_usual(tracks: Ints, runs: Path) -> Flags:
    """A larger buffer is no reason to take the wrong line."""
    return (tracks == runs["track"]) | is_own_track(tracks, runs["forward"])


def _buffer_s(solution: Solution, train: int) -> int:
    return solution.buffers_s.item(train) + max(solution.spare_s(train, BUFFER_CAP_S), 0)


def _space(
    solution: Solution, train: int, buffer_s: int, leaves_as_is: bool, before: SearchSpace | None
) -> SearchSpace | None:
    """For paths with this buffer. A buffer has no bearing on stations, so `before` has those."""
    now, events = solution.calls[solution.problem.calls_of(train)], windows(solution, train)
    if leaves_as_is:
        events["lo"][FIRST_DEPARTURE] = events["hi"][FIRST_DEPARTURE] = now["departure"][0]
    limit_runtime(events, runtime_s(now))
    return search_space(solution, train, events, buffer_s=buffer_s, stays_of=before)


def _as_good(solution: Solution, train: int, space: SearchSpace) -> Path | None:
    """A path that is no worse by any measure, and no slower."""
    now = solution.calls[solution.problem.calls_of(train)]
    domain = solution.problem.domain(train)
    if domain.freedom.wrong_line:
        options = space.options[space.slots["option"]]
        space = space._replace(slots=space.slots[_is_usual(options["track"], now[options["run"]])])
    path = path_in(solution, train, space)
    if path is None or runtime_s(path) > runtime_s(now):
        return None
    return path if domain.values(path) <= solution.changed[train] else None
