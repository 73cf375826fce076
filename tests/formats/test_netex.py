import gzip
import re

import pytest

from railslot.errors import InputError
from railslot.formats.files import load, save
from railslot.rules.checking import check
from tests.formats.netex_files import (
    LINE,
    NORTH,
    SHARED,
    TIMES,
    assigned,
    calls,
    day_types,
    delivery,
    journey,
    passing_times,
    pattern,
    period,
    station,
    tag,
    thing,
    timetable,
    values,
)
from tests.formats.test_cif import days, links, times, zipped

WORKDAYS = [4, 5, 6, 7, 8, 11, 12, 13, 14, 15]


@pytest.fixture
def read_with(read_text):
    """Reads these objects beside the shared ones."""
    return lambda *objects, **profile: read_text(delivery(SHARED, NORTH, *objects), **profile)


def test_a_journey_is_a_train(read_text, tmp_path):
    imported = read_text(LINE)
    project, train = imported.project, imported.project.train("101")
    assert (imported.format, project.settings.time_zone) == ("netex", "Europe/Oslo")
    assert [time[:3] for time in times(train)] == [
        ("Åby", "23:45:00", "23:45:00"),
        ("Bø", "23:58:00", "24:01:00"),
        ("Colle", "24:15:00", "24:15:00"),
    ]
    assert [call.platform for call in train.calls] == ["1", "2", "1"]
    assert (train.type, train.operator, train.route_name) == ("Regional", "North Rail", "R1")
    assert days(project, "101") == WORKDAYS
    assert project.network.sections[0].length_km == pytest.approx(11.12)
    save(project, tmp_path / "saved.railml")
    assert load(tmp_path / "saved.railml") == project


def test_a_product_category_is_a_train_type(read_with):
    category = thing("TypeOfProductCategory", "fast", Name="Regio Express", ShortName="RE")
    fast = journey("1", TIMES, TypeOfProductCategoryRef="fast")
    project = read_with(category, timetable(fast, journey("2", TIMES))).project
    assert [train.type for train in project.trains] == ["RE", "Regional"]


def conditions(*content):
    return tag("validityConditions", *content)


BITS = period("bits", 4, 10, "UicOperatingPeriod", ValidDayBits="1000011")
DAYS = {
    "a date less, and a Sunday more": (
        day_types("work"),
        assigned("work", Date="2027-01-06", isAvailable="false")
        + assigned("work", Date="2027-01-10"),
        [4, 5, 7, 8, 10, 11, 12, 13, 14, 15],
    ),
    "bits of a day type that is not listed": (
        day_types("some"),
        BITS + assigned("some", OperatingPeriodRef="bits"),
        [4, 9, 10],
    ),
    "several day types": (
        day_types("work", "one"),
        thing("OperatingDay", "day", CalendarDate="2027-01-30")
        + assigned("one", OperatingDayRef="day"),
        [*WORKDAYS, 30],
    ),
    "bits of its own": (BITS, "", [4, 9, 10]),
    "a condition with bits": (
        conditions(values(AvailabilityConditionRef="bits")),
        BITS.replace("UicOperatingPeriod", "AvailabilityCondition"),
        [4, 9, 10],
    ),
    "a condition that takes days away": (
        day_types("work")
        + conditions(period("closed", 6, 14, "AvailabilityCondition", IsAvailable="false")),
        "",
        [4, 5, 15],
    ),
    "a day type within a period": (
        day_types("work") + period("valid", 1, 5, "ValidBetween"),
        "",
        [4, 5],
    ),
}


@pytest.mark.parametrize("form", DAYS)
def test_the_days_of_a_journey(read_with, form):
    own, others, expected = DAYS[form]
    assert (
        days(read_with(others, timetable(journey("1", own, TIMES, days=()))).project, "1")
        == expected
    )


def test_a_frame_limits_its_journeys(read_with):
    frame = tag(
        "TimetableFrame",
        period("valid", 12, 31, "ValidBetween"),
        tag("vehicleJourneys", journey("1", TIMES)),
    )
    assert days(read_with(frame).project, "1") == [12, 13, 14, 15]


