import datetime
import gzip
import io
import random
import zipfile

import pytest

from railslot.errors import InputError
from railslot.formats.files import load, read, save
from railslot.formats.grids import from_british_grid, from_lambert_93
from railslot.model.calendar import dates_between
from railslot.model.clock import format_time
from railslot.model.date_variants import days_of, variants_of
from railslot.rules.checking import check
from tests.formats.cif_files import (
    LINE,
    PLACES,
    association,
    cif,
    end,
    header,
    origin,
    passing,
    run,
    schedule,
    stop,
)

JANUARY = dates_between(datetime.date(2027, 1, 1), datetime.date(2027, 1, 31))


def days(project, name):
    own = days_of(project, project.train(name).days)
    return [date.day for date in JANUARY if own.includes(date)]


def times(train):
    return [(c.station, format_time(c.start), format_time(c.end), c.stop) for c in train.calls]


def links(project):
    return [(k.kind, k.from_train, k.to_train, k.min_time_s) for k in project.links]


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def test_a_schedule_is_a_train_with_passes_and_half_minutes(read_text, tmp_path):
    imported = read_text(LINE)
    project, train = imported.project, imported.project.train("A00001")
    assert (imported.format, project.settings.time_zone) == ("cif", "Europe/London")
    assert times(train) == [
        ("ASHBY", "23:50:00", "23:50:00", "commercial"),
        ("BROOKJN", "23:56:30", "23:56:30", "pass"),
        ("CLIFF", "24:03:30", "24:05:00", "commercial"),
        ("DALE", "24:15:00", "24:15:00", "commercial"),
    ]
    assert [call.platform for call in train.calls] == ["1", "", "2", "1"]
    assert (train.number, train.type, train.operator) == ("1A01", "Express", "NT")
    assert train.route_name == "ASHBY TOWN - DALE"
    assert project.train("H00002").calls[1].stop == "technical"
    assert project.train_type(project.train("H00002").type).train_class == "freight"
    assert [s.id for s in project.network.stations if s.kind == "junction"] == ["BROOKJN"]
    assert not check(project, all_dates=True)
    save(project, tmp_path / "saved.railml")
    assert load(tmp_path / "saved.railml") == project


def test_a_run_less_its_allowances_is_the_technical_minimum(read_text):
    rows = {r.from_station: r for r in read_text(LINE).project.runtimes if r.type == "Express"}
    assert rows["ASHBY"].stop_pass_s == 390 - 90
    assert rows["BROOKJN"].pass_stop_s == 420 - 30 - 60
    assert rows["CLIFF"].stop_stop_s == 600


@pytest.mark.parametrize(
    ("does", "kind"), [("C", "commercial"), ("OPL", "commercial"), ("A", "technical")]
)
def test_a_stop_for_the_crew_or_the_locomotive_is_one_that_plans_keep(read_text, does, kind):
    calls = (origin("DALE", "1000"), stop("CLIFF", "1015", "1025", does=does), end("ASHBY", "1045"))
    project = read_text(cif(schedule("H00002", *calls, kind="F"))).project
    assert project.trains[0].calls[1].stop == kind


def test_public_times_are_read_on_request(read_text):
    assert "2 public times that differ" in str(read_text(LINE).report)
    project = read_text(LINE, scope="published").project
    assert [time[1] for time in times(project.train("A00001"))[2:]] == ["24:04:00", "24:17:00"]
    assert project.train("A00001").calls[1].inferred
    assert times(project.train("H00002"))[2][1] == "10:35:00"


def test_the_fast_and_the_slow_line_are_tracks_of_their_own(read_text):
    trains = (
        schedule("A00001", origin("ASHBY", "1000", line="SL"), end("DALE", "1020")),
        schedule("A00002", origin("ASHBY", "1100", line="DFL"), end("DALE", "1110")),
        schedule("A00003", origin("DALE", "1200", line="UF"), end("ASHBY", "1210")),
        schedule("A00004", origin("DALE", "1300", line="USL"), end("ASHBY", "1320")),
    )
    project = read_text(cif(*trains)).project
    assert [train.calls[0].line_track for train in project.trains] == [3, 1, 2, 4]
    assert project.network.sections[0].tracks == 4


