import zipfile

import pytest
from xlsxwriter import Workbook

from railslot.errors import InputError
from railslot.formats.files import load, read, save
from railslot.formats.profile import Profile
from railslot.formats.report import AmbiguousError
from tests.formats.projects import paths

HEAD = "train,station,arrival,departure\n"
PLAIN = HEAD + "1,Åby,,6:05\n1,Nässjö,6:10,6:12\n1,Köln,6:30,\n"
PATH = {"1": "Åby 06:05, Nässjö 06:10-06:12, Köln 06:30"}


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252", "cp850", "mac_roman"]
)
def test_any_common_encoding(read_text, encoding):
    assert paths(read_text(PLAIN.encode(encoding)).project) == PATH


def test_one_stray_byte_does_not_garble_a_file_in_utf8(read_text):
    with pytest.raises(InputError, match="line 5: The file is in UTF-8, but this line is not"):
        read_text(PLAIN.encode() + b"1,\xe5,7:00,\n")


def test_a_table_that_lacks_a_column_is_not_taken_for_a_printed_one(read_text):
    with pytest.raises(InputError, match="no column train"):
        read_text("station,arrival,departure,x1\nA,,6:00,\nB,6:10,6:11,\nC,6:20,,\n")


def test_central_european_names(read_text):
    text = HEAD + "1,Łódź,,6:05\n1,Plzeň,6:10,6:12\n1,Świnoujście,6:30,\n"
    assert read_text(text.encode("cp1250")).project.trains[0].route == (
        "Łódź",
        "Plzeň",
        "Świnoujście",
    )


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace(",", ";"),
        PLAIN.replace(",", "\t").replace("\n", "\r\n"),
        PLAIN.replace(",", " | ").replace("\n", "\r"),
        "sep=;\n" + PLAIN.replace(",", ";"),
        "Timetable, week 3\n\n" + PLAIN.replace("\n", "\n,,,\n"),
        PLAIN.replace(HEAD, " TRAIN , Station,Arrival time (hh:mm),Dep.\n"),
        PLAIN.replace(HEAD, "Tågnummer,Driftplats,Ankomst,Avgång\n"),
        PLAIN.replace(HEAD, "Zugnr.,Betriebsstelle,An,Ab\n"),
        PLAIN.replace(":", "."),
        PLAIN.replace("1,", "1.0,").replace(HEAD, HEAD + ",,hh:mm,hh:mm\n"),
        PLAIN.replace(HEAD, "date," + HEAD).replace("\n1,", "\n14 Jan 2027,1,"),
        PLAIN.replace("6:", "06"),
        PLAIN.replace("6:", "2027-01-04 06:"),
        PLAIN.replace("6:", "13/01/2027 6:"),
        PLAIN.replace("\n1,N", "\n,N").replace(",,", ",-,"),
        HEAD + "1,Åby,,6:05 AM\n1,Nässjö,6:10:00 am,6h12\n1,Köln,06:30:00.0\n",
        HEAD + "1,Åby,,0.2534722\n1,Nässjö,0.2569444,0.2583333\n1,Köln,0.2708333,\n",
        "train,seq,station,arrival,departure\n1,10,Köln,6:30,\n1,1,Åby,,6:05\n"
        "1,2,Nässjö,6:10,6:12\n",
        "Zug;Bahnhof;Ereignis;Zeit\n1;Åby;ab;6:05\n1;Nässjö;an;6:10\n"
        "1;Nässjö;ab;6:12\n1;Köln;an;6:30\n",
    ],
)  # fmt: skip
def test_one_timetable_as_people_write_it(read_text, text):
    assert paths(read_text(text).project) == PATH


def test_a_clock_that_wraps_at_midnight_and_a_run_of_no_time(read_text):
    imported = read_text(HEAD + "1,A,,23:50\n1,B,23:59,0:02\n1,C,0:02,0:02\n1,D,0:02,\n")
    assert paths(imported.project) == {"1": "A 23:50, B 23:59-24:02, C 24:02, D 24:02"}
    assert len([w for w in imported.warnings if "No time passes in 2 runs" in w]) == 1


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("1,A,,6:00\n1,B,6:75,\n", "line 3, column arrival: '6:75' is not a time"),
        ("1,A,,6:00\n1,B,5:50,\n", "line 3: Train 1 at B: the arrival 05:50:00 is before"),
        ("1,A,,6:00\n1,,6:10,\n", "line 3: The station is missing"),
        ("1,A,,6:00\n1,B,,\n", "line 3: Train 1 has no time at its last station"),
        ("1,A,,6:00\n", "line 2: Train 1 has times at fewer than two stations"),
        ("1,A,,6:00\n1,B,C,6:10,6:11\n", "line 3: The row has 5 cells"),
    ],
)
def test_a_bad_row_is_named_by_line(read_text, rows, cause):
    with pytest.raises(InputError, match=rf"file\.csv, {cause}"):
        read_text(HEAD + rows)


