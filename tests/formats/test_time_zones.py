import datetime
import random
from dataclasses import replace
from zoneinfo import ZoneInfo

import pytest

import railslot
from railslot.errors import InputError
from railslot.model import Link, OperatingDays, Restriction, Series, Settings
from railslot.model.day import ServiceDay
from railslot.model.zone_change import converted, in_time_zone
from tests.formats.projects import paths

HEADER = "train,station,arrival,departure\n"
SINGLE_TRACK = "from,to,tracks,length_km\nA,B,1,30\n"
YEAR = OperatingDays("year", start=datetime.date(2027, 1, 1), end=datetime.date(2027, 12, 31))


def rows(*runs):
    """Each run is its train, its two stations and its two times."""
    return HEADER + "".join(f"{n},{a},,{t}\n{n},{b},{u},\n" for n, (a, b), t, u in runs)


def departures(project, date):
    day = ServiceDay(project, date)
    trains = (train for train in day.project.trains if train.id not in day.visitors)
    return {t.label: railslot.format_time(t.departure, seconds=False) for t in trains}


def test_a_zone_is_checked_and_spelled_alike_on_every_system():
    assert Settings(time_zone=" europe/berlin").time_zone == "Europe/Berlin"
    with pytest.raises(InputError, match="Write it as Europe/Helsinki"):
        Settings(time_zone="Helsinki")
    with pytest.raises(InputError, match="Unknown time zone"):
        Settings(time_zone="Europe")


@pytest.mark.parametrize("zone", ["", "Europe/Berlin"])
@pytest.mark.parametrize("other_dates", [False, True])
@pytest.mark.parametrize(
    ("times", "meet"),
    [
        ("10-31T02:40+02:00 10-31T02:05+01:00 10-31T02:35+01:00 10-31T03:00+01:00", False),
        ("10-31T02:10+02:00 10-31T02:35+02:00 10-31T02:15+01:00 10-31T02:40+01:00", False),
        ("10-31T02:50+02:00 10-31T02:15+01:00 10-31T02:05+01:00 10-31T02:30+01:00", True),
        ("10-30T23:50+02:00 10-31T02:05+01:00 10-31T02:35+01:00 10-31T03:00+01:00", False),
        ("03-28T01:50+01:00 03-28T03:15+02:00 03-28T03:05+02:00 03-28T03:30+02:00", True),
        ("03-28T01:30+01:00 03-28T01:55+01:00 03-28T03:05+02:00 03-28T03:30+02:00", False),
    ],
)
def test_trains_meet_on_a_clock_change_night_only_if_they_do(
    folder, times, meet, zone, other_dates
):
    one, two, three, four = (f"2027-{time}" for time in times.split())
    runs = [(1, "AB", one, two), (2, "BA", three, four)]
    noons = ["03-27T12:{}+01:00", "03-28T12:{}+02:00", "10-30T12:{}+02:00", "10-31T12:{}+01:00"]
    if other_dates:
        runs += [(3, "AB", f"2027-{t.format('00')}", f"2027-{t.format(25)}") for t in noons]
    path = folder(timetable=rows(*runs), sections=SINGLE_TRACK)
    project = railslot.load(path, profile=railslot.Profile(timezone=zone))
    kinds = {conflict.kind for conflict in railslot.check(project, all_dates=True)}
    assert kinds == ({"opposing"} if meet else set())
    assert project.settings.time_zone == zone
    for noon in noons if other_dates else ():
        assert departures(project, f"2027-{noon[:5]}")["3"] == "12:00"


def test_a_night_with_no_pause_in_its_traffic_is_reported(read_text):
    start = datetime.datetime(2027, 10, 30, 12, tzinfo=datetime.UTC)
    times = [(start + datetime.timedelta(minutes=30 * n)).isoformat() for n in range(50)]
    runs = [(n, "AB", times[n], times[n + 1]) for n in range(49)]
    doubts = read_text(rows(*runs), timezone="Europe/Berlin").report.doubts
    assert any("keep the old clock" in line and "24, 25." in line for line in doubts)


def test_timestamps_across_a_border_are_put_on_one_clock(read_text):
    day = "2027-01-04T"
    text = rows(
        (1, "AB", f"{day}08:00+01:00", f"{day}09:20+02:00"),
        (2, "BA", f"{day}12:00+02:00", f"{day}11:20+01:00"),
        (3, "AC", f"{day}13:00+01:00", f"{day}13:20+01:00"),
    )
    assert paths(read_text(text).project)["2"] == "B 11:00, A 11:20"
    assert paths(read_text(text, timezone="Europe/Helsinki").project)["2"] == "B 12:00, A 12:20"


