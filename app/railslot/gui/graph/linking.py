"""The form that makes a train turn, divide or join."""

from dataclasses import replace

from railslot.gui.dialogs import FormDialog
from railslot.gui.fields import DurationField, TrainPicker
from railslot.gui.graph.train_actions import changeable
from railslot.gui.widgets import choice
from railslot.gui.workbench import Workbench
from railslot.model import Link, Project, Train
from railslot.model.linking import fitted_to

_KINDS = {
    "turnaround": "Its set goes on as the other train",
    "split": "It divides, and the other train is a portion",
    "join": "The other train is a portion that joins it",
}
_USUAL_TIME_S = 180


def _next_out(day: Project, train: Train) -> Train | None:
    """The first train of its type that begins where this one has ended, and has no set yet."""
    taken = {link.to_train for link in day.links if link.kind == "turnaround"}
    there = (t for t in day.trains if t.route[0] == train.route[-1] and t.id not in taken)
    later = (t for t in there if t.type == train.type and t.departure > train.arrival)
    return min(later, key=lambda other: other.departure, default=None)


def ask_link(workbench: Workbench) -> None:
    document = workbench.document
    selected = sorted(document.selected_trains, key=lambda train: train.departure)
    own, other = TrainPicker(document, "Train"), TrainPicker(document, "Other train")
    own.set_value(selected[0].id)
    second = selected[1] if selected[1:] else _next_out(document.day.project, selected[0])
    other.set_value(second.id if second else None)
    kind, least = choice("Kind", _KINDS), DurationField("Least time", _USUAL_TIME_S)

    def apply() -> None:
        names = (own.value(), other.value())
        first, last = names[::-1] if kind.currentData() == "join" else names
        link, day = Link(kind.currentData(), first, last, least.value()), document.day.project
        fitted = fitted_to(day, link)
        changed = changeable(document, [fitted] * (fitted != day.train(fitted.id)))
        project = document.merged(day.with_trains(changed))
        document.edit(link.label, replace(project, links=(*project.links, link)))

    rows = {"Train": own, "Kind": kind, "Other train": other, "Least time": least}
    text = "The other train takes this one's track, and its times where the two run coupled."
    FormDialog(workbench, "Turn, divide or join", rows, apply, verb="Link", text=text).open()
