"""railML as other tools write it."""

import datetime
import re

import pytest

from railslot.model import Gradient, SpeedLimit, TractiveEffort
from railslot.model.day import ServiceDay
from railslot.rules.checking import check
from tests.formats.projects import paths

OCPS = "".join(f'<ocp id="{name}"/>' for name in "ABCD")


def call(station, arrival="", departure="", kind="stop", inside="", times=""):
    given = "".join(f' {k}="{v}"' for k, v in (("arrival", arrival), ("departure", departure)) if v)
    return (
        f'<ocpTT ocpRef="{station}" ocpType="{kind}">'
        f'<times scope="scheduled"{given} {times}/>{inside}</ocpTT>'
    )


def part(key, *calls, days="", inside="", more=""):
    period = f'<operatingPeriodRef ref="{days}"/>' if days else ""
    return (
        f'<trainPart id="{key}" {more}>{inside}{period}<ocpsTT>'
        f"{''.join(calls)}</ocpsTT></trainPart>"
    )


def train(number, *legs, kind="operational"):
    def leg(parts):
        refs = (f'<trainPartRef ref="{p}" position="{n}"/>' for n, p in enumerate(parts.split(), 1))
        return f"<trainPartSequence>{''.join(refs)}</trainPartSequence>"

    return f'<train type="{kind}" trainNumber="{number}">{"".join(map(leg, legs))}</train>'


AB = (call("A", "", "06:00:00"), call("B", "06:10:00"))
BC = (call("B", "", "06:12:00"), call("C", "06:20:00"))


def document(
    parts=None, trains=None, *, ocps=OCPS, tracks="", more="", stock="", root="", profiles=""
):
    return (
        f"<railml {root}><infrastructure><tracks>{tracks}</tracks>"
        f"<operationControlPoints>{ocps}</operationControlPoints>{profiles}</infrastructure>"
        f"<rollingstock>{stock}</rollingstock><timetable>{more}"
        f"<trainParts>{parts or part('p', *AB)}</trainParts>"
        f"<trains>{train(1, 'p') if trains is None else trains}</trains></timetable></railml>"
    )


def track(key, inside="", states="", more=""):
    return (
        f'<track id="{key}" {more}>{states}<trackTopology>'
        '<trackBegin pos="0"><macroscopicNode ocpRef="A"/></trackBegin>'
        '<trackEnd pos="9000"><macroscopicNode ocpRef="C"/></trackEnd>'
        '<crossSections><crossSection pos="4000" ocpRef="B"/></crossSections>'
        f"</trackTopology><trackElements>{inside}</trackElements></track>"
    )


@pytest.mark.parametrize(
    "content",
    [
        document(),
        document(root='xmlns="http://www.railml.org/schemas/2009" version="2.0"'),
        re.sub("</?", r"\g<0>r:", document(root='xmlns:r="https://www.railml.org/schemas/2021"')),
        '\n  <?xml version="1.0"?>' + document(),
        document().encode("utf-16"),
        document().encode("utf-8-sig"),
        document().replace("06:00:00", "06:00:00.0000000+01:00").replace("06:10:00", "06:10:00.0"),
        document().replace("scheduled", "published"),
        document(trains=train(1, "p", kind="commercial")),
        document(part("p", *AB, more='trainNumber="1"'), trains=""),
        document(ocps=""),
    ],
    ids=range(11),
)  # fmt: skip
def test_the_same_train_however_it_is_written(read_text, content):
    assert paths(read_text(content).project) == {"1": "A 06:00, B 06:10"}


def test_station_codes_names_and_coordinates(read_text):
    ocps = (
        '<ocp id="A" abbrevation="ZÜ" name="ZÜ" description="Zürich">'
        '<geoCoord coord="683000 248000"/></ocp>'
        '<ocp id="B" name="Bern"><designator register="x" entry="BN"/>'
        '<geoCoord coord="46.9 7.4"/></ocp>'
    )
    content = '<?xml version="1.0" encoding="ISO-8859-1"?>' + document(ocps=ocps)
    stations = read_text(content.encode("latin-1")).project.network.stations
    assert [(s.id, s.name, s.lat) for s in stations] == [
        ("ZÜ", "Zürich", None),
        ("BN", "Bern", 46.9),
    ]


