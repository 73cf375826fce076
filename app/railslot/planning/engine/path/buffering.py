"""Among a train's equally good paths, the one with the largest buffer."""

from bisect import bisect_left
from dataclasses import replace

from railslot.planning.engine.deadline import Deadline
from railslot.planning.engine.path.pathfinder import path_in, search_space, windows
from railslot.planning.engine.problem.records import Records
from railslot.planning.engine.problem.solution import Solution
from railslot.rules.separation import BUFFER_CAP_S

# Buffers are mostly a few minutes, so the range is not halved from the top.
_FIRST_REACH_S = 120


def widen_buffer(solution: Solution, train: int, deadline: Deadline, *, leaves_as_is: bool) -> None:
    """Halves the range of buffers. All other trains stay where the board has them."""
    reached, ceiling = _buffer_s(solution, train), BUFFER_CAP_S
    # Most paths at an exact time have no room at all, which one trial shows.
    trial_s = reached + 1
    while reached < ceiling and not deadline.passed:
        path = _as_good(solution, train, trial_s, leaves_as_is)
        if path is None:
            ceiling = trial_s - 1
        else:
            solution.put(train, path)
            reached = max(_buffer_s(solution, train), trial_s)
        trial_s = min((reached + ceiling + 1) // 2, 4 * reached + _FIRST_REACH_S)


def _buffer_s(solution: Solution, train: int) -> int:
    """Beyond the margin that the train keeps anyway, the board knows only who comes how close."""
    spare_s = bisect_left(
        range(1, BUFFER_CAP_S + 1),
        True,
        key=lambda within_s: bool(solution.close_runs(train, within_s)),
    )
    return solution.margins.item(train) + spare_s


def _as_good(solution: Solution, train: int, buffer_s: int, leaves_as_is: bool) -> Records | None:
    """A path with this buffer that is no worse by any measure, and no slower."""
    now, events = solution.calls[solution.problem.calls_of(train)], windows(solution, train)
    runtime_s, lo, hi = now["arrival"][-1] - now["departure"][0], events["lo"], events["hi"]
    if leaves_as_is:
        lo[1] = hi[1] = now["departure"][0]
    lo[1], hi[-2] = max(lo[1], lo[-2] - runtime_s), min(hi[-2], hi[1] + runtime_s)
    space = search_space(solution, train, events, buffer_s=buffer_s)
    if space is None:
        return None
    domain = solution.problem.domain(train)
    if domain.freedom.wrong_line:  # A larger buffer is no reason to take the wrong line.
        options = space.options[space.slots["option"]]
        runs = now[options["run"]]
        usual = (options["track"] == runs["track"]) | (options["track"] % 2 == runs["forward"])
        space = replace(space, slots=space.slots[usual])
    path = path_in(solution, train, space)
    if path is None or path["arrival"][-1] - path["departure"][0] > runtime_s:
        return None
    return path if domain.values(path) <= solution.changed[train] else None
