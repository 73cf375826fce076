import datetime
from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from railslot.errors import InputError
from railslot.gui.series.panel import SeriesChoice
from railslot.model import OperatingDays, Series
from railslot.model.day import ServiceDay
from railslot.model.series_edits import members_by_series
from tests.builders import at, line, project, train
from tests.gui.driving import click, drag, fill, keys, later, point

FIRST = train("1", "A 8:00, B 8:10-8:14, C 8:24", series="S")
MEMBERS = [replace(FIRST.shifted(1800 * n), id=str(1 + 2 * n)) for n in range(3)]
DAY = project(line(), *MEMBERS, series=(Series("S", 1800),))
LOOSE = replace(DAY, trains=tuple(replace(each, series="") for each in MEMBERS), series=())
MONDAY = datetime.date(2027, 1, 4)
# Train 5 runs at weekends only.
WEEK = replace(
    DAY,
    trains=tuple(replace(t, days="end" if t.id == "5" else "all") for t in MEMBERS),
    calendar=(OperatingDays("all"), OperatingDays("end", "0000011")),
    date=MONDAY,
)


def shifts_s(day):
    return [day.train(t.id).departure - t.departure for t in MEMBERS if t.id in day.train_index]


def members(window):
    found = members_by_series(window.document.project)
    return {name: [each.id for each in trains] for name, trains in found.items()}


def choose_alone(window):
    box = window.findChild(SeriesChoice).box
    assert box.isVisible()
    QTest.keyClick(box, Qt.Key.Key_Down)
    assert box.currentText() == "This train alone"


def drag_first(plot, time="8:05"):
    start = point(plot, time, "A", "B")
    drag(plot, start, later(plot, start, 300))


def write(table, row, key, text):
    table.model.write_cells({row: {key: text}}, "Change")


def test_dragging_a_member_moves_its_series_in_one_step(graph_of):
    window, plot = graph_of(DAY)
    drag_first(plot)
    assert shifts_s(window.document.project) == [300, 300, 300]
    assert window.action("edit.undo").text() == "&Undo Move series S 5 min later"
    keys(window, "Ctrl+Z")
    assert window.document.project == DAY


def test_a_member_that_is_dragged_alone_leaves_and_the_window_says_so(graph_of):
    window, plot = graph_of(DAY)
    choose_alone(window)
    drag_first(plot)
    assert (shifts_s(window.document.project), members(window)) == ([300, 0, 0], {"S": ["3", "5"]})
    assert window.messages.text() == "Train 1 no longer fits the series S, and has left it."


def test_a_locked_member_holds_its_series(graph_of):
    window, plot = graph_of(DAY.with_trains([replace(MEMBERS[2], locked=True)]))
    drag_first(plot)
    assert shifts_s(window.document.project) == [0, 0, 0]
    assert "Train 5 is locked" in window.messages.text()


@pytest.mark.parametrize(("every_day", "saturday"), [(False, [0, 0, 0]), (True, [300, 300, 300])])
def test_a_series_moves_on_the_chosen_days(graph_of, every_day, saturday):
    window, plot = graph_of(WEEK)
    window.document.every_day = every_day
    drag_first(plot)
    assert shifts_s(window.document.day.project) == [300, 300]
    later_on = ServiceDay(window.document.project, MONDAY + datetime.timedelta(5)).project
    times = sorted(each.departure for each in later_on.trains if each.series == "S")
    assert [time - t.departure for time, t in zip(times, MEMBERS, strict=True)] == saturday


def test_a_table_changes_no_member_outside_the_chosen_days(new_window):
    window = new_window(WEEK)
    write(window.show_panel("tables").show_table("trains").table, 0, "departure", "8:02")
    assert shifts_s(window.document.day.project) == [120, 120]
    assert window.document.project.train("5") == WEEK.train("5")


