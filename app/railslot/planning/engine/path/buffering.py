"""Among a train's equally good paths, the one with the largest buffer."""

from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.path.pathfinder import path_in, runtime_s
from railslot.planning.engine.path.search import SearchSpace
from railslot.planning.engine.path.space import limit_runtime, search_space, windows
from railslot.planning.engine.problem.records import Path
from railslot.planning.engine.problem.solution import Solution
from railslot.rules.events import FIRST_DEPARTURE
from railslot.rules.separation import BUFFER_CAP_S
from railslot.rules.tracks import is_own_track

# Buffers are mostly a few minutes, so the range is not halved from the top.
_FIRST_REACH_S = 120


def widen_buffer(solution: Solution, train: int, deadline: Deadline, *, leaves_as_is: bool) -> None:
    """Halves the range of buffers. All other trains stay where the solution has them."""
    reached, ceiling = _buffer_s(solution, train), BUFFER_CAP_S
    # Most paths at an exact time can gain no buffer at all, which one trial shows.
    trial_s = reached + 1
    space = None
    while reached < ceiling and not deadline.passed:
        space = _space(solution, train, trial_s, leaves_as_is, space)
        path = _as_good(solution, train, space) if space else None
        if path is None:
            ceiling = trial_s - 1
        else:
            solution.put(train, path)
            reached = max(_buffer_s(solution, train), trial_s)
        trial_s = min((reached + ceiling + 1) // 2, 4 * reached + _FIRST_REACH_S)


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
    if domain.freedom.wrong_line:  # A larger buffer is no reason to take the wrong line.
        options = space.options[space.slots["option"]]
        runs = now[options["run"]]
        usual = options["track"] == runs["track"]
        usual |= is_own_track(options["track"], runs["forward"])
        space = space._replace(slots=space.slots[usual])
    path = path_in(solution, train, space)
    if path is None or runtime_s(path) > runtime_s(now):
        return None
    return path if domain.values(path) <= solution.changed[train] else None