def test_ambiguous_times_and_dates_are_asked_about(read_text):
    for rows, option, answer, arrival in (
        ("1,A,,21600\n1,B,22200,\n", "times", "seconds", 22_200),
        ("1,A,,0.25\n1,B,0.5,\n", "times", "excel", 43_200),
        ("1,A,,01/02/2027 23:50\n1,B,02/02/2027 0:10,\n", "dates", "dmy", 87_000),
    ):
        with pytest.raises(AmbiguousError, match=f"--read {option}={answer}") as asked:
            read_text(HEAD + rows)
        assert answer in asked.value.choices
        assert read_text(HEAD + rows, **{option: answer}).project.trains[0].arrival == arrival


def test_decimal_commas_and_thousands(folder):
    def mass(cells):
        types = f"type;mass_t;braking_ms2\nT;{cells}\n"
        return load(folder(timetable=PLAIN, train_types=types)).types[0].mass_t

    assert [mass(c) for c in ("1200,5;", "1 200 t;", "1.200;0,5", "1,200;0.5", "1,200;0,5")] == [
        1200.5,
        1200,
        1200,
        1200,
        1.2,
    ]
    with pytest.raises(AmbiguousError, match="1,200"):
        mass("1,200;")


def test_names_match_in_any_case_and_a_slip_of_the_pen_is_refused(folder):
    tables = {
        "stations": "Signatur;Namn;Typ\nÅ;Åby;Driftplats\nN;Nässjö;HALT\nK;Köln;\n",
        "sections": "Von,Nach,Länge (km),Gleise\nå,n,5,2\nN,K,7,1\n",
    }
    made = load(folder(timetable=PLAIN.replace("Köln", "KÖLN"), **tables))
    assert made.trains[0].route == ("Å", "N", "K")
    assert (made.network.station("N").kind, made.network.sections[0].length_km) == ("halt", 5)
    with pytest.raises(InputError, match=r"line 4: Unknown station 'Kx'\. Nearest: K"):
        load(folder(timetable=PLAIN.replace("Köln", "Kx"), **tables))


def test_unknown_columns_are_reported(read_text):
    imported = read_text("train,station,arrival,departure,driver\n1,A,,6:00,Kim\n1,B,6:10,,\n")
    assert "Left out: file.csv: columns driver." in imported.warnings
    assert imported.lossy


def test_one_number_on_several_dates_makes_a_calendar(read_text):
    rows = "".join(
        f"1,A,,2027-01-0{d} 6:00\n1,B,2027-01-0{d} 6:{m},\n" for d, m in ((4, 10), (5, 10), (6, 15))
    )
    made = read_text(HEAD + rows).project
    assert paths(made) == {"1": "A 06:00, B 06:10", "1 (2)": "A 06:00, B 06:15"}
    assert [sorted(date.day for date in days.also) for days in made.calendar] == [[4, 5], [6]]


def test_times_do_not_depend_on_the_machines_time_zone(read_text, monkeypatch):
    import time

    rows = HEAD + "1,A,,2027-03-28 01:50\n1,B,2027-03-28 02:30,\n"
    for zone in ("UTC", "Europe/Stockholm"):
        with monkeypatch.context() as patch:
            patch.setenv("TZ", zone)
            getattr(time, "tzset", int)()
            assert paths(read_text(rows).project) == {"1": "A 01:50, B 02:30"}
    getattr(time, "tzset", int)()


def test_utc_times_follow_the_named_zone(read_text):
    rows = HEAD + "1,A,,2027-07-01T04:00:00Z\n1,B,2027-07-01T04:10:00Z,\n"
    assert paths(read_text(rows, timezone="Europe/Stockholm").project) == {"1": "A 06:00, B 06:10"}
    assert any("UTC" in warning for warning in read_text(rows).warnings)


def test_the_printed_layout_with_both_directions(read_text):
    made = read_text(
        "Line 7, weekdays\n"
        "km;Train;;101;103;202\n"
        ";Type;;Local;Fast;Local\n"
        "0;A;dep;6.00;23.55;7.30\n"
        "4,5;B;arr;6.08;|;7.22\n"
        ";;dep;6.10;|;7.20\n"
        "9;C;arr;6.20;0.05;7.10\n"
        "12;D;arr;6.25;–;\n"
    ).project
    assert paths(made) == {
        "101": "A 06:00, B 06:08-06:10, C 06:20, D 06:25",
        "103": "A 23:55, B 24:00, C 24:05",
        "202": "C 07:10, B 07:20-07:22, A 07:30",
    }
    assert [call.stop for call in made.train("103").calls][1] == "pass"
    assert made.train("101").calls[2].stop == "commercial"
    assert [t.type for t in made.trains] == ["Local", "Fast", "Local"]
    assert [s.length_km for s in made.network.sections] == [4.5, 4.5, 3]