def test_the_zone_of_a_folders_settings_serves_its_timestamps(folder):
    text = rows((1, "AB", "2027-07-01T06:00Z", "2027-07-01T06:20Z"))
    path = folder(timetable=text, settings="setting,value\ntime_zone,Europe/Berlin\n")
    assert paths(railslot.load(path)) == {"1": "A 08:00, B 08:20"}


def railml(*trains, dates=""):
    parts = "".join(
        f'<trainPart id="p{n}" trainNumber="{n}"><operatingPeriodRef ref="days"/><ocpsTT>'
        f'<ocpTT ocpRef="{a}"><times scope="scheduled" departure="{departure}"/></ocpTT>'
        f'<ocpTT ocpRef="{b}"><times scope="scheduled" arrival="{arrival}"/></ocpTT>'
        "</ocpsTT></trainPart>"
        for n, ((a, b), departure, arrival) in enumerate(trains, 1)
    )
    periods = (
        f'<operatingPeriods><operatingPeriod id="days" {dates}>'
        '<operatingDay operatingCode="1111100"/></operatingPeriod></operatingPeriods>'
    )
    return f"<railml><timetable>{periods}<trainParts>{parts}</trainParts></timetable></railml>"


def test_railml_offsets_leave_running_times_right(read_text):
    text = railml(
        ("AB", "08:00:00+01:00", "09:20:00+02:00"),
        ("BA", "00:10:00+02:00", "23:30:00+01:00"),
        ("AC", "13:00:00+01:00", "13:20:00"),
    )
    imported = read_text(text, "a.xml")
    assert [(t.departure // 60, t.runtime_s // 60) for t in imported.project.trains] == [
        (480, 20),
        (-50, 20),
        (780, 20),
    ]
    assert any("UTC+01:00" in line for line in imported.report.doubts)
    finnish = read_text(text, "a.xml", timezone="Europe/Helsinki").project
    assert paths(finnish)["1"] == "A 09:00, B 09:20"


@pytest.mark.parametrize(("offset", "july"), [("Z", "10:00"), ("+01:00", "08:00")])
def test_railml_in_utc_is_converted_by_date_and_local_time_is_not(read_text, offset, july):
    dates = 'startDate="2027-01-04" endDate="2027-12-10"'
    text = railml(("AB", f"08:00:00{offset}", f"08:20:00{offset}"), dates=dates)
    project = read_text(text, "a.xml", timezone="Europe/Berlin").project
    assert departures(project, "2027-07-01") == {"1": july}


def in_utc(read_text, text):
    project = read_text(HEADER + text).project
    trains = tuple(replace(train, days="year") for train in project.trains)
    return replace(project, trains=trains, calendar=(YEAR,), settings=Settings(time_zone="UTC"))


def test_links_series_and_works_follow_their_trains_to_another_zone(read_text):
    project = in_utc(read_text, "1,A,,7:00\n1,B,7:20,\n2,B,,7:40\n2,A,8:00,\n")
    project = replace(
        project,
        trains=(replace(project.trains[0], series="S"), project.trains[1]),
        series=(Series("S", 7200),),
        links=(Link("turnaround", "1", "2", 300),),
        restrictions=(Restriction("closure", "A", "B", 9 * 3600, 10 * 3600),),
    )
    berlin, notes = converted(project, "Europe/Berlin")
    assert "1 h later or 2 h later, by the date" in notes[0]
    for date, hour in (("2027-03-27", 8), ("2027-03-28", 9), ("2027-10-31", 8)):
        assert departures(berlin, date) == {"1": f"0{hour}:00", "2": f"0{hour}:40"}
        day = ServiceDay(berlin, date).project
        assert len(day.links) == 1
        assert [r.start // 3600 for r in day.restrictions if 0 < r.start < 86_400] == [hour + 2]
    assert len({train.series for train in berlin.trains} - {""}) == 2
    assert paths(in_time_zone(berlin, "UTC")) == paths(project)


@pytest.mark.parametrize("seed", range(4))
def test_each_run_keeps_its_instant_in_any_other_zone(read_text, seed):
    draw = random.Random(seed)
    zones = ["UTC", "Europe/Berlin", "America/New_York", "Australia/Sydney", "Asia/Kolkata"]
    (one, other), hour = draw.sample(zones, 2), draw.randrange(4, 23)
    project = in_utc(read_text, f"1,A,,{hour}:10\n1,B,{hour}:30,\n")
    moved = in_time_zone(replace(project, settings=Settings(time_zone=one)), other)
    for n in range(365):
        date = YEAR.start + datetime.timedelta(n)
        (train,) = (t for t in moved.trains if moved.days_by_id[t.days].includes(date))
        local = datetime.datetime.combine(date, datetime.time(hour, 10), ZoneInfo(one))
        wanted = local.astimezone(ZoneInfo(other)).replace(tzinfo=None)
        midnight = datetime.datetime.combine(date, datetime.time())
        assert midnight + datetime.timedelta(seconds=train.departure) == wanted