def test_dated_journeys_run_on_their_days_unless_they_are_cancelled(read_with):
    def dated(day, *content, **texts):
        refs = {"ServiceJourneyRef": "journey 1", "OperatingDayRef": day}
        return thing("DatedServiceJourney", f"on {day}", *content, **refs, **texts)

    later = passing_times("north", "-10:00", "10:10-10:11", "10:20-")
    imported = read_with(
        *(thing("OperatingDay", n, CalendarDate=f"2027-01-0{n}") for n in range(1, 5)),
        timetable(
            journey("1", TIMES, days=()),
            *(dated(1), dated(2, ServiceAlteration="cancellation"), dated(3, later), dated(4)),
            journey("2", later, ServiceAlteration="cancellation"),
            journey("3", later, days=()),
        ),
    )
    project = imported.project
    assert [(t.id, t.label, days(project, t.id)) for t in project.trains] == [
        ("1", "1", [1, 4]),
        ("1#2", "1", [3]),
    ]
    assert "Journeys that are cancelled (1): 2." in imported.report.left_out


def test_two_trains_with_one_number_on_one_day_are_no_variants(read_with):
    other = journey("1", calls("C1 -10:00", "B1 10:10-"), key="other")
    project = read_with(timetable(journey("1", TIMES), other)).project
    assert [(train.id, train.label) for train in project.trains] == [("1", "1"), ("1 (2)", "1")]


def test_running_and_waiting_times_repeat_at_a_headway(read_with):
    runs = (
        thing("JourneyRunTime", n, TimingLinkRef=f"from {n}", RunTime="PT10M30S")
        for n in ("A1", "B2")
    )
    wait = thing("JourneyWaitTime", "wait", ScheduledStopPointRef="B2", WaitTime="PT1M")
    group = thing(
        "HeadwayJourneyGroup",
        "group",
        FirstDepartureTime="06:00:00",
        LastDepartureTime="07:00:00",
        ScheduledHeadwayInterval="PT30M",
    )
    refs = values(DepartureTime="05:00:00", JourneyPatternRef="north", TimeDemandTypeRef="usual")
    project = read_with(
        thing("TimeDemandType", "usual", tag("runTimes", *runs), tag("waitTimes", wait)),
        timetable(journey("1", refs, tag("frequencyGroups", group), name="TemplateServiceJourney")),
    ).project
    assert [train.departure / 3600 for train in project.trains] == [6, 6.5, 7]
    assert [time[1:3] for time in times(project.trains[0])[1:]] == [
        ("06:10:30", "06:11:30"),
        ("06:22:00", "06:22:00"),
    ]


def test_a_stop_where_nobody_gets_on_or_off_is_technical(read_text):
    closed = values(ScheduledStopPointRef="B2", ForAlighting="false", ForBoarding="false")
    text = LINE.replace(values(ScheduledStopPointRef="B2"), closed)
    assert read_text(text).project.trains[0].calls[1].stop == "technical"


@pytest.mark.parametrize("hours", [1, -1])
def test_local_times_are_put_on_one_clock_whatever_the_sign_of_the_offset(read_text, hours):
    home, abroad = (tag("Locale", values(TimeZoneOffset=n)) for n in (0, hours))
    out, back = calls("L1 -10:00", "P1 11:40-"), calls("P1 -13:00", "L1 12:40-")
    stations = station("L", "London", 51, home) + station("P", "Calais", 51.5, abroad)
    text = delivery(SHARED, stations, timetable(journey("1", out), journey("2", back)), zone="")
    imported = read_text(text)
    assert [train.runtime_s for train in imported.project.trains] == [2400, 2400]
    assert ("opposite sign" in str(imported.report)) == (hours < 0)


