"""Tables and workbooks that could be misread without a word."""

import io
import struct
import zipfile
from dataclasses import replace

import pytest
from xlsxwriter import Workbook

from railslot.errors import InputError
from railslot.formats.files import load, save
from railslot.formats.records import read_records
from railslot.formats.unseen_cells import xls_error_cells
from railslot.model import Series
from tests.formats.projects import paths

HEAD = "train,station,arrival,departure\n"


def lengths(imported):
    return {section.label: section.length_km for section in imported.project.network.sections}


def night(day, ends=("", "")):
    return [
        f"1,2027-03-{day:02},A,{ends[0]},23:02",
        f"1,2027-03-{day:02},B,23:40,23:42",
        f"1,2027-03-{day + 1:02},C,00:30,00:32",
        f"1,2027-03-{day + 1:02},D,00:50,{ends[1]}",
    ]


@pytest.mark.parametrize("ends", [("", ""), ("23:02", "00:50")])
@pytest.mark.parametrize("days", [(8,), (8, 9, 10), (10, 8, 9)])
@pytest.mark.parametrize("own_dates", [True, False])
def test_a_date_is_that_of_the_row_or_of_the_train(read_text, own_dates, days, ends):
    rows = [
        row if own_dates else row.replace(f"03-{day + 1:02}", f"03-{day:02}")
        for day in days
        for row in night(day, ends)
    ]
    made = read_text("train,date,station,arrival,departure\n" + "\n".join(rows)).project
    assert paths(made) == {"1": "A 23:02, B 23:40-23:42, C 24:30-24:32, D 24:50"}
    if len(days) > 1:
        assert (made.calendar[0].start.day, made.calendar[0].end.day) == (8, 10)


@pytest.mark.parametrize("day", [8, 9])
def test_a_stop_over_midnight_has_either_date(read_text, day):
    rows = f"1,2027-03-08,A,,23:30\n1,2027-03-0{day},B,23:58,0:02\n1,2027-03-09,C,0:30,\n"
    made = read_text("train,date,station,arrival,departure\n" + rows).project
    assert paths(made) == {"1": "A 23:30, B 23:58-24:02, C 24:30"}


def test_a_row_of_dashes_may_stand_under_the_header(read_text):
    made = read_text(HEAD + "---,---,---,---\n1,A,,6:00\n1,B,6:10,\n").project
    assert paths(made) == {"1": "A 06:00, B 06:10"}


def test_events_with_their_own_dates(read_text):
    rows = "".join(
        f"1,2027-03-0{day},A,dep,23:30\n1,2027-03-0{day + 1},B,arr,0:30\n" for day in (1, 2, 3)
    )
    made = read_text("train,date,station,event,time\n" + rows).project
    assert paths(made) == {"1": "A 23:30, B 24:30"}


@pytest.mark.parametrize(
    ("column", "first", "second", "hour"),
    [
        ("days", "wk wk wk", "sat - -", 6),
        ("sequence", "1 2 3", "1 2 3", 6),
        ("x", "", "", 8),
        ("x", "", "", 5),
    ],
)
def test_one_number_for_two_trains(folder, column, first, second, hour):
    rows = [
        f"1,{station},{h}:{minute},{h}:{minute},{cell.strip('-')}"
        for h, cells in ((6, first), (hour, second))
        for station, minute, cell in zip("ABC", (10, 20, 30), cells.split() or "---", strict=True)
    ]
    days = "days,weekdays\nwk,1111100\nsat,0000010\n"
    made = load(folder(timetable=f"{HEAD[:-1]},{column}\n" + "\n".join(rows), calendar=days))
    assert [(t.label, "".join(t.route)) for t in made.trains] == [("1", "ABC")] * 2
    assert [t.days for t in made.trains] == (["wk", "sat"] if column == "days" else ["", ""])


@pytest.mark.parametrize("way", ["ABCABCA", "ABCAB", "ABABA", "ABCBAB"])
def test_a_train_that_goes_round_or_back_stays_one(read_text, way):
    rows = (f"1,{station},6:{n}0,6:{n}1\n" for n, station in enumerate(way[:6]))
    text = HEAD + "".join(rows) + f"1,{way[-1]},7:00,7:00\n" * (len(way) > 6)
    assert ["".join(t.route) for t in read_text(text).project.trains] == [way]