def test_legs_and_coupled_parts_are_one_movement_counted_once(read_text):
    parts = part("p", *AB) + part("q", *AB) + part("r", *BC) + part("shunt", *BC)
    trains = (
        train(7, "p", "r", kind="commercial")
        + train(8, "q", kind="commercial")
        + train(1, "p q", "r")
    )
    imported = read_text(document(parts, trains))
    assert paths(imported.project) == {"1": "A 06:00, B 06:10-06:12, C 06:20"}
    assert not check(imported.project)
    assert "1 train part in no train" in str(imported.report)


def test_train_numbers_may_repeat(read_text):
    made = read_text(
        document(part("p", *AB) + part("q", *BC), train(1, "p") + train(1, "q"))
    ).project
    assert [(t.id, t.label) for t in made.trains] == [("1", "1"), ("1 (2)", "1")]


def test_passes_with_one_time_with_none_and_marked_as_commercial(read_text):
    commercial = '<stopDescription commercial="true" stopOnRequest="true"/>'
    calls = (
        call("A", "", "06:00:00", "pass"),
        call("B", "", "06:04:00", "pass", commercial),
        call("C", kind="pass"),
        call("D", "06:10:00", kind="end"),
    )
    made = read_text(document(part("p", *calls))).project
    # C is passed before half of the time, since the train brakes for D.
    assert paths(made) == {"1": "A 06:00, B 06:04, C 06:06:50, D 06:10"}
    assert [c.stop for c in made.trains[0].calls] == ["pass", "pass", "pass", "commercial"]


def test_a_stop_with_one_time_or_none_lasts_its_minimum_dwell(read_text):
    dwell = '<stopDescription><stopTimes minimalTime="PT1M0S"/></stopDescription>'
    calls = (
        AB[0],
        call("B", "", "06:11:00", inside=dwell),
        call("C", inside=dwell),
        call("D", "06:22:00"),
    )
    made = read_text(document(part("p", *calls))).project
    assert paths(made) == {"1": "A 06:00, B 06:10-06:11, C 06:16-06:17, D 06:22"}


def test_calls_before_the_first_time_keep_the_trains_pace(read_text):
    calls = (call("A", kind="pass"), call("B", "", "06:10:00"), call("C", "06:15:00"))
    made = read_text(document(part("p", *calls), tracks=track("t"))).project
    assert paths(made) == {"1": "A 06:06, B 06:10, C 06:15"}


@pytest.mark.parametrize(
    ("leaves", "arrives", "path"),
    [
        ("", "", "A 23:55, B 24:05"),
        ("", 'arrivalDay="1"', "A 23:55, B 24:05"),
        ('departureDay="-1"', "", "A -00:05, B 00:05"),
    ],
)
def test_midnight_with_and_without_day_offsets(read_text, leaves, arrives, path):
    calls = (call("A", "", "23:55:00", times=leaves), call("B", "00:05:00", times=arrives))
    assert paths(read_text(document(part("p", *calls))).project) == {"1": path}


def test_another_scope_can_be_chosen(read_text):
    calls = (
        call("A", "", "06:00:00", inside='<times scope="actual" departure="06:01:00"/>'),
        call("B", "06:10:00", inside='<times scope="actual" arrival="06:13:00"/>'),
    )
    content, ran = document(part("p", *calls)), {"1": "A 06:01, B 06:13"}
    assert paths(read_text(content).simulated) == ran
    assert paths(read_text(content, scope="actual").project) == ran


@pytest.mark.parametrize("distance", ["12.5", "12500"])
def test_distances_in_kilometres_or_metres(read_text, distance):
    calls = (call("A", "", "06:00:00", inside=f'<sectionTT distance="{distance}"/>'), AB[1])
    (section,) = read_text(document(part("p", *calls))).project.network.sections
    assert (section.length_km, "length_km" in section.inferred) == (12.5, False)