def test_a_time_that_is_out_of_order_is_interpolated_or_refused(read_with):
    wrong = timetable(
        journey("1", calls("A1 -10:00", "B1 15:10-15:11", "C1 10:20-10:21", "A2 10:50-"))
    )
    imported = read_with(wrong)
    call = imported.project.trains[0].calls[1]
    assert (call.start, call.inferred, call.stop) == (36600, True, "commercial")
    assert "Times ran backwards in 1 train" in str(imported.report)
    with pytest.raises(InputError, match="is before the time that precedes it"):
        read_with(wrong, backwards="refuse")


def test_blocks_and_interchanges_are_links(read_with):
    def interchange(to, point, **texts):
        refs = {
            "FromPointRef": point,
            "FromJourneyRef": "journey 1",
            "ToJourneyRef": f"journey {to}",
        }
        return thing("ServiceJourneyInterchange", f"to {to}", **texts, **refs)

    block = tag("journeys", *(values(VehicleJourneyRef=f"journey {n}") for n in (1, 2)))
    imported = read_with(
        station("D", "Dal", 60.15),
        timetable(
            journey("1", calls("A1 -10:00", "B1 10:10-10:12", "C1 10:20-")),
            journey("2", calls("C1 -10:40", "B1 10:50-")),
            journey("3", calls("B2 -10:20", "A2 10:30-")),
            journey("4", calls("B1 -10:16", "D1 10:25-")),
        ),
        thing("Block", "block", day_types("work"), block),
        interchange(2, "C1", Planned="true"),
        interchange(3, "B1", Guaranteed="true", MinimumTransferTime="PT4M"),
        interchange(4, "B1", StaySeated="true"),
    )
    assert links(imported.project) == [
        ("turnaround", "1", "2", 300),
        ("connection", "1", "3", 240),
        ("split", "1", "4", 180),
    ]
    assert "1 interchange in which no train waits" in str(imported.report)
    assert not [c for c in check(imported.project, all_dates=True) if c.kind == "link"]


def test_buses_are_left_out_unless_they_are_chosen(read_text):
    line = thing("Line", "bus", TransportMode="bus", PublicCode="300")
    bus = journey("2", passing_times("road", "-10:00", "10:30-"))
    files = {
        "line.xml": delivery(
            SHARED,
            NORTH,
            timetable(journey("1", TIMES), journey("3", TIMES, TransportMode="coach")),
        ),
        "bus.xml": delivery(line, pattern("road", "A2", "B1", line="bus"), timetable(bus)),
    }
    imported = read_text(zipped(files))
    assert [train.id for train in imported.project.trains] == ["1"]
    assert "other modes or lines: bus 1, coach 1." in str(imported.report)
    assert [t.id for t in read_text(zipped(files), routes="rail,300").project.trains] == ["2", "1"]
    with pytest.raises(InputError, match="line or mode 'R9'"):
        read_text(zipped(files), routes="R9")


@pytest.mark.parametrize(("distance", "km"), [(12_000, 12), (12.0, 12), (22_000, 11.12)])
def test_links_give_places_and_lengths_where_the_quays_are_missing(read_text, distance, km):
    names = {"X:AB-1": "Åby", "X:AB-2": "Åby", "X:BO-1": "Bø"}
    points = (
        thing("ScheduledStopPoint", key, Name=name)
        + thing("PassengerStopAssignment", key, ScheduledStopPointRef=key, QuayRef="elsewhere")
        for key, name in names.items()
    )
    course = tag("posList", " ".join(f"{60 + n / 100} 10" for n in range(11)))
    link = thing(
        "ServiceLink", "link", course, Distance=distance, FromPointRef="X:AB-1", ToPointRef="X:BO-1"
    )
    out, back = calls("X:AB-1 -10:00", "X:BO-1 10:10-"), calls("X:BO-1 -11:00", "X:AB-2 11:10-")
    project = read_text(
        delivery(SHARED, *points, link, timetable(journey("1", out), journey("2", back)))
    ).project
    assert [(s.id, s.lat) for s in project.network.stations] == [("Åby", 60), ("Bø", 60.1)]
    assert project.network.sections[0].length_km == pytest.approx(km, abs=0.01)
    assert project.train("2").calls[-1].platform == "2"