def test_a_portion_and_its_train_are_on_one_line(read_text):
    trains = (
        schedule("A00001", origin("ASHBY", "1000"), end("DALE", "1040")),
        schedule("A00002", origin("ASHBY", "1000", line="SL"), end("DALE", "1040")),
        schedule("A00003", origin("ASHBY", "1100", line="FL"), end("DALE", "1130")),
    )
    project = read_text(cif(*trains)).project
    assert [train.calls[0].line_track for train in project.trains] == [3, 3, 1]


def test_one_crossing_on_the_line_shows_a_second_track(read_text):
    down = run("A00001", "ASHBY", "1000", "DALE", "1010")
    project = read_text(cif(down, run("A00002", "DALE", "1005", "ASHBY", "1015"))).project
    assert (project.network.sections[0].tracks, len(check(project))) == (2, 0)


@pytest.mark.parametrize(("arrival", "sections"), [("1108", 2), ("1103", 3)])
def test_a_fast_train_passes_the_halts_unless_it_has_a_shorter_way(read_text, arrival, sections):
    calls = (origin("ASHBY", "1000"), stop("CLIFF", "1005", "1006"), end("DALE", "1011"))
    # Enough passes elsewhere to show that the file lists them.
    onward = [passing(f"JN{n}", f"12{n:02}") for n in range(20)]
    fast = schedule(
        "A00002", origin("DALE", "1100"), passing("ASHBY", arrival), *onward, end("FAR", "1230")
    )
    project = read_text(cif(schedule("A00001", *calls), fast)).project
    assert len(project.network.sections) - 21 == sections
    assert ("CLIFF" in project.train("A00002").route) == (sections == 2)


def test_overlays_and_cancellations_hold_on_their_dates(read_text):
    imported = read_text(
        cif(
            schedule("A00001", period="2701132701141111100", stp="C"),
            run("A00001", "ASHBY", "1030", "DALE", "1040", period="2701112701151111100", stp="O"),
            run("A00001", "ASHBY", "1000", "DALE", "1010"),
            run(
                "A00001",
                "ASHBY",
                "1000",
                "DALE",
                "1050",
                period="2701182701291000000",
                stp="O",
                kind="5BR0B00",
            ),
            run(
                "N00002",
                "ASHBY",
                "1200",
                "DALE",
                "1210",
                period="2701092701090000010",
                stp="N",
                kind="1OO2A02",
            ),
            run("S00003", "ASHBY", "1200", "DALE", "1210", kind="S"),
        )
    )
    project = imported.project
    assert days(project, "A00001") == [4, 5, 6, 7, 8, 19, 20, 21, 22, 26, 27, 28, 29]
    assert (days(project, "A00001#2"), days(project, "N00002")) == ([11, 12, 15], [9])
    assert [t.departure for t in variants_of(project, "A00001")] == [36000, 37800]
    assert {"1 bus schedule.", "1 ship schedule."} <= set(imported.report.left_out)