@pytest.mark.parametrize(
    ("bounds", "period", "days"),
    [
        ("", '><operatingDay operatingCode="0000011"/>', [2, 3, 9]),
        ("", 'bitMask="1">', range(1, 10)),
        ('startDate="2027-01-04"', 'bitMask="10011">', [4, 7, 8]),
        ('startDate="2027-01-04" endDate="2027-01-06"', ">", [4, 5, 6]),
        (
            "",
            '><operatingDay operatingCode="1100000"/>'
            '<specialService type="exclude" singleDate="2027-01-04"/>'
            '<specialService type="include" startDate="2027-01-07" endDate="2027-01-08"/>',
            [5, 7, 8],
        ),
    ],
)  # fmt: skip
def test_calendars(read_text, bounds, period, days):
    more = (
        f'<timetablePeriods><timetablePeriod id="y" {bounds}/></timetablePeriods><operatingPeriods>'
        f'<operatingPeriod id="d" timetablePeriodRef="y" {period}</operatingPeriod>'
        "</operatingPeriods>"
    )
    made = read_text(document(part("p", *AB, days="d"), more=more)).project
    running = [
        n
        for n in range(1, 10)
        if "1" in ServiceDay(made, datetime.date(2027, 1, n)).project.train_index
    ]
    assert running == list(days)


def test_a_leg_that_runs_on_fewer_days(read_text):
    periods = "".join(
        f'<operatingPeriod id="{key}" name="{key}">'
        f'<operatingDay operatingCode="{code}"/></operatingPeriod>'
        for key, code in (("all", "1111111"), ("work", "1111100"))
    )
    parts = part("p", *AB, days="all") + part("q", *BC, days="work")
    made = read_text(
        document(parts, train(1, "p", "q"), more=f"<operatingPeriods>{periods}</operatingPeriods>")
    ).project
    weekdays = {days.id: days.weekdays for days in made.calendar}
    assert [("".join(t.route), weekdays[t.days]) for t in made.trains] == [
        ("ABC", "1111100"),
        ("AB", "0000011"),
    ]


def test_tracks_with_speeds_gradients_and_the_track_that_a_train_takes(read_text):
    elements = (
        '<speedChanges><speedChange pos="0" dir="up" vMax="120"/>'
        '<speedChange pos="5000" dir="up" vMax="80"/>'
        '<speedChange pos="9000" dir="down" vMax="60"/></speedChanges>'
        '<gradientChanges><gradientChange pos="1000" slope="2.5"/></gradientChanges>'
    )
    calls = (call("A", "", "06:00:00", inside='<sectionTT><trackRef ref="t"/></sectionTT>'), AB[1])
    tracks = track("t", elements, more='mainDir="down"') + track("u", more='mainDir="up"')
    made = read_text(document(part("p", *calls), tracks=tracks)).project
    first, second = made.network.sections
    assert (first.length_km, first.tracks, first.speed_kmh, first.gradients) == (
        4,
        2,
        120,
        (Gradient(1, 2.5),),
    )
    assert (second.speed_limits, second.gradient_permille) == ((SpeedLimit(1, 80),), 2.5)
    assert made.trains[0].calls[0].line_track == 2


def test_a_possession_and_a_temporary_speed_limit(read_text):
    states = (
        '<states><state disabled="true" startTime="23:00:00" endTime="05:00:00" '
        'endDayOffset="1" remarks="Tamping"><from pos="0"/><to pos="4000"/></state>'
        "</states>"
    )
    speeds = (
        '<speedChanges><speedChange pos="5000" dir="up" vMax="40" profileRef="s"/>'
        '<speedChange pos="5500" dir="up" vMax="end" profileRef="s"/></speedChanges>'
    )
    profiles = (
        "<speedProfiles>"
        '<speedProfile id="s" influence="decreasing" startTime="05:00:00" '
        'endTime="12:00:00"/></speedProfiles>'
    )
    made = read_text(document(tracks=track("t", speeds, states), profiles=profiles)).project
    closure, slow = made.restrictions
    assert (closure.ends, closure.start, closure.end, closure.name) == (
        ("A", "B"),
        82_800,
        104_400,
        "Tamping",
    )
    assert (slow.ends, slow.speed_kmh, slow.length_km) == (("B", "C"), 40, 0.5)
    assert made.network.section("B", "C").speed_limits == ()