def test_the_french_form_has_loose_quays_and_times_in_the_order_of_the_pattern(read_text):
    def stop(key, north_m):
        position = tag("Location", tag("pos", f"700000 {north_m}", srsName="EPSG:2154"))
        return (
            thing("Quay", f"quay {key}", Name="Voie 3")
            + thing(
                "StopPlace",
                key,
                tag("Centroid", position),
                tag("quays", values(QuayRef=f"quay {key}")),
                Name=key,
            )
            + thing(
                "PassengerStopAssignment",
                key,
                ScheduledStopPointRef=f"at {key}",
                QuayRef=f"quay {key}",
            )
        )

    unnamed = re.sub(
        "<StopPointInJourneyPatternRef.*?>", "", passing_times("p", "-10:00", "10:10-")
    )
    number = tag("trainNumbers", values(TrainNumberRef="number"))
    members = (
        stop("Ville", 6_600_000) + stop("Bourg", 6_610_000) + pattern("p", "at Ville", "at Bourg"),
        thing("TrainNumber", "number", ForAdvertisement="860123") + journey("7", number, unnamed),
    )
    project = read_text(delivery(SHARED, tag("GeneralFrame", tag("members", *members)))).project
    assert [(c.station, c.platform) for c in project.train("860123").calls] == [
        ("Ville", "3"),
        ("Bourg", "3"),
    ]
    assert project.network.sections[0].length_km == pytest.approx(10, abs=0.02)


def test_the_file_of_a_line_opens_without_the_shared_one_and_says_what_it_lacks(read_text):
    imported = read_text(PARTS["NETEX/LINE.XML"])
    assert imported.project.trains[0].route == ("A1", "B2", "C1")
    assert "these count as every day: work" in str(imported.report)
    assert "no names for 3 stops" in str(imported.report)


PARTS = {
    "NETEX/_SHARED.XML": delivery(SHARED),
    "NETEX/LINE.XML": delivery(NORTH, timetable(journey("101", TIMES))),
}
SAVED = {
    "Windows": LINE.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": LINE.replace("UTF-8", "UTF-16").encode("utf-16"),
    "Latin-1": LINE.replace("UTF-8", "ISO-8859-1").encode("latin-1"),
    "prefixed": re.sub(r"<(/?)(?=\w)", r"<\1n:", LINE).replace("xmlns=", "xmlns:n=").encode(),
    "long comment": LINE.replace("?>", f"?><!-- {'<railml> ' * 9000} -->").encode(),
    "gzip": gzip.compress(LINE.encode()),
    "archive": zipped(PARTS | {"__MACOSX/NETEX/._LINE.XML": "\0", "licence.txt": "Free"}),
    "in two files": zipped({"one.xml": LINE, "other.xml": LINE}),
}


@pytest.mark.parametrize("how", SAVED)
def test_it_reads_the_same_however_it_was_saved(read_text, how):
    assert read_text(SAVED[how], "download").project == read_text(LINE).project


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LINE[:-200], "cut off or damaged"),
        (zipped({"a.xml": LINE, "b.xml": LINE[:-200]}), "b.xml: The XML is cut off"),
        (
            LINE.replace("23:58:00", "23:68:00"),
            r"line \d+, ServiceJourney: '23:68:00' is not a time",
        ),
        (
            LINE.replace("2027-01-17", "17.1.2027"),
            "OperatingPeriod: '17.1.2027T00:00:00' is not a date",
        ),
        (delivery(SHARED), "It has no journeys"),
        (
            delivery(SHARED, timetable(journey("1", TIMES))),
            "with stops that are not in the delivery",
        ),
        (LINE.replace("?>", '?><!DOCTYPE a [<!ENTITY b "c">]>'), "declares XML entities"),
    ],
    ids=range(7),
)
def test_a_bad_file_is_refused_with_its_cause(read_text, text, message):
    with pytest.raises(InputError, match=message):
        read_text(text, "file.xml")