def test_a_night_train_is_read_but_a_slip_in_the_evening_is_refused(read_text):
    made = read_text(HEAD + "1,A,,18:55\n1,B,7:40,7:42\n1,C,8:00,\n").project
    assert paths(made) == {"1": "A 18:55, B 31:40-31:42, C 32:00"}
    for rows in ("1,A,,18:55\n1,B,8:58,18:59\n1,C,19:10,\n", "1,A,,12:50\n1,B,1:05,\n"):
        with pytest.raises(InputError, match=r"line 3.*is before"):
            read_text(HEAD + rows)


@pytest.mark.parametrize("posts", [(80, 92, 4, 11), (10, 22, 4, 11)])
def test_kilometre_posts_that_start_again_give_no_length(read_text, posts):
    times = (",6:00", "6:10,6:11", "6:16,6:17", "6:25,")
    rows = (f"1,{name},{time},{km}\n" for name, time, km in zip("ABCD", times, posts, strict=True))
    imported = read_text(f"{HEAD[:-1]},km\n{''.join(rows)}")
    assert lengths(imported) == {"A-B": 12, "B-C": pytest.approx(6, abs=1), "C-D": 7}
    assert "length_km" in imported.project.network.sections[1].inferred
    assert "B-C" in imported.report.doubts[0]


def test_a_long_run_between_equal_posts_has_a_length(read_text):
    rows = "1,A,,6:00,0\n1,B,6:10,6:11,12\n1,C,6:21,6:22,12\n1,D,6:23,,12\n"
    imported = read_text(f"{HEAD[:-1]},km\n{rows}")
    assert lengths(imported) == {"A-B": 12, "B-C": 12, "C-D": 0}
    assert "B-C" in imported.report.doubts[0]


def test_two_operators_may_use_one_number_at_the_same_time(read_text):
    rows = "1,A,,6:00,X\n1,C,,6:05,Y\n1,B,6:10,,X\n1,D,6:15,,Y\n"
    trains = read_text(f"{HEAD[:-1]},operator\n{rows}").project.trains
    assert [(t.operator, t.route) for t in trains] == [("X", ("A", "B")), ("Y", ("C", "D"))]
    rows = "1,A,,6:00,X\n1,B,6:10,,X\n1,B,,6:15,Y\n1,C,6:25,,Y\n"
    (through,) = read_text(f"{HEAD[:-1]},operator\n{rows}").project.trains
    assert through.route == ("A", "B", "C")


def test_a_printed_station_may_have_two_kilometre_posts(read_text):
    ring = read_text("km,Train,1,3\n0,H,6.00,7.00\n3,N,6.05,7.05\n7,E,6.11,7.11\n12,H,6.18,7.18\n")
    assert lengths(ring) == {"H-N": 3, "N-E": 4, "E-H": 5}
    branch = read_text("km,Train,,101\n80,A,dep,6.00\n92,B,arr,6.10\n0,,dep,6.11\n4,C,arr,6.16\n")
    assert lengths(branch) == {"A-B": 12, "B-C": 4}


def workbook(cell="6:10", hidden=False):
    content = io.BytesIO()
    with Workbook(content, {"in_memory": True}) as book:
        for name in ("New", "Old & gone")[: 1 + hidden]:
            sheet = book.add_worksheet(name)
            rows = (HEAD.strip(), "1,A,,6:00", "1,B,,6:12", "1,C,6:30,")
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row.split(","))
            sheet.write_formula(2, 2, "=X9", None, cell)
        if hidden:
            sheet.hide()
    return content.getvalue()


@pytest.mark.parametrize(
    ("cell", "cause"), [("#REF!", "the error #REF!"), ("", "never worked out")]
)
def test_a_cell_with_an_error_or_no_result_is_refused(read_text, cell, cause):
    with pytest.raises(InputError, match=f"New, line 3, column arrival: .*{cause}"):
        read_text(workbook(cell), "plan.xlsx")


def test_a_look_up_that_found_nothing_is_doubted(read_text):
    for content in (workbook("#N/A"), HEAD + "1,A,,6:00\n1,B,#N/A,6:12\n1,C,6:30,\n"):
        assert "#N/A were read as empty: line 3, column arrival" in str(read_text(content).report)


