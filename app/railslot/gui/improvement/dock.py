"""The dock that improves the timetable by simulation, or gives chosen trains set margins."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtWidgets import QDoubleSpinBox, QTabBar

from railslot.design.improvement.aims import ARRIVING, LEAVING, STOP_WEIGHT, WEIGHTED, parse_weight
from railslot.design.improvement.improving import DEFAULT_TIME_LIMIT_S, improve, set_margins
from railslot.design.improvement.result import DelayChange, Improvement
from railslot.errors import InputError
from railslot.gui.fields import DurationField
from railslot.gui.layouts import add_rows, form_layout, holding
from railslot.gui.planning.desk import Desk
from railslot.gui.planning.parts import Fold, NamesField, Rows, TextField, clock_duration
from railslot.gui.widgets import label, tooltip
from railslot.gui.workbench import Workbench
from railslot.job import Progress
from railslot.model.clock import format_duration

_USUAL_SHIFT_S, _MOST_NAMED = 180, 8
_PURPOSES = {
    "By simulation": "Moves allowance and buffer to where simulated delay arises and spreads.",
    "Set margins": "Gives chosen trains a least buffer or another allowance, with least change.",
}
_VERDICTS = {
    "improved": "A better timetable",
    "changed": "The margins are set",
    "unchanged": "The timetable stays as it is",
    "cancelled": "The best before Cancel",
}
_SHORT_NAMES = {ARRIVING: "Into stops", LEAVING: "Out of stops"}


class ImproveDock(Desk):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench, "Improve")
        self.result: Improvement | None = None
        self.way, self.purpose = QTabBar(expanding=True), label(role="muted")
        for title in _PURPOSES:
            self.way.addTab(title)
        self.trains = NamesField("Trains", "ids, types or classes")
        self.min_buffer = DurationField("Least buffer", placeholder="none")
        self.allowance = TextField("Allowance", "%, as the type")
        self.max_shift = DurationField("Largest shift", _USUAL_SHIFT_S)
        self.time_limit = DurationField("Time limit", DEFAULT_TIME_LIMIT_S)
        self.weights = NamesField("Weights", "passenger=1, freight=0.2")
        self.stop_weight = QDoubleSpinBox(value=STOP_WEIGHT, singleStep=0.05)
        self.extra_runtime = DurationField("Extra runtime", placeholder="none")
        self.adjust = NamesField("Operators", "all may be adjusted")
        self.locked = NamesField("Locked", "trains that must not move")
        self.more, self.delays = Fold("More limits", self._describe_more), Rows("Mean delay")
        self._lay_out()
        self.way.currentChanged.connect(self._show_way)
        self.answer.changes.excluded.connect(self._exclude)
        self.setFocusProxy(self.max_shift)
        self._show_way()
        self.forget()

    def _lay_out(self) -> None:
        margins = (self.trains, self.min_buffer, self.allowance)
        self._form = form_layout(*margins, self.max_shift, self.time_limit, margins=0)
        fields = holding(self._form)
        self.stop_weight.setAccessibleName("Stop weight")
        self.stop_weight.setToolTip(
            tooltip("What a passenger train's stops on the way count for, beside 1 for its last")
        )
        self.weights.setToolTip(tooltip("Whose delay counts, by train type or class"))
        self.extra_runtime.setToolTip(tooltip("By how much all runtimes together may grow"))
        add_rows(self.more.form, self.weights, self.stop_weight, self.extra_runtime)
        add_rows(self.more.form, self.adjust, self.locked)
        self.answer.add_details(self.delays)
        self.stack(self.way, self.purpose, fields, self.more, self.go, self.error, self.answer)

    def _describe_more(self) -> str:
        fields = (self.weights, self.extra_runtime, self.adjust, self.locked)
        return "; ".join(f"{f.accessibleName()} {f.text()}" for f in fields if f.text())

    def _show_way(self) -> None:
        plain = self.way.currentIndex() == 1
        self.purpose.setText(_PURPOSES[self.way.tabText(self.way.currentIndex())])
        for field in (self.trains, self.min_buffer, self.allowance):
            self._form.setRowVisible(field, plain)
        for each in (self.weights, self.stop_weight):
            self.more.form.setRowVisible(each, not plain)
        if plain and not self.trains.text():
            self.trains.set_value(self.document.selection.trains)
        self.more.refresh()
        self.error.clear()

    def _allowance_pct(self) -> float | None:
        text = self.allowance.text().strip(" %").replace(",", ".")
        try:
            return float(text) if text else None
        except ValueError:
            raise InputError(f"Allowance: '{text}' is not a percentage, such as 8.") from None

    def _work(self) -> Callable[..., Improvement]:
        limits: dict[str, Any] = {
            "max_shift_s": self.max_shift.value(),
            "time_limit_s": self.time_limit.value(),
            "extra_runtime_s": self.extra_runtime.optional() or 0,
            "adjust": self.adjust.value() or ("*",),
            "locked": self.locked.value(),
        }
        if self.way.currentIndex() == 0:
            weights = dict(map(parse_weight, self.weights.value()))
            return partial(improve, weights=weights, stop_weight=self.stop_weight.value(), **limits)
        limits |= {"min_buffer_s": self.min_buffer.optional() or 0}
        limits |= {"allowance_pct": self._allowance_pct()}
        return partial(set_margins, trains=self.trains.value(), **limits)

    def submit(self) -> None:
        work = self._work()
        self.document.scope.check(self.document.day.date)
        self.start("Improving", lambda project, job: work(project, job=job), self._show)

    def _exclude(self, train: str) -> None:
        self.locked.set_value([*self.locked.value(), train])
        self.more.refresh()
        self.run()

    def forget(self) -> None:
        super().forget()
        self.result = None
        self.delays.hide()

    def show_progress(self, progress: Progress) -> None:
        if isinstance(progress.best, Improvement):
            self._show(progress.best, searching=True)

    def _show(self, result: Improvement, *, searching: bool = False) -> None:
        self.result = result
        if result.changes:
            name = "Set margins" if result.status == "changed" else "Improve the timetable"
            offer = self.offer if searching else self.offer_in_scope
            offer(name, result.project, result.headline)
        else:
            self.withdraw()
        heading = "Best so far; still searching" if searching else _VERDICTS[result.status]
        self.answer.say(heading, _explanation(result, searching))
        self.answer.changes.set_changes(result.changes, result.operators)
        self.answer.show_cautions(result.shortened_stops, ())
        shown = [each for each in result.delays if each.group != WEIGHTED and result.changes]
        headings = ["Mean delay", "Before", "After", "Change"]
        self.delays.fill(headings, [*map(_cells, shown)], [*map(_tip, shown)])


def _explanation(result: Improvement, searching: bool) -> str:
    days = f"Compared on {result.runs} days" + " that the search never saw" * (not searching)
    compared = f"{days}." * bool(result.changes)
    short = [each.train for each in result.shortfalls]
    named = ", ".join(short[:_MOST_NAMED]) + " and others" * (len(short) > _MOST_NAMED)
    return " ".join(filter(None, [result.reason, f"These are {named}." * bool(short), compared]))


def _cells(delay: DelayChange) -> list[str]:
    name = _SHORT_NAMES.get(delay.group, delay.group.capitalize())
    low_s, high_s = (end / (delay.before_s or 1) for end in delay.change_interval_s)
    return [
        delay.group.removeprefix("type ") if delay.group.startswith("type ") else name,
        clock_duration(delay.before_s),
        clock_duration(delay.after_s),
        f"{delay.change:+.0%} ±{50 * (high_s - low_s):.0f}",
    ]


def _tip(delay: DelayChange) -> list[str]:
    low, high = map(format_duration, delay.change_interval_s)
    return [
        f"Mean delay, {delay.group}: {delay.before_s:.1f} s → {delay.after_s:.1f} s",
        f"The change is from {low} to {high}, with 95% confidence",
        f"Punctual: {delay.punctuality_before:.1%} → {delay.punctuality_after:.1%}",
    ]