def test_a_formation_adds_up_its_vehicles(read_text):
    stock = (
        '<vehicles><vehicle id="e" length="20" speed="160" bruttoWeight="80">'
        '<engine><propulsion power="4000000"/>'
        '<propulsion power="3000000"/></engine></vehicle>'
        '<vehicle id="w" length="15" speed="100" bruttoWeight="60"/></vehicles>'
        '<formations><formation id="f"><trainOrder><vehicleRef vehicleRef="e"/>'
        '<vehicleRef vehicleRef="w" vehicleCount="10"/></trainOrder></formation>'
        "</formations>"
    )
    more = '<categories><category id="g" code="G" trainUsage="goods"/></categories>'
    parts = part("p", *AB, inside='<formationTT formationRef="f"/>', more='categoryRef="g"')
    (kind,) = read_text(document(parts, stock=stock, more=more)).project.types
    assert (kind.id, kind.train_class, kind.length_m, kind.mass_t) == ("G", "freight", 170, 680)
    assert (kind.speed_kmh, kind.power_kw) == (100, 4000)


def test_a_stated_minimum_time_is_the_technical_one(read_text):
    calls = (
        call("A", "", "06:00:00", inside='<sectionTT><runTimes minimalTime="PT11M"/></sectionTT>'),
        AB[1],
    )
    (conflict,) = check(read_text(document(part("p", *calls))).project)
    assert (conflict.kind, conflict.shortfall_s) == ("runtime", 60)


def test_the_report_names_what_was_left_out(read_text):
    imported = read_text(document(trains=train(1, "p", "gone"), more="<annotations/>"))
    assert "annotations" in str(imported.report)
    assert "1 train part that trains refer to" in str(imported.report)
    assert imported.lossy


@pytest.mark.parametrize(
    ("inside", "kind"),
    [
        ('<propEquipment><summary hasSwitches="false"/></propEquipment>', "halt"),
        ('<propOperational orderChangeable="false"/>', "halt"),
        ('<propOperational orderChangeable="true"/>', "station"),
    ],
)
def test_a_place_without_switches_is_no_place_to_overtake(read_text, inside, kind):
    ocps = OCPS.replace('<ocp id="B"/>', f'<ocp id="B">{inside}</ocp>')
    assert read_text(document(ocps=ocps)).project.network.station("B").kind == kind


@pytest.mark.parametrize(("stated", "priorities"), [("", [1, 2]), ("categoryPriority", [2, 1])])
def test_freight_ranks_below_passenger_trains_unless_the_file_says_otherwise(
    read_text, stated, priorities
):
    categories = "".join(
        f'<category id="{name}" code="{name}" trainUsage="{usage}" '
        + (f'{stated}="{rank}"/>' if stated else "/>")
        for name, usage, rank in (("IC", "passenger", 2), ("G", "goods", 1))
    )
    parts = part("p", *AB, more='categoryRef="IC"') + part("q", *BC, more='categoryRef="G"')
    more = f"<categories>{categories}</categories>"
    made = read_text(document(parts, train(1, "p") + train(2, "q"), more=more)).project
    assert [made.train_type(name).priority for name in ("IC", "G")] == priorities


def test_each_direction_has_its_own_speeds(read_text):
    changes = (
        '<speedChanges><speedChange pos="0" dir="up" vMax="120"/>'
        '<speedChange pos="9000" dir="down" vMax="120"/>'
        '<speedChange pos="3000" dir="down" vMax="60"/></speedChanges>'
    )
    section = read_text(document(tracks=track("t", changes))).project.network.section("A", "B")
    assert (section.speed_kmh, section.speed_limits) == (120, ())
    assert section.speed_limits_back == (SpeedLimit(0, 60), SpeedLimit(3, 120))


def test_the_traction_curves_of_two_engines_add_up(read_text):
    points = "".join(
        f'<valueLine xValue="{kmh}"><values yValue="{newton}"/></valueLine>'
        for kmh, newton in ((0, 300_000), (100, 150_000))
    )
    stock = (
        '<vehicles><vehicle id="v" bruttoWeight="80" speed="100"><engine><propulsion id="e">'
        f'<tractiveEffort><valueTable xValueUnit="km/h" yValueUnit="N">{points}</valueTable>'
        "</tractiveEffort></propulsion></engine></vehicle></vehicles>"
        '<formations><formation id="f"><trainOrder><vehicleRef vehicleRef="v" vehicleCount="2"/>'
        "</trainOrder></formation></formations>"
    )
    parts = part("p", *AB, inside='<formationTT formationRef="f"/>')
    (kind,) = read_text(document(parts, stock=stock)).project.types
    assert (kind.mass_t, kind.traction) == (160, (TractiveEffort(0, 600), TractiveEffort(100, 300)))
