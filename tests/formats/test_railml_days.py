"""railML's operating days, states, speed profiles and loads, as its documentation has them."""

import datetime

import pytest

from railslot.model.calendar import dates_between
from railslot.model.day import ServiceDay
from railslot.rules.checking import check
from tests.formats.projects import paths
from tests.formats.test_railml import AB, call, document, part, track, train

# From Monday 4 to Sunday 17 January.
FORTNIGHT = dates_between(datetime.date(2027, 1, 4), datetime.date(2027, 1, 17))
BOUNDS = 'startDate="2027-01-04" endDate="2027-01-17"'


def calendar(*periods, bounds=BOUNDS, holidays=()):
    listed = "".join(f'<holiday holidayDate="2027-01-{day:02}"/>' for day in holidays)
    return (
        f'<timetablePeriods><timetablePeriod id="t" {bounds}><holidays>{listed}</holidays>'
        "</timetablePeriod></timetablePeriods>"
        f"<operatingPeriods>{''.join(periods)}</operatingPeriods>"
    )


def period(key, inside="", more=""):
    return f'<operatingPeriod id="{key}" name="{key}" {more}>{inside}</operatingPeriod>'


def week(code, *deviances, more=""):
    rules = "".join(
        f'<operatingDayDeviance operatingCode="{own}" holidayOffset="{offset}" {ranking}/>'
        for own, offset, ranking in deviances
    )
    return f'<operatingDay operatingCode="{code}" {more}>{rules}</operatingDay>'


def days_run(project, key="1"):
    days = project.days_by_id[project.train(key).days]
    return [date.day for date in FORTNIGHT if days.includes(date)]


NO, YES = "0000000", "1111111"
UNTIL_10, FROM_11 = 'endDate="2027-01-10"', 'startDate="2027-01-11"'


@pytest.mark.parametrize("bounds", [BOUNDS, ""])
@pytest.mark.parametrize(
    ("rules", "days"),
    [
        (week("1111100", (NO, 0, "")), [4, 5, 8, 11, 12, 13, 14, 15]),
        (week("0000001", (YES, 0, "")), [6, 7, 10, 17]),
        # After Sundays and holidays, but not on a holiday.
        (week("1000000", (YES, 1, 'ranking="2"'), (NO, 0, 'ranking="1"')), [4, 8, 11]),
        (week("1000000", (YES, 1, 'ranking="1"'), (NO, 0, 'ranking="2"')), [4, 7, 8, 11]),
        (week("1000000", (YES, 1, ""), (NO, 0, "")), [4, 8, 11]),
        (week(NO, ("0100000", -1, "")), [5]),
        (week("0000001", (YES, 0, ""), more=FROM_11), [17]),
        (week("1000000", more=UNTIL_10) + week("0000010", more=FROM_11), [4, 16]),
        (week("1000000") + f'<specialService type="exclude" {FROM_11}/>', [4]),
        (week("1000000") + f'<specialService type="exclude" {UNTIL_10}/>', [11]),
        (week(NO) + '<specialService type="include" startDate="2027-01-16"/>', [16, 17]),
    ],
)  # fmt: skip
def test_holidays_and_rules_with_open_ends(read_text, bounds, rules, days):
    more = calendar(period("d", rules), bounds=bounds, holidays=(6, 7))
    imported = read_text(document(part("p", *AB, days="d"), more=more))
    assert days_run(imported.project) == days
    assert not imported.report.left_out


def test_a_bit_mask_goes_before_the_holiday_rules(read_text):
    rules = period("d", week(YES, (NO, 0, "")), 'bitMask="00100000000001"')
    content = document(part("p", *AB, days="d"), more=calendar(rules, holidays=(6,)))
    assert days_run(read_text(content).project) == [6, 17]


