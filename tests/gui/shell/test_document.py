from dataclasses import replace

import pytest

from railslot.gui.document import Document
from railslot.gui.marks import Selection
from railslot.model import network_edits, renaming
from tests.builders import line, project, train

DAY = project(line("A B C D"), train("1", "A 8:00, B 8:10, C 8:20"))


@pytest.fixture
def document(qapp):
    opened = Document()
    opened.open(DAY)
    return opened


def test_an_edit_that_changes_nothing_is_no_step(document):
    assert not document.edit("Nothing", replace(DAY, trains=(replace(DAY.trains[0]),)))
    assert not document.history.canUndo()


def test_route_part_and_selection_follow_a_new_name(document):
    document.select(trains=["1"], stations=["A"])
    document.set_part("AB")
    renamed = renaming.rename_trains(renaming.rename_stations(DAY, {"A": "Z"}), {"1": "7"})
    document.edit("Rename", renamed)
    assert (document.route, document.part) == (tuple("ZBCD"), {"Z", "B"})
    assert document.selection == Selection(("7",), ("Z",))


def test_the_route_closes_over_a_deleted_station_and_takes_it_back_on_undo(document):
    document.select(stations=["B"])
    document.edit("Delete B", network_edits.delete(DAY, ["B"]))
    assert (document.route, document.selection) == (tuple("ACD"), Selection())
    assert document.project.train("1").route == ("A", "C")
    document.undo()
    assert (document.route, document.project) == (tuple("ABCD"), DAY)


def test_the_route_grows_with_a_line_that_is_being_drawn(qapp):
    document = Document()
    for names in ("A B", "A B C", "Z A B C"):
        document.edit("Draw", project(line(names)))
        assert document.route == tuple(names.split())
