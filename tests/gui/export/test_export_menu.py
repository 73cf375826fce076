from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from python_calamine import CalamineWorkbook

from railslot import Agency
from railslot.formats.files import load
from railslot.gui.dialogs import FormDialog
from tests.builders import line, project, train

FIRST, SECOND = train("1", "A 8:00, B 8:10, C 8:20"), train("2", "C 9:00, B 9:10, A 9:20")
THREE = project(line(), FIRST, SECOND, train("3", "A 12:00, B 12:10"))


@pytest.fixture
def export(window, open_dialog, choose_file, wait_for_jobs, tmp_path):
    """Opens a dialog by its action, walks its lists down by key, and exports."""
    window.document.open(THREE)

    def run(action, name, **choices):
        choose_file(tmp_path / name)
        window.action(f"export.{action}").trigger()
        dialog = open_dialog(window)
        for title, start in choices.items():
            box = dialog.rows[title]
            for _ in range(box.count()):
                if not box.currentText().startswith(start):
                    QTest.keyClick(box, Qt.Key.Key_Down)
        if days := dialog.rows.get("Simulated days"):
            days.setValue(0)
        QTest.mouseClick(dialog.confirm, Qt.MouseButton.LeftButton)
        if dialog.isVisible():
            return dialog
        wait_for_jobs(window)
        return tmp_path / name

    return run


def test_all_trains_or_the_changed_ones_are_exported_in_each_format(window, export):
    moved = SECOND.shifted(300)
    window.document.edit("Change", THREE.with_trains([moved]).without_trains(["3"]))
    for kind, suffix in (("railML", "railml"), ("CSV", "csv"), ("Excel", "xlsx")):
        assert load(export("timetable", f"all.{suffix}", Format=kind)).trains == (FIRST, moved)
        changed = export("timetable", f"changed.{suffix}", Format=kind, Trains="Changed")
        assert load(changed).trains == (moved,)
        assert "Cancelled, and so not in it: 3." in window.messages.text()
    assert window.document.modified


def test_the_trains_are_exported_for_netzgrafik_editor(window, export):
    again = load(export("timetable", "concept.json", Format="Netzgrafik"))
    assert sorted(t.contract_times for t in again.trains) == [
        t.contract_times for t in THREE.trains
    ]


def test_an_export_of_no_changed_train_is_refused(window, export):
    window.document.edit("Cancel", THREE.without_trains(["3"]))
    dialog = export("timetable", "changed.railml", Trains="Changed")
    assert dialog.error.text() == "No train is new or changed. Cancelled: 3."


def test_an_export_never_replaces_the_open_project(window, export, tmp_path):
    window.document.open(THREE, tmp_path / "open.railml")
    assert "is the open project" in export("timetable", "open.railml").error.text()


def test_a_name_like_a_formula_stays_text_in_spreadsheets(window, export):
    window.document.edit_trains("Change", [replace(FIRST, operator="=1+1")])
    assert ",'=1+1," in export("timetable", "all.csv", Format="CSV").read_text("utf-8")
    book = CalamineWorkbook.from_path(export("timetable", "all.xlsx", Format="Excel"))
    assert "=1+1" in book.get_sheet_by_name("timetable").to_python()[1]
    book.close()


def test_the_graph_is_exported_as_it_is_shown(window, export):
    window.document.set_route(["C", "B"])
    window.panel("graph").plot.set_span(8 * 3600, 10 * 3600)
    picture = export("graph", "g.svg", Format="SVG").read_text("utf-8")
    assert ">C – B<" in picture
    assert "08:00 – 10:00" in picture
    assert export("graph", "g.pdf").read_bytes().startswith(b"%PDF")
    assert export("graph", "g.png", Format="PNG").read_bytes().startswith(b"\x89PNG")


def test_the_report_is_on_the_preview_or_else_on_what_was_done(window, export):
    window.document.propose(
        "Move 2 later", THREE.with_trains([SECOND.shifted(300)]), summary="5 min"
    )
    text = export("report", "r.html").read_text("utf-8")
    assert "Move 2 later\n5 min" in text
    window.document.apply_preview()
    text = export("report", "r.html").read_text("utf-8")
    assert ">Move 2 later</p>" in text
    assert "5 min later" in text


def test_a_feed_asks_for_its_agency_and_remembers_the_answers(window, export):
    places = (replace(s, lat=50 + n / 10, lon=8) for n, s in enumerate(THREE.network.stations))
    window.document.edit(
        "Place", replace(THREE, network=replace(THREE.network, stations=tuple(places)))
    )
    window.action("export.timetable").trigger()
    dialog = window.findChildren(FormDialog)[-1]
    assert not dialog.rows["Time zone"].isVisible()
    dialog.rows["Format"].setCurrentText("GTFS")
    assert dialog.rows["Time zone"].isVisible()
    dialog.rows["Time zone"].setText("Oslo")
    dialog.confirm.click()
    assert "Write it as Europe/Oslo" in dialog.error.text()
    dialog.reject()
    window.setProperty("last agency", Agency(time_zone="Europe/Oslo"))
    assert load(export("timetable", "feed.zip", Format="GTFS")).settings.time_zone == "Europe/Oslo"
    assert "not ready to publish" in window.messages.text()