@pytest.mark.parametrize(
    "text", [HEAD + "1,A,,6:00\n1,#NAME?,6:10,\n", "Train,11\nA,6.00\nB,#N/A\nC,6.20\n"]
)
def test_an_error_is_no_station_and_no_pass(read_text, text):
    with pytest.raises(InputError, match=r"line 3.*shows the error"):
        read_text(text)


@pytest.mark.parametrize("name", ["p.railml", "p.xlsx", "p"])
def test_a_saved_project_opens_though_a_name_looks_like_an_error(read_text, tmp_path, name):
    made = read_text(HEAD + "1,A,,6:00\n1,B,6:10,\n").project
    made = replace(
        made, trains=(replace(made.trains[0], id="#N/A", operator="#REF!"),), note="####"
    )
    save(made, tmp_path / name)
    assert load(tmp_path / name) == made


def test_an_error_in_an_open_document_sheet(read_text):
    def cell(text):
        if text.startswith("#"):
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
            return f"<table:table-cell {kind}><text:p>{text}</text:p></table:table-cell>"
        inside = f'office:value-type="string"><text:p>{text}</text:p></table:table-cell'
        return f"<table:table-cell {inside if text else '/'}>"

    lines = (HEAD + "1,A,,6:00\n1,B,#DIV/0!,").split()
    rows = (f"<table:table-row>{''.join(map(cell, n.split(',')))}</table:table-row>" for n in lines)
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml", f'<table:table table:name="P">{"".join(rows)}</table:table>'
        )
    with pytest.raises(InputError, match=r"line 3, column arrival.*#DIV/0!"):
        read_text(content.getvalue(), "plan.ods")


def test_the_error_records_of_an_old_workbook_are_found():
    constant = struct.pack("<HHHHHBB", 0x205, 8, 2, 27, 15, 0x2A, 1)
    formula = struct.pack("<HHHHH", 6, 30, 4, 2, 15) + b"\2\0\x17\0\0\0\xff\xff"
    assert xls_error_cells(constant + formula) == ["AB3", "C5"]


def test_a_hidden_sheet_is_read_only_on_request(read_text):
    imported = read_text(workbook(hidden=True), "plan.xlsx")
    assert len(imported.project.trains) == 1
    assert imported.report.left_out == ["The sheets Old & gone (hidden)."]
    asked = read_text(workbook(hidden=True), "plan.xlsx", sheet="Old & gone")
    assert "hidden, and were read: Old & gone" in str(asked.report)


def in_series(*runs):
    rows = (
        f"{n},{way[0]},,{h}:{m:02},S1,RE 7\n{n},{way[1]},{h}:{m + 10},,,\n"
        for n, (way, h, m) in enumerate(runs, 1)
    )
    return f"{HEAD[:-1]},series,route_name\n{''.join(rows)}"


@pytest.mark.parametrize(
    ("times", "interval_s", "tolerance_s"),
    [
        (((6, 0), (7, 0)), 3600, 0),
        (((6, 0), (8, 0), (11, 0)), 3600, 0),
        (((6, 0), (6, 30), (7, 0), (16, 30)), 1800, 0),
        (((6, 0), (7, 0), (8, 1)), 3600, 60),
    ],
)
def test_the_interval_of_a_series_is_inferred(read_text, times, interval_s, tolerance_s):
    imported = read_text(in_series(*(("AB", *time) for time in times)))
    assert imported.project.series == (Series("S1", interval_s, tolerance_s),)
    assert {(t.series, t.route_name) for t in imported.project.trains} == {("S1", "RE 7")}
    assert "S1 every" in "".join(imported.report.inferred)


def test_each_direction_is_a_series_and_a_lone_train_is_none(read_text):
    runs = (("AB", 6, 0), ("AB", 7, 0), ("BA", 6, 30), ("BA", 8, 30), ("BC", 9, 0))
    imported = read_text(in_series(*runs))
    assert imported.project.series == (Series("S1", 3600), Series("S1 (2)", 7200))
    assert "5 of S1" in imported.report.left_out[0]


