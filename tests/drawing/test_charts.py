import subprocess
import sys

import pytest
from lxml import etree

from railslot.drawing.charts.chart import Chart, Point, Scale, Series
from railslot.drawing.charts.svg import as_svg
from railslot.model.clock import format_time


def svg_of(*series, x=None):
    return etree.fromstring(as_svg(Chart("c", "Title", x or Scale("Across"), Scale("Up"), series)))


def texts(svg):
    return [each.text for each in svg.iter("{*}text") if each.text]


@pytest.mark.parametrize(
    ("scale", "low", "high", "expected"),
    [
        (Scale(), -0.05, 0.65, ["0", "0.2", "0.4", "0.6"]),
        (Scale(), 90, 2100, ["500", "1000", "1500", "2000"]),
        (
            Scale(time_text=format_time),
            3000,
            7000,
            ["01:00:00", "01:15:00", "01:30:00", "01:45:00"],
        ),
        (Scale(names={0: "A", 1: "B", 2: "C"}), 0.5, 3, ["B", "C"]),
    ],
)
def test_ticks_are_round_numbers_round_times_or_names(scale, low, high, expected):
    assert list(scale.ticks(low, high, 5).values()) == expected


def test_the_axes_take_in_every_point_and_its_spread():
    chart = Chart(series=(Series("", (Point(0, 10, spread=10), Point(50, 90, spread=10))),))
    assert chart.limits() == ((-2, 52), (-4, 104))


def test_a_higher_value_is_drawn_further_up_and_keeps_its_label():
    points = (Point(1, 1, label="low"), Point(2, 5, label="<high>"))
    low, high = svg_of(Series("", points)).findall("{*}circle")
    assert float(low.get("cx")) < float(high.get("cx"))
    assert float(low.get("cy")) > float(high.get("cy"))
    assert high.findtext("{*}title") == "<high>"


def test_long_names_and_a_long_legend_are_all_written():
    names = {n: f"A rather long name {n}" for n in range(6)}
    series = [Series(f"<series> & {n}", (Point(n % 6, n),)) for n in range(18)]
    found = texts(svg_of(*series, x=Scale("Across", names, (-0.5, 5.5))))
    assert {"Title", "Across", "Up", *names.values(), *(s.name for s in series)} <= set(found)


@pytest.mark.parametrize("points", [(), (Point(0, 0),), (Point(1e12, -3e-9),) * 2])
def test_a_chart_of_no_point_or_of_one_place_has_axes(points):
    svg = svg_of(Series("", points, joined=True))
    assert len(svg.findall("{*}circle")) == len(points)
    assert len(texts(svg)) > 6


def test_a_study_writes_its_charts_without_qt(tmp_path):
    script = """
import pathlib, sys
from railslot.drawing.charts.chart import Chart
from railslot.studies.result import write_charts
write_charts(pathlib.Path(), [Chart("empty")])
print("PySide6" in sys.modules)
"""
    command = [sys.executable, "-c", script]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("False\n", "")
    assert (tmp_path / "empty.svg").read_bytes().startswith(b"<svg")