def test_a_printed_table_of_several_pages(read_text):
    made = read_text(
        "Station,1,3\nA,6:00,7:00\nB,6:10,7:10\n\nStation,2,4\nB,8:00,9:00\nA,8:10,9:10\n"
    )
    assert [t.route for t in made.project.trains] == [("A", "B")] * 2 + [("B", "A")] * 2


@pytest.mark.parametrize("style", ["hh:mm", "[h]:mm", "General"])
def test_a_workbook_with_excel_times_and_a_sheet_of_stations(tmp_path, style):
    with Workbook(tmp_path / "t.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Draft")
        sheet, clock = book.add_worksheet("Blad1"), book.add_format({"num_format": style})
        sheet.write(1, 1, "Night trains")
        sheet.write_row(3, 1, HEAD.strip().split(","))
        for row, (station, column, minutes) in enumerate((("A", 4, 1430), ("B", 3, 1510)), 4):
            sheet.write_row(row, 1, [101, station])
            sheet.write(row, column, minutes / 1440, clock)
        places = book.add_worksheet("Blad2")
        places.write_row(0, 0, ["station", "tracks"])
        places.write_row(1, 0, ["A", 5])
    imported = read(tmp_path / "t.xlsx")
    assert paths(imported.project) == {"101": "A 23:50, B 25:10"}
    assert imported.project.network.station("A").tracks == 5
    assert "The sheets Notes." in imported.report.left_out


def test_an_open_document_spreadsheet(tmp_path):
    def cell(text):
        if ":" in text:
            return (
                '<table:table-cell office:value-type="time" '
                f'office:time-value="PT0{text.replace(":", "H")}M00S"/>'
            )
        return (
            f'<table:table-cell office:value-type="string"><text:p>{text}</text:p>'
            "</table:table-cell>"
        )

    rows = "".join(
        f"<table:table-row>{''.join(map(cell, r.split(',')))}</table:table-row>"
        for r in PLAIN.split()
    )
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    with zipfile.ZipFile(tmp_path / "t.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        table = f'<table:table table:name="One">{rows}</table:table>'
        body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
        archive.writestr(
            "content.xml", f"<office:document-content {spaces}>{body}</office:document-content>"
        )
    assert paths(load(tmp_path / "t.ods")) == PATH


def test_an_old_excel_workbook():
    from tests.formats.test_round_trips import SAMPLES

    assert paths(load(SAMPLES / "timetable.xls")) == PATH


def test_a_profile_turns_a_simulators_parquet_export_into_railml(tmp_path):
    arrow, parquet = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    columns = {
        "RUN": [1, 1, 2, 2],
        "NR": ["7"] * 4,
        "NODE": ["A", "B"] * 2,
        "EV": [2, 1] * 2,
        "T_PLAN": [21_600, 22_200] * 2,
        "T_SIM": [21_600, 22_200, 21_660, 22_320],
    }
    parquet.write_table(arrow.table(columns), tmp_path / "export.parquet")
    Profile(
        {
            "train": "NR",
            "station": "NODE",
            "event": "EV",
            "time": "T_PLAN",
            "simulated_time": "T_SIM",
        },
        values={"event": {"1": "arrival", "2": "departure"}},
        where={"RUN": "2"},
        times="seconds",
    ).save(tmp_path / "profile.json")
    imported = read(tmp_path / "export.parquet", profile=tmp_path / "profile.json")
    save(imported.project, tmp_path / "out.railml", simulated=imported.simulated)
    back = read(tmp_path / "out.railml")
    assert paths(back.project) == {"7": "A 06:00, B 06:10"}
    assert paths(back.simulated) == {"7": "A 06:01, B 06:12"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("[1]", "not a profile"),
        ('{"colums": {}}', "Nearest: columns"),
        ('{"times": "hours"}', "times is one of"),
        ('{"columns": {"train": 3}}', "map text to text"),
        ('{"columns": {"train": "trian"}}', "Unknown column 'trian'"),
        ('{"columns": {"trian": "train"}}', "Unknown timetable column 'trian'"),
    ],
)
def test_a_bad_profile_is_refused(tmp_path, content, cause):
    (tmp_path / "p.json").write_text(content)
    (tmp_path / "t.csv").write_text(PLAIN, encoding="utf-8")
    with pytest.raises(InputError, match=cause):
        load(tmp_path / "t.csv", profile=tmp_path / "p.json")


def test_a_name_like_a_formula_stays_text_in_a_spreadsheet(read_text, tmp_path):
    made = read_text(HEAD + "=1+1,A,,-0:03\n=1+1,B,0:05,\n").project
    save(made, tmp_path / "out")
    assert "\n'=1+1,Train,,A,,-00:03:00," in (tmp_path / "out" / "timetable.csv").read_text()
    assert load(tmp_path / "out") == made
