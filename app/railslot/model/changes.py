"""The part of a timetable that differs from an earlier one, for those who need to hear of it."""

import re
from dataclasses import replace

from railslot.errors import InputError
from railslot.model.project import Project
from railslot.model.series_following import warning_of_strays

_ONLY_CHANGES = "Only the new and changed trains."
_CANCELLED = re.compile(r" Cancelled: (.*?)\.(?: |$)")


def named_as_cancelled(project: Project) -> list[str] | None:
    """The trains that the note of `changed_trains` names. None for a whole timetable."""
    if not project.note.startswith(_ONLY_CHANGES):
        return None
    found = _CANCELLED.match(project.note, len(_ONLY_CHANGES))
    return found[1].split(", ") if found else []


def cancelled_trains(before: Project, after: Project) -> list[str]:
    return [name for name in before.train_index if name not in after.train_index]


def changed_trains(before: Project, after: Project) -> Project:
    """Keeps only the trains that are new or changed, for those who need to hear of them.

    Args:
        before: The earlier timetable.
        after: The later timetable. Trains are matched by id.

    Returns:
        `after` with only those trains, and without scenarios. Its note names the cancelled trains.

    Raises:
        InputError: No train is new or changed.
    """
    changed = {train.id for train in after.trains_not_in(before)}
    same = [train.id for train in after.trains if train.id not in changed]
    cancelled = cancelled_trains(before, after)
    if not changed:
        only = f" Cancelled: {', '.join(cancelled[:20])}." if cancelled else ""
        raise InputError(f"No train is new or changed.{only}")
    words = _ONLY_CHANGES
    if cancelled:
        words += f" Cancelled: {', '.join(cancelled)}."
    part = warning_of_strays(after, after.without_trains(same))
    return replace(part, scenarios=(), note=f"{words} {after.note}".strip())
