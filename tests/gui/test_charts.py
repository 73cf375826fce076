import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication

from railslot.drawing.charts.chart import Chart, Point, Series
from railslot.gui.results.chart import ResultsChart
from railslot.gui.simulation.charts import BarChart, BoxPlot

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
POINTS = (Point(0, 0), Point(4, 60, label="middle"), Point(10, 100))


@pytest.fixture
def shown(qtbot):
    def show(chart):
        qtbot.addWidget(chart)
        chart.resize(600, 400)
        chart.show()
        return chart

    return show


def turn_wheel(chart, at, notches):
    turn, no_button = QPoint(0, 120 * notches), Qt.MouseButton.NoButton
    event = QWheelEvent(
        at, at, QPoint(), turn, no_button, PLAIN, Qt.ScrollPhase.NoScrollPhase, False
    )
    QApplication.sendEvent(chart, event)
    return event.isAccepted()


def test_results_zoom_about_the_pointer_pan_both_ways_and_come_back(shown, qtbot):
    chart = shown(ResultsChart())
    chart.show_chart(Chart(series=(Series("", POINTS),)))
    at, corner = chart.pixel_of(4, 60), chart.pixel_of(10, 100)
    assert turn_wheel(chart, at, 4)
    assert chart.details(chart.item_at(at)) == ["middle"]
    assert chart.horizontal.high < 10
    assert chart.vertical.high < 100
    moved = at + QPointF(40, -30)
    with qtbot.assertNotEmitted(chart.chosen):
        qtbot.mousePress(chart, LEFT, pos=at.toPoint())
        qtbot.mouseMove(chart, moved.toPoint())
        qtbot.mouseRelease(chart, LEFT, pos=moved.toPoint())
    assert (chart.item_at(at), chart.item_at(moved)) == (None, 1)
    qtbot.keyClick(chart, Qt.Key.Key_Home)
    assert chart.item_at(corner) == 2


def test_bars_do_not_zoom_and_a_click_chooses_the_nearest_row(shown, qtbot):
    chart = shown(BarChart("Bars"))
    chart.show_bars({"first": 3.0, "second": 2.0, "third": 1.0}, "Minutes")
    before = chart.grab().toImage()
    assert not turn_wheel(chart, chart.pixel_of(1, -1), 4)
    assert chart.grab().toImage() == before
    with qtbot.waitSignal(chart.chosen) as chosen:
        qtbot.mouseClick(chart, LEFT, pos=chart.pixel_of(2.9, -1.7).toPoint())
    assert chosen.args == [2]


def test_a_box_plot_of_no_trains_is_drawn_and_has_nothing_to_choose(shown):
    chart = shown(BoxPlot("Boxes"))
    chart.show_boxes([], {"Normal": [], "With events": []})
    assert not chart.grab().isNull()
    assert chart.item_at(QPointF(300, 200)) is None


def test_a_dot_is_painted_where_its_point_lies(shown):
    chart = shown(ResultsChart())
    chart.show_chart(Chart(series=(Series("", POINTS),)))
    at = chart.pixel_of(4, 60).toPoint()
    with_dot = chart.grab().toImage()
    chart.show_chart(Chart(series=(Series("", POINTS[::2]),)))
    without = chart.grab().toImage()
    differs = [
        with_dot.pixel(at + QPoint(dx, 0)) != without.pixel(at + QPoint(dx, 0)) for dx in (-6, 0, 6)
    ]
    assert differs == [False, True, False]
