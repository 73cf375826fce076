from dataclasses import replace

import pytest

import railslot
from railslot.drawing.colours import LIGHT
from railslot.drawing.legend import legend_entries
from railslot.drawing.train_graph import Drawing
from railslot.model import Series
from tests.builders import line, project, train

FIRST = train("6", "A 6:45, B 6:55-6:57, C 7:07", route_name="RE 7")
HOURLY = [replace(FIRST.shifted(3600 * n), id=str(6 + n)) for n in range(3)]
DAY = project(line(), *HOURLY, replace(FIRST.shifted(3 * 3600 + 120), id="late"))


def folded(day=DAY, fold_s=3600, **more):
    return Drawing(day, ("A", "B", "C"), fold_s=fold_s, **more)


def test_a_train_that_leaves_on_the_right_comes_back_on_the_left():
    lines = folded().lines.of_trains([1])
    minutes = list(zip(lines.t0 / 60, lines.t1 / 60, strict=True))
    assert minutes == [(45, 55), (55, 57), (57, 67), (-3, 7)]


def test_the_pattern_has_one_label_and_the_others_keep_their_numbers():
    drawing = folded()
    names, of_call = drawing.names
    assert (drawing.pattern, drawing.outside_pattern.tolist()) == ([[0, 1, 2]], [3])
    assert {names[n] for n in of_call if n >= 0} == {"RE 7 (3)", "late"}
    assert ("outside", "Outside the pattern: 1") in legend_entries(drawing, LIGHT)


def test_a_series_is_in_the_pattern_if_its_interval_fits():
    members = (replace(each, series="S") for each in HOURLY)
    day = project(line(), *members, series=(Series("S", 3600),))
    assert folded(day, 7200).pattern == [[0, 2], [1]]
    assert folded(day, 2700).pattern == []


def test_conflicts_are_folded_with_their_trains():
    day = DAY.with_trains([replace(HOURLY[2].shifted(60), id="close")])
    conflicts = railslot.check(day)
    whole, fold = (folded(day, fold_s, conflicts=conflicts) for fold_s in (0, 3600))
    assert len(fold.conflict_signs.time) == len(conflicts) > 0
    assert fold.conflict_signs.time.tolist() == (whole.conflict_signs.time % 3600).tolist()


def test_plot_folds_the_trains_of_its_span(cli, tmp_path):
    railslot.save(DAY, tmp_path / "day")
    for more, has_late in (((), True), (("--end", "9:30"), False)):
        assert (
            cli("plot", tmp_path / "day", "--fold", "1h", *more, "-o", tmp_path / "a.svg")[0] == 0
        )
        text = (tmp_path / "a.svg").read_text("utf-8")
        assert "folded onto 1 h" in text
        assert ("Outside the pattern: 1" in text) == has_late
    with pytest.raises(railslot.InputError, match="1 min to 24 h"):
        railslot.plot(DAY, tmp_path / "b.svg", fold_s=0)
