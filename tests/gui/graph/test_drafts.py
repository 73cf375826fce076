from itertools import product

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtWidgets import QApplication

from railslot.gui.graph import picture
from tests.builders import line, project, train
from tests.gui.driving import move, point, press, release

DAY = project(line(), train("1", "A 8:00, B 8:10, C 8:20"), train("2", "A 8:40, B 8:50, C 9:00"))


def pixels(pixmap):
    image = pixmap.toImage()
    flat = np.frombuffer(image.constBits(), np.uint8)
    return flat.reshape(image.height(), image.width(), 4)[..., :3].astype(int)


@pytest.mark.parametrize("factors", [(1.25, 1.25), (0.8, 0.8), (1.5, 0.5), (3,)])
def test_a_stretched_draft_has_its_lines_where_a_fresh_picture_does(
    graph_of, monkeypatch, qtbot, factors
):
    monkeypatch.setattr(picture, "_BUDGET_S", 0)
    window, plot = graph_of(DAY)
    window.panel("graph").controls.options["numbers"].trigger()
    plot.set_span(8.1 * 3600, 8.9 * 3600)
    plot.viewport().repaint()
    for factor in factors:
        plot.zoom(factor)
        draft = pixels(plot.viewport().grab())
        assert plot.picture.is_draft
    qtbot.waitUntil(lambda: not plot.picture.is_draft)
    fresh = pixels(plot.viewport().grab())
    for one, other in ((draft, fresh), (fresh, draft)):
        ink, faint = (
            np.abs(each - np.median(fresh, axis=(0, 1))).max(axis=2) > least
            for each, least in ((one, 100), (other, 60))
        )
        # Narrowing drops columns of pixels, which leaves small gaps in a steep line.
        near = np.any([np.roll(faint, by, (0, 1)) for by in product(range(-3, 4), repeat=2)], 0)
        assert near[ink].mean() > 0.995


def test_a_drag_leaves_no_trail_on_the_screen(graph_of):
    window, plot = graph_of(DAY)

    def on_screen():
        QApplication.processEvents()
        return pixels(window.screen().grabWindow(window.winId()))

    gripped = point(plot, "8:10", "B")
    press(plot, gripped)
    window.settle()
    seen, conflicts = [], []
    for minutes in (5, 39, 20, -3):
        move(plot, gripped + QPoint(round(minutes * 60 * plot.frame.px_per_s), 3 * minutes))
        seen.append(on_screen())
        conflicts.append(bool(plot.drag.position.conflicts))
        plot.redraw()
        assert (np.abs(seen[-1] - on_screen()) > 40).sum() == 0
    assert conflicts == [False, True, False, False]
    assert (seen[0] != seen[1]).any()
    release(plot, gripped)
