"""Edits to trains that reach their whole series, if the planner has chosen that."""

from collections.abc import Sequence
from dataclasses import replace

from railslot.gui.document import Document
from railslot.model import OperatingDays, Project, Train
from railslot.model.coupling import retimed_together
from railslot.model.series_following import with_other_members


def series_days(document: Document) -> OperatingDays | None:
    """The days on which a series follows an edit to a member. None if it does not."""
    return document.scope.days(document.day.date) if document.whole_series else None


def reached(project: Project, changed: Sequence[Train], on: OperatingDays | None) -> list[Train]:
    """Changed trains, their series' members that run `on` these days, and coupled portions."""
    return retimed_together(project, with_other_members(project, changed, on) if on else changed)


def edit_trains(document: Document, name: str, trains: Sequence[Train]) -> None:
    """As `Document.edit_trains`, but it also reaches members that do not run on the date shown."""
    whole, day = document.project, document.day.project
    merged = document.merged(day.with_trains(trains))
    own = [replace(train, days=whole.train(train.id).days) for train in trains]
    every = reached(whole, own, series_days(document)) if whole.calendar else own
    if any(train.id not in day.train_index for train in every):
        document.edit_in_scope(name, whole.with_trains(every))
    else:
        document.edit(name, merged)