def test_a_folded_day_is_edited_like_any_other(graph_of):
    window, plot = graph_of(DAY)
    span, controls = plot.span, window.panel("graph").controls
    controls.fold_menu.aboutToShow.emit()
    next(a for a in controls.fold_menu.actions() if a.text() == "Onto 30 min").trigger()
    assert plot.span == (0, 1800)
    click(plot, point(plot, "0:05", "A", "B"))
    (handle,) = (each for each in plot.handles() if each.grip == "dwell")
    start = QPoint(round(handle.x), round(handle.y))
    drag(plot, start, later(plot, start, 120))
    assert [each.calls[1].dwell_s for each in window.document.project.trains] == [360] * 3
    controls.fold(0)
    assert plot.span == span


def test_edits_work_on_several_trains(graph_of, open_dialog):
    passing = train("9", "C 8:30, B 8:40, A 8:50")
    window, _ = graph_of(LOOSE.with_trains([passing]))
    window.document.select(trains=["3", "1"])
    window.action("train.retime").trigger()
    fill(open_dialog(window), Departure="8:03")
    assert shifts_s(window.document.project) == [180, 180, 0]
    window.document.select(trains=["1", "9"])
    window.action("train.call").trigger()
    fill(open_dialog(window), Call=1, Dwell="2")
    assert window.document.project.train("9") == train(
        "9", "C 8:30, B 8:40-8:42, A 8:52", min_dwell_s=120
    )
    assert window.document.project.train("1").arrival == at("8:25")


def test_a_series_is_cut_short_and_goes_with_its_last_train(graph_of, open_dialog):
    window, _ = graph_of(DAY)
    window.document.select(trains=["3"])
    window.action("train.cut").trigger()
    fill(open_dialog(window), End_at=1)
    assert {each.route for each in window.document.project.trains} == {("A", "B")}
    window.action("train.cancel").trigger()
    assert members(window) == {"S": ["1", "5"]}
    window.document.select(trains=["1"])
    window.action("series.select").trigger()
    window.action("train.cancel").trigger()
    assert window.document.project.series == ()


@pytest.mark.parametrize(
    ("day", "every", "series"),
    [
        (DAY, "30", {"S": ["1", "3", "5", "7", "9", "11"]}),
        (DAY, "20", {"S": ["1", "3", "5"], "T A-C": ["7", "9", "11"]}),
        (LOOSE, "20", {"T A-C": ["5", "7", "9", "11"]}),
    ],
)
def test_repeats_are_a_series(graph_of, open_dialog, day, every, series):
    window, _ = graph_of(day)
    window.document.select(trains=["5"])
    window.action("train.repeat").trigger()
    fill(open_dialog(window), Every=every)
    assert members(window) == series


def test_the_tables_of_trains_and_calls_follow_the_choice(new_window):
    window = new_window(DAY)
    tables = window.show_panel("tables").show_table("trains")
    window.document.select(trains=["3"])
    write(tables.calls, 1, "dwell_s", "60")
    write(tables.table, 1, "id", "x")
    assert [each.calls[1].dwell_s for each in window.document.project.trains] == [60] * 3
    choose_alone(window)
    write(tables.table, 0, "departure", "8:01")
    assert members(window) == {"S": ["x", "5"]}
    with pytest.raises(InputError, match="Train 1 does not fit the series S"):
        write(tables.table, 0, "series", "S")


def test_series_are_detected_and_edited_in_their_table(new_window):
    window = new_window(LOOSE)
    assert not window.findChild(SeriesChoice).box.isVisible()
    window.action("series.detect").trigger()
    assert window.messages.text() == "Found 1 series, with 3 trains."
    QTest.mouseClick(window.messages.offer, Qt.MouseButton.LeftButton)
    table = window.panel("tables").show_table("series")
    for key, text in (("id", "RE"), ("first", "8:01"), ("interval_s", "1h")):
        write(table, 0, key, text)
    assert window.document.project.series == (Series("RE", 3600),)
    assert shifts_s(window.document.project) == [60, 1860, 3660]
    table.grid.selectRow(0)
    assert window.document.selection.trains == ("1", "3", "5")
    table.remove.trigger()
    assert (members(window), len(window.document.project.trains)) == ({}, 3)