@pytest.mark.parametrize("seed", range(10))
def test_each_date_has_the_schedule_that_goes_first(read_text, seed):
    rng, records = random.Random(seed), [("P", 1, 31, "1111111")]
    for stp, first in zip(rng.choices("CNO", k=5), rng.sample(range(2, 28), 5), strict=True):
        records.append((stp, first, rng.randint(first, 31), f"{rng.randrange(1, 128):07b}"))
    schedules = []
    for n, (stp, first, last, weekdays) in enumerate(records):
        calls = () if stp == "C" else (origin("ASHBY", f"1{n}00"), end("DALE", f"1{n}30"))
        period = f"2701{first:02}2701{last:02}{weekdays}"
        schedules.append(schedule("A00001", *calls, period=period, stp=stp))
    project = read_text(cif(*rng.sample(schedules, len(schedules)))).project
    for date in JANUARY:
        stp, _, n = min(
            (stp, -first, n)
            for n, (stp, first, last, weekdays) in enumerate(records)
            if first <= date.day <= last and weekdays[date.weekday()] == "1"
        )
        running = [t.departure // 3600 for t in project.trains if date.day in days(project, t.id)]
        assert running == ([] if stp == "C" else [10 + n])


def test_a_schedule_without_an_end_keeps_none(read_text):
    endless = run("A00001", "ASHBY", "1000", "DALE", "1010", period="2701049999991111100")
    project = read_text(cif(endless, schedule("A00001", stp="C"))).project
    assert not days(project, "A00001")
    assert project.calendar[0].includes(datetime.date(2050, 1, 4))


def test_updates_revise_and_delete_in_the_order_in_which_they_were_made(read_text):
    def update(made, *records):
        return cif(*records, first=header("U", made))

    full = cif(*(run(f"A0000{n}", "ASHBY", f"1{n}00", "DALE", f"1{n}30") for n in (1, 2)))
    files = {
        "a.cif": update("0102270900", run("A00001", "ASHBY", "0900", "DALE", "0930", does="R")),
        "b.cif": update(
            "3101270900",
            run("A00001", "ASHBY", "0800", "DALE", "0830", does="R"),
            schedule("A00002", period="270104", does="D"),
        ),
        "c.cif.gz": gzip.compress(full.encode()),
    }
    imported = read_text(zipped(files), "all.zip")
    assert [(t.id, t.departure) for t in imported.project.trains] == [("A00001", 9 * 3600)]
    assert "This is an update" not in str(imported.report)
    alone = str(read_text(files["b.cif"]).report)
    assert "This is an update" in alone
    assert "1 deletion of records that are not here" in alone


def test_associations_are_links(read_text):
    calls = (origin("ASHBY", "1000"), stop("CLIFF", "1010", "1016"), end("DALE", "1030"))
    imported = read_text(
        cif(
            association("A00001", "A00002", "VVS", "CLIFF"),
            association("A00001", "A00003", "JJS", "CLIFF"),
            association("A00001", "A00004", "NPS", "DALE"),
            association("A00001", "Z99999", "NPS", "DALE"),
            association("A00002", "A00004", "NPS", "DALE"),
            schedule("A00001", *calls),
            run("A00002", "CLIFF", "1020", "EDGE", "1030"),
            run("A00003", "FORD", "1000", "CLIFF", "1014"),
            run("A00004", "DALE", "1050", "CLIFF", "1104"),
        )
    )
    assert links(imported.project) == [
        ("split", "A00001", "A00002", 180),
        ("join", "A00003", "A00001", 120),
        ("turnaround", "A00001", "A00004", 300),
    ]
    assert not check(imported.project, all_dates=True)
    assert "1 association with a train that is not among" in str(imported.report)
    assert "do not meet in that place and order: A00002 to A00004" in str(imported.report)


def test_an_association_of_no_category_is_reported(read_text):
    out, back = run("A00001", "A", "1000", "B", "1010"), run("A00002", "B", "1020", "A", "1030")
    imported = read_text(cif(out, back, association("A00001", "A00002", "  S", "B")))
    assert not imported.project.links
    assert "1 association of another kind" in str(imported.report)


def test_an_association_over_midnight_leads_to_the_next_day_s_variant(read_text):
    friday, saturday = "2701082701080000100", "2701092701090000010"
    project = read_text(
        cif(
            association("A00001", "A00002", "NPN", "DALE", friday),
            run("A00001", "ASHBY", "2330", "DALE", "2358", period=friday),
            run("A00002", "DALE", "0010", "ASHBY", "0040", period=friday),
            run("A00002", "DALE", "0002", "ASHBY", "0030", period=saturday),
        )
    ).project
    ((_, _, name, least_s),) = links(project)
    assert (days(project, name), least_s) == ([9], 240)
    assert not check(project, all_dates=True)


def test_a_train_has_a_variant_for_the_dates_without_its_association(read_text):
    project = read_text(
        cif(
            association("A00001", "A00002", "NPS", "DALE"),
            association("A00001", "A00002", "", "DALE", "2701112701291111100", stp="C"),
            run("A00001", "ASHBY", "1000", "DALE", "1010"),
            run("A00002", "DALE", "1020", "ASHBY", "1030"),
        )
    ).project
    assert links(project) == [("turnaround", "A00001", "A00002", 300)]
    assert (days(project, "A00001"), len(days(project, "A00001#2"))) == ([4, 5, 6, 7, 8], 15)


def test_the_list_of_stations_gives_names_and_places(read_text, tmp_path):
    names = (
        f"/!! Start of file\nA{'':29}FILE-SPEC=05 1.00 04/01/27 18.10.25   001\n"
        f"A    {'ASHBY TOWN':30}1ASHBY  ASH   ASH16514 63132 5\n"
        f"A    {'ASHBY JUNCTION':30}9BROOKJNASH   ASH16514 63132 5\n"
        f"A    {'DALE':30}0DALE   DAL   DAL00000E00000 5\n"
    )
    timetable = "".join(line for line in LINE.splitlines(True) if not line.startswith("TI"))
    ferries = cif(run("Z00001", "ASH----", "1000", "DAL----", "1100"))
    imported = read_text(zipped({"T.MCA": timetable, "T.MSN": names, "T.ZTR": ferries}), "T.ZIP")
    found = [(s.name, s.lat and round(s.lat, 2)) for s in imported.project.network.stations]
    assert found == [("ASHBY TOWN", 52.66), ("ASHBY JUNCTION", None), ("", None), ("DALE", None)]
    assert "The files T.ZTR." in imported.report.left_out
    (tmp_path / "T.MSN").write_text(names)
    assert read_text(timetable, "T.MCA").project == imported.project
    assert read_text(ferries, "T.ZTR").project.network.stations[0].name == "ASHBY TOWN"
    with pytest.raises(InputError, match="list of station names"):
        read(tmp_path / "T.MSN")


def test_national_grids():
    # The worked example of the Ordnance Survey, and the origin of the French grid.
    assert from_british_grid(651409.9, 313177.3) == pytest.approx((52.65798, 1.71605), abs=2e-4)
    assert from_lambert_93(700_000, 6_600_000) == pytest.approx((46.5, 3))


SAVED = {
    "Windows": LINE.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": LINE.encode("utf-16"),
    "old Mac": LINE.replace("\n", "\r").encode(),
    "no line ends": LINE.replace("\n", "").encode(),
    "trimmed": "\n".join(map(str.rstrip, LINE.splitlines())).encode(),
    "blank lines": ("\n/!! Start of file\n" + LINE.replace("\n", "\n\n") + "\x1a").encode(),
    "no header": LINE[81:].encode(),
    "gzip": gzip.compress(LINE.encode()),
    "in a folder": zipped({"TT/LINE.MCA": LINE, "__MACOSX/TT/._LINE.MCA": "\0", "read me": "Hi"}),
}


@pytest.mark.parametrize("how", SAVED)
def test_it_reads_the_same_however_it_was_saved(read_text, how):
    assert read_text(SAVED[how], "download").project == read_text(LINE).project


def test_a_folder_opens(tmp_path):
    (tmp_path / "line.cif").write_text(LINE)
    assert len(read(tmp_path).project.trains) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LINE[: 81 * 9], "cut off. Schedule A00001 of line 6 has no LT record"),
        (LINE[: 81 * 10 + 12] + "\nZZ", "line 11: '00' is not a time"),
        (LINE[: 81 * 5 + 40], "line 6: Column 80 must be P, O, N or C"),
        (LINE.replace("2356H", "2366H"), "line 9: '2366H' is not a time"),
        (LINE.replace("270104270129", "271304270129"), "line 6: '271304' is not a date"),
        (LINE.replace("BX  ", "QX  "), "line 7: CIF has no record that begins with 'QX'"),
        (cif(*PLACES), "The CIF has no trains"),
        (cif(run("B00001", "ASHBY", "1000", "DALE", "1030", kind="BBS")), "Left out: 1 bus"),
        (gzip.compress(LINE.encode())[:-20], "cut off"),
    ],
    ids=range(9),
)
def test_a_bad_file_is_refused_with_its_line(read_text, text, message):
    with pytest.raises(InputError, match=message):
        read_text(text)


def test_a_file_without_its_last_record_is_doubted(read_text):
    assert "may be cut off" in read_text(LINE[: 81 * 11]).warnings[0]