@pytest.mark.parametrize(
    ("own", "days", "doubt"),
    [
        (period("d", week("1000000", (NO, 0, ""))), [4, 11], "lists no holidays: d"),
        (period("d", more='bitMask="011"'), [5, 6], "not as long as their period"),
        (period("d", more=f'bitMask="1000001" {FROM_11}'), [11, 17], ""),
    ],
)
def test_days_that_may_be_meant_otherwise_are_doubted(read_text, own, days, doubt):
    imported = read_text(document(part("p", *AB, days="d"), more=calendar(own)))
    assert days_run(imported.project) == days
    assert doubt in "".join(imported.report.doubts)
    assert bool(doubt) == bool(imported.report.doubts)


def test_bit_masks_without_dates_still_keep_trains_apart(read_text):
    masks = (period("a", more='bitMask="11001100"'), period("b", more='bitMask="00110011"'))
    parts = part("p", *AB, days="a") + part("q", *AB, days="b")
    content = document(parts, train(1, "p") + train(2, "q"), more=calendar(*masks, bounds=""))
    imported = read_text(content)
    assert not check(imported.project, all_dates=True)
    assert "bit masks have no dates" in str(imported.report)


def test_a_part_may_narrow_its_period(read_text):
    own = (
        f'<operatingPeriodRef ref="d" {FROM_11}>'
        '<specialService type="exclude" singleDate="2027-01-12"/></operatingPeriodRef>'
    )
    content = document(part("p", *AB, inside=own), more=calendar(period("d", week("1110000"))))
    assert days_run(read_text(content).project) == [11, 13]


@pytest.mark.parametrize("bounds", [BOUNDS, ""])
@pytest.mark.parametrize(
    ("after", "through"),
    [("0111110", [4, 5, 6, 7, 8]), ("0000010", [8]), ("1111000", [4, 5, 6, 7])],
)
def test_a_part_after_midnight_has_its_own_days_or_those_of_its_train(
    read_text, bounds, after, through
):
    parts = part("p", call("A", "", "23:45:00"), call("B", "23:58:00"), days="a")
    parts += part("q", call("B", "", "00:03:00"), call("C", "00:15:00"), days="b")
    more = calendar(period("a", week("1111100")), period("b", week(after)), bounds=bounds)
    made = read_text(document(parts, train(1, "p", "q"), more=more)).project
    whole = [key for key, path in paths(made).items() if path == "A 23:45, B 23:58-24:03, C 24:15"]
    assert days_run(made, *whole) == [*through, *(day + 7 for day in through)]
    assert all(each.route[0] == "A" for each in made.trains)


def test_a_night_train_may_run_for_over_12_hours_without_a_call(read_text):
    imported = read_text(document(part("p", call("A", "", "18:55:00"), call("B", "07:40:00"))))
    assert paths(imported.project) == {"1": "A 18:55, B 31:40"}
    assert "next morning: 1 at B" in str(imported.report)


@pytest.mark.parametrize(
    ("state", "closed"),
    [
        ('operatingPeriodRef="fri" startTime="22:00:00" endDayOffset="2"', [9, 10]),
        ('operatingPeriodRef="fri" endDayOffset="1"', [8, 9]),
        ('operatingPeriodRef="fri" endTime="07:00:00"', [8]),
        ('startTime="22:00:00"', []),
        ('startDateTime="2027-01-08T22:00:00" endDateTime="2027-01-09T07:00:00"', [9]),
        ('startDateTime="2027-01-08T22:00:00" endDateTime="2027-01-12T05:00:00"', [9, 10, 11]),
        ('endDateTime="2027-01-05T12:00:00+01:00"', [4, 5]),
        ('startDateTime="2027-01-16T00:00:00"', [16, 17]),
    ],
)
def test_when_a_state_closes_a_track(read_text, state, closed):
    states = f'<states><state status="disabled" {state}/></states>'
    more = calendar(period("fri", '<specialService type="include" singleDate="2027-01-08"/>'))
    made = read_text(document(tracks=track("t1", states=states), more=more)).project
    assert [d.day for d in FORTNIGHT if check(ServiceDay(made, d).project)] == closed