def test_a_table_of_series_holds_and_a_name_outside_it_is_refused(folder):
    timetable = in_series(("AB", 6, 0), ("AB", 7, 0))
    head = "series,interval_s,tolerance_s\n"
    made = load(folder(timetable=timetable, series=head + "s1,1800,\n"))
    assert (made.series, made.trains[0].series) == ((Series("s1", 1800),), "s1")
    with pytest.raises(InputError, match=r"line 2.*series 'S1'"):
        load(folder(timetable=timetable, series=head + "S2,1800,60\n"))


def records(tmp_path, rows, head="date,train,station,event,planned,actual"):
    (tmp_path / "records.csv").write_text("\n".join((head, *rows.split())), encoding="utf-8")
    return read_records(tmp_path / "records.csv")


def test_records_have_the_names_that_the_timetable_has(tmp_path, read_text):
    [journey] = records(tmp_path, "1,1.010E+02,85.0,dep,6:00,6:01 ,,86.0,arr,6:10,6:11")
    [train] = read_text(HEAD + "101.0,85.0,,6:00\n101.0,86.0,6:10,\n").project.trains
    stations = tuple(passage.station for passage in journey.passages)
    assert (journey.train, stations) == (train.id, train.route) == ("101", ("85", "86"))


def test_a_record_whose_date_changes_at_midnight_is_one_journey(tmp_path):
    rows = (f"2027-03-0{d},1,A,dep,23:50,23:51 2027-03-0{d + 1},1,B,arr,0:10,0:13" for d in (1, 2))
    found = records(tmp_path, " ".join(rows))
    assert [(j.day, [p.deviation_s for p in j.passages]) for j in found] == [
        ("2027-03-01", [60, 180]),
        ("2027-03-02", [60, 180]),
    ]


def test_rows_of_a_record_may_be_out_of_order_and_name_no_event(tmp_path):
    rows = "1,A,6:00,6:00 1,C,6:30,6:33 1,B,6:10,6:11 1,B,6:12,6:14"
    [journey] = records(tmp_path, rows, "train,station,planned,actual")
    assert [(p.station, p.arrival_deviation_s, p.deviation_s) for p in journey.passages] == [
        ("A", None, 0),
        ("B", 60, 120),
        ("C", None, 180),
    ]


def test_what_records_leave_out_is_told(tmp_path, caplog):
    records(
        tmp_path,
        "1,A,6:00,6:01,0 1,B,6:10,,1.0 2,A,7:00,,0",
        "train,station,planned,actual,cancelled",
    )
    assert "1 row marked as cancelled" in caplog.text
    assert "1 journey without an actual time" in caplog.text
    with pytest.raises(InputError, match="line 2: The event 'arrivée'"):
        records(tmp_path, "1,1,A,arrivée,6:00,6:01")


def test_a_file_for_each_day_keeps_its_date_in_a_timetable_and_in_records(read_text):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for day in ("02", "13"):
            rows = (
                f"1,{s},{day}/03/27 {t},{day}/03/27 {t}" for s, t in (("A", "6:00"), ("B", "6:10"))
            )
            archive.writestr(f"days/{day}.csv", "train,station,planned,actual\n" + "\n".join(rows))
    imported = read_text(content.getvalue(), "days.zip")
    dates = ["2027-03-02", "2027-03-13"]
    assert paths(imported.project) == {"1": "A 06:00, B 06:10"}
    assert sorted(map(str, imported.project.calendar[0].also)) == dates
    assert [journey.day for journey in read_records(imported.path)] == dates


def test_darwin_records_are_put_in_running_order(read_text):
    rows = ("A,,23:50,,,23:50,,,23:51", "C,,,,00:01:30,,,00:03,", "B,,,23:55,,23:56,23:56,,23:58")
    text = "rid,tpl,pta,ptd,wta,wtp,wtd,arr_at,pass_at,dep_at\n" + "".join(
        f"202703016512345,{row}\n" for row in (*rows, "D,00:10,,00:10,,,00:09,,")
    )
    imported = read_text(text)
    assert paths(imported.project) == {"A12345": "A 23:50, B 23:55~23:56, C 24:01:30, D 24:10"}
    assert str(imported.project.date) == "2027-03-01"
    [journey] = read_records(imported.path)
    assert [passage.deviation_s for passage in journey.passages] == [60, 120, 90, -60]
