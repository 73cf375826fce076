"""The planner's dock: move, add or copy trains, and see the answer."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from functools import partial

from PySide6.QtWidgets import QMenu, QPushButton

from railslot.errors import InputError
from railslot.gui.planning.choices import ChoicesView
from railslot.gui.planning.desk import Desk
from railslot.gui.planning.parts import row
from railslot.gui.planning.request_form import ADD, COPY, MOVE, RequestForm
from railslot.gui.planning.request_list import RequestList
from railslot.gui.planning.terms_form import TermsForm
from railslot.gui.workbench import Workbench
from railslot.planning.common.objectives import planning_objectives
from railslot.planning.common.request import Request, Terms
from railslot.planning.common.result import Plan, Relaxation
from railslot.planning.insertion.alternatives import alternatives, trade_off
from railslot.planning.insertion.api import plan_on

_TABLES = "Tables (*.csv *.tsv *.txt *.xlsx);;All files (*)"


class PlannerDock(Desk):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(workbench, "Plan")
        self.form = RequestForm(self.document)
        self.listed = RequestList(self.form, self.error)
        self.terms = TermsForm(self.document, planning_objectives(), Terms())
        self.choices, self.more = ChoicesView(), QPushButton("More")
        self.more.setMenu(self._more_menu())
        buttons = row(self.go, self.more)
        self.stack(
            self.listed, self.form, self.terms, buttons, self.error, self.choices, self.answer
        )
        self.setFocusProxy(self.form.kind)
        self.choices.chosen.connect(partial(self.show_plan, one_date=True))
        self.choices.ranking_wanted.connect(self.rank)
        self.answer.relaxed.connect(self.relax)
        self.answer.changes.excluded.connect(self.exclude)
        self.form.kind_changed.connect(self.error.clear)
        self.document.opened.connect(self.listed.clear)
        self.document.selection_changed.connect(self._follow_selection)

    def _more_menu(self) -> QMenu:
        menu = QMenu(self)
        entries: dict[str, Callable[[], object] | None] = {
            "Find alternatives": self.find_alternatives,
            "Trade runtime for buffer": self.find_trade_off,
            "Show the day's free paths": self.workbench.action("planning.paths").trigger,
            "": None,
            "Plan another train with it": self.listed.another,
            "Read requests from a table…": self.read_table,
            "Reset the objective and other trains": self.terms.reset,
        }
        for text, act in entries.items():
            if act:
                menu.addAction(text, partial(self.error.attempt, act))
            else:
                menu.addSeparator()
        return menu

    def begin_add(self) -> None:
        """A new train, between the selected stations if there are any."""
        if self.form.kind.currentIndex() != ADD:
            self._begin(ADD)
        stations = self.document.selection.stations
        if stations and self.form.is_blank:
            self.form.origin.set_value(stations[0])
            self.form.destination.set_value(stations[-1] if len(stations) > 1 else "")
        self.form.focus_first_empty()

    def begin_move(self) -> None:
        """The selected trains, ready for the new time to be typed."""
        trains = self._selected_trains()
        self._begin(MOVE)
        if len(trains) > 1:
            self.listed.set_requests(map(Request, trains))
        elif trains:
            self.form.train.set_value(trains[0])
        self.form.focus_first_empty()

    def begin_copy(self) -> None:
        self._begin(COPY)
        visitors = self.document.day.visitors
        if self.document.selection.trains:
            train = self.document.selection.trains[0]
            self.form.source.set_value(visitors[train][0] if train in visitors else train)
        self.form.focus_first_empty()

    def _begin(self, kind: int) -> None:
        if self.listed:
            self.error.attempt(self.listed.another)
        else:
            self.form.clear()
        self.form.kind.setCurrentIndex(kind)

    def _selected_trains(self) -> list[str]:
        visitors = self.document.day.visitors
        return [train for train in self.document.selection.trains if train not in visitors]

    def _follow_selection(self) -> None:
        """Only until something is typed, so that looking at other trains loses nothing."""
        trains, form = self._selected_trains(), self.form
        idle = not (form.is_begun or self.listed or self.answer.plan)
        if len(trains) == 1 and idle and form.kind.currentIndex() == MOVE:
            form.train.set_value(trains[0])

    def read_table(self) -> None:
        from railslot.request_table import requests_and_report

        if path := self.workbench.files.choose_to_open("Read requests", _TABLES):
            requests, report = requests_and_report(path)
            if not requests:
                raise InputError(f"{path.name} has no requests.")
            self.listed.set_requests(requests)
            if report.left_out:
                self.answer.say("Left out of the requests", "\n".join(report.left_out))

    def submit(self) -> None:
        requests, days = self.listed.requests(), self.document.scope.keywords(self.document.project)
        terms = replace(self.terms.terms(), **days)
        self.start(
            "Planning",
            lambda project, job: plan_on(project, requests, terms, job),
            self._show_answer,
        )

    def _show_answer(self, plan: Plan) -> None:
        self.show_plan(plan)
        if self.answer.relaxations and self.isAncestorOf(self.window().focusWidget() or self):
            self.answer.relaxations[0].setFocus()

    def find_alternatives(self) -> None:
        self._find_several("Looking for alternatives", alternatives, charted=False)

    def find_trade_off(self) -> None:
        self._find_several("Trading runtime for buffer", trade_off, charted=True)

    def _find_several(self, title: str, find: Callable[..., list[Plan]], *, charted: bool) -> None:
        requests, terms = self.listed.requests(), asdict(self.terms.terms())
        self.document.scope.check(self.document.day.date)

        def done(plans: Sequence[Plan]) -> None:
            if plans[0].found:
                self.choices.set_plans(plans, charted=charted)
            else:
                self._show_answer(plans[0])

        self.start(title, lambda project, job: find(project, requests, job=job, **terms), done)

    def rank(self) -> None:
        from railslot.design.improvement.ranking import rank_by_punctuality

        work = partial(rank_by_punctuality, self.choices.plans)
        self.start_beside(
            "Simulating the plans", lambda job: work(job=job), self.choices.set_ranking
        )

    def relax(self, relaxation: Relaxation) -> None:
        """Writes the eased request into the form, so that what is planned can be seen."""
        self.listed.set_requests(relaxation.requests)
        self.terms.set_terms(relaxation.terms)
        self.form.depart.setFocus()
        self.run()

    def exclude(self, train: str) -> None:
        self.terms.lock(train)
        self.run()

    def plan_departure(self, request: Request, time: int) -> None:
        self.listed.set_requests([request])
        self.form.set_departure(time)
        self.run()

    def forget(self) -> None:
        super().forget()
        self.choices.clear()

    def applied(self) -> None:
        self.listed.clear()