@pytest.mark.parametrize("status", ["planned", "conceptual", "closed"])
def test_a_track_that_does_not_exist_is_left_out(read_text, status):
    tracks = track("t1") + track("t2", states=f'<states><state status="{status}"/></states>')
    imported = read_text(document(tracks=tracks))
    assert {section.tracks for section in imported.project.network.sections} == {1}
    assert f"t2 ({status})" in str(imported.report)


def speeds(*changes):
    listed = (
        f'<speedChange dir="up" pos="{m}" vMax="{v}" profileRef="{p}"/>' for m, v, p in changes
    )
    return track("t1", f"<speedChanges>{''.join(listed)}</speedChanges>")


@pytest.mark.parametrize("end", ["end", "999.9"])
def test_a_lower_speed_ends_where_the_file_says(read_text, end):
    profiles = '<speedProfiles><speedProfile id="s" influence="decreasing"/></speedProfiles>'
    tracks = speeds((0, 120, ""), (2000, 40, "s"), (3000, end, "s"))
    [slow] = read_text(document(tracks=tracks, profiles=profiles)).project.restrictions
    assert (slow.ends, slow.speed_kmh, slow.length_km) == (("A", "B"), 40, 1)
    tracks = speeds((0, 120, ""), (2000, 40, ""), (3000, end, ""))
    first, second = read_text(document(tracks=tracks)).project.network.sections
    assert [(each.at_km, each.speed_kmh) for each in first.speed_limits] == [(2, 40), (3, 120)]
    assert second.speed_kmh == 120


def test_the_speeds_of_tilting_trains_are_not_the_line_speed(read_text):
    profiles = '<speedProfiles><speedProfile id="tilt"><tilting/></speedProfile></speedProfiles>'
    tracks = speeds((0, 160, "tilt"), (0, 120, ""))
    imported = read_text(document(tracks=tracks, profiles=profiles))
    assert imported.project.network.sections[0].speed_kmh == 120
    assert "for certain trains or times: tilt" in str(imported.report)


@pytest.mark.parametrize(
    ("wagons", "use", "mass_t"),
    [
        (0, 'load="1600"', 1685),
        (10, 'load="900" timetableLoad="1600"', 1685),
        (10, 'load="900" weight="1000"', 1000),
        (10, 'load="0"', 885),
    ],
)
def test_a_load_is_the_mass_without_the_engines(read_text, wagons, use, mass_t):
    hauled = f'<vehicleRef vehicleRef="w" vehicleCount="{wagons}"/>' * bool(wagons)
    stock = (
        '<vehicles><vehicle id="e" bruttoWeight="85"><engine/></vehicle>'
        '<vehicle id="w" tareWeight="20" nettoWeight="60"/></vehicles><formations>'
        f'<formation id="f"><trainOrder><vehicleRef vehicleRef="e"/>{hauled}</trainOrder>'
        "</formation></formations>"
    )
    parts = part("p", *AB, inside=f'<formationTT formationRef="f" {use}/>')
    assert read_text(document(parts, stock=stock)).project.types[0].mass_t == mass_t


def test_the_report_names_attributes_and_what_holds_on_some_days_only(read_text):
    stop = '<stopDescription stopOnRequest="true" operatingPeriodRef="x"/>'
    report = read_text(document(part("p", AB[0], call("B", "06:10:00", inside=stop)))).report
    assert report.left_out == ["These attributes: stopOnRequest."]
    assert "whenever their train runs: stopDescription" in str(report)


def test_the_operator_the_line_and_the_category_of_a_leg(read_text):
    bound = '<organizationalUnitBinding><railwayUndertaking ref="u"/></organizationalUnitBinding>'
    units = '<organizationalUnits><railwayUndertaking id="u" name="Blue"/></organizationalUnits>'
    content = document(
        part("p", *AB, inside=bound, more='line="RE 7"'),
        train(1, "p").replace("<trainPartSequence", '<trainPartSequence categoryRef="c"'),
        more='<categories><category id="c" code="RE"/></categories>',
    ).replace("<infrastructure>", f"<metadata>{units}</metadata><infrastructure>")
    [found] = read_text(content).project.trains
    assert (found.operator, found.route_name, found.type) == ("Blue", "RE 7", "RE")
