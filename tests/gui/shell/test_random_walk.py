"""Random edits through the mouse, the keys and the forms, and then all of them undone."""

import datetime
import random
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication

from railslot.gui.dialogs import FormDialog
from railslot.model import OperatingDays, network_edits
from railslot.model.day import ServiceDay
from railslot.model.regularity import is_regular
from railslot.model.series_detection import detect_series
from railslot.model.series_edits import members_by_series
from railslot.rules.conflicts import day_conflicts
from tests.builders import line, project, train
from tests.gui.driving import CTRL, click, drag, fill, wheel

TRAINS = (
    train("1", "A 8:00, B 8:10-8:12, C 8:22, D 8:32"),
    train("2", "D 8:05, C 8:15~8:25, B 8:35, A 8:45"),
    train("3", "A 8:20, B 8:30-8:33, C 8:43-8:50, B 9:00, A 9:10"),
    train("4", "B 23:50, C 24:00, D 24:10"),
)
PLAIN = project(line("A B C D", station_tracks=2), *TRAINS)
DATED = replace(
    PLAIN,
    trains=(replace(TRAINS[0], days="work"), *TRAINS[1:]),
    calendar=(OperatingDays("work", "1111100"),),
    date=datetime.date(2027, 1, 8),
)
# Each train runs every hour, three times.
HOURLY = detect_series(
    DATED.with_trains(
        replace(each.shifted(3600 * n), id=f"{n}0{each.id}")
        for each in DATED.trains
        for n in (1, 2)
    )
)
ACTIONS = ("train.", "conflict.next", "conflict.accept", "conflict.reopen", "scenario.", "scope.")
ACTIONS += (
    "series.select",
    "series.make",
    "series.leave",
    "graph.reverse",
    "graph.possession",
    "graph.follow",
    "graph.selection",
    "preview.",
    "edit.",
)


class Walker:
    def __init__(self, window, plot, seed):
        self.window, self.document, self.plot = window, window.document, plot
        self.draw = random.Random(seed)
        self.actions = [a for key, a in window.menus.actions.items() if key.startswith(ACTIONS)]

    def on_a_train(self):
        self.window.show_panel("graph")
        self.plot.fit()
        px = self.plot.frame.clip(self.plot.drawing.lines)[1].tolist() or [[0, 0, 0, 0]]
        x0, y0, x1, y1 = self.draw.choice(px)
        return QPoint(round((x0 + x1) / 2), round((y0 + y1) / 2))

    def pick(self):
        click(self.plot, self.on_a_train(), *[CTRL] * (self.draw.random() < 0.2))

    def drag_train(self):
        start = self.on_a_train()
        drag(self.plot, start, start + QPoint(self.draw.randint(-90, 90), 0))

    def drag_handle(self):
        self.pick()
        if handles := self.plot.handles():
            handle = self.draw.choice(handles)
            start = QPoint(round(handle.x), round(handle.y))
            drag(self.plot, start, start + QPoint(self.draw.randint(-40, 40), 0))

    def zoom(self):
        wheel(
            self.plot,
            self.on_a_train(),
            self.draw.randint(-9, 9),
            *[CTRL] * self.draw.randint(0, 1),
        )

    def act(self):
        if not self.document.selection.trains:
            self.pick()
        self.draw.choice([each for each in self.actions if each.isEnabled()]).trigger()
        for dialog in self.window.findChildren(FormDialog):
            if dialog.isVisible():
                fill(dialog, **({"End_at": 1} if "End at" in dialog.rows else {}))
                dialog.reject()

    def propose(self):
        day = self.document.day
        if own := [t for t in day.project.trains if t.id not in day.visitors]:
            changed = day.project.with_trains([self.draw.choice(own).shifted(420)])
            self.document.propose("A plan", self.document.merged(changed))
            self.window.action(self.draw.choice(("preview.apply", "preview.discard"))).trigger()

    def delete_station(self):
        if stations := self.document.project.network.stations:
            name = self.draw.choice(stations).id
            with self.window.messages.refusing():
                self.document.edit(
                    f"Delete {name}", network_edits.delete(self.document.project, [name])
                )

    def step(self):
        steps = (self.pick, self.drag_train, self.drag_handle, self.zoom, self.act, self.propose)
        self.draw.choices((*steps, self.delete_station), (1, 3, 3, 1, 10, 1, 0.4))[0]()
        QApplication.processEvents()


@pytest.mark.parametrize(("first", "seed"), [(PLAIN, 1), (DATED, 2), (HOURLY, 3)])
def test_undoing_a_random_walk_gives_the_first_project_back(graph_of, first, seed):
    window, plot = graph_of(first)
    document, walker = window.document, Walker(window, plot, seed)
    for key in ("calls", "train", "conflicts"):
        window.show_panel(key)
    for step in range(70):
        if first.series:
            document.whole_series = step % 5 > 0
            window.panel("graph").controls.fold(3600 * (step % 20 > 12))
        walker.step()
        members = members_by_series(document.day.project)
        assert all(is_regular(members[each.id], each) for each in document.project.series)
        assert all(members_by_series(document.project).values())
        assert document.conflicts == day_conflicts(ServiceDay(document.project))
    last, steps = document.root, document.history.index()
    assert steps > 15
    while document.history.canUndo():
        document.undo()
    assert (document.root, document.modified) == (first, False)
    document.history.setIndex(steps)
    assert document.root == last
