import datetime
import io
import itertools
import json
import random
import shutil
import string
import tracemalloc
import zipfile
from dataclasses import replace

import pytest

from railslot.cli.main import main
from railslot.errors import InputError
from railslot.formats.draft import Draft, DraftTrain
from railslot.formats.files import load, read, save
from railslot.formats.gtfs.routes import choice_of, read_routes
from railslot.formats.inference.occupation import Dates, shifted_dates
from railslot.formats.merging import merge
from railslot.formats.profile import Profile
from railslot.model import OperatingDays
from railslot.model.clock import format_time, parse_time
from railslot.model.day import ServiceDay
from railslot.model.regularity import is_regular
from railslot.rules.checking import check
from tests.builders import with_station
from tests.formats.projects import full_project, paths

FEED = {
    "agency": "agency_id,agency_name\n1,Blue\n",
    "stops": "stop_id,stop_name,stop_lat,stop_lon,parent_station,platform_code\n"
    "A,Aby,59.0,15,,\nA1,Aby 1,59.0,15,A,1\nb1,Bo,59.1,15,,\nb2,Bo,59.1001,15,,\nC,Ce,59.3,15,,\n",
    "routes": "route_id,route_short_name,route_type\nL,Local,106\nX,Express,2\nB,Bus,3\n",
    "trips": "route_id,service_id,trip_id,trip_short_name\nL,week,t1,101\nX,once,t2,\n"
    "B,week,t3,\nL,week,t4,\n",
    "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "t1,6:10:00,6:11:00,b1,5\nt1,6:00:00,6:00:00,A1,1\nt1,6:30:00,6:30:00,C,10\n"
    "t2,23:50:00,23:50:00,A1,1\nt2,24:05:00,24:05:00,C,2\nt3,7:00:00,7:00:00,A,1\n"
    "t4,0:00:00,0:00:00,C,1\nt4,0:20:00,0:20:00,b2,2\n",
    "calendar": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,"
    "start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20270104,20270131\n",
    "calendar_dates": "service_id,date,exception_type\nweek,20270106,2\nonce,20270106,1\n",
    "frequencies": "trip_id,start_time,end_time,headway_secs\nt4,8:00:00,9:00:00,1800\n",
}  # fmt: skip


@pytest.mark.parametrize("zipped", [False, True])
def test_a_feed_gives_its_rail_trips_between_stations(folder, tmp_path, zipped):
    path = folder(".txt", **FEED)
    imported = read(
        shutil.make_archive(tmp_path / "feed", "zip", tmp_path, "folder") if zipped else path
    )
    assert paths(imported.project) == {
        "101": "A 06:00, Bo 06:10-06:11, C 06:30",
        "t2": "A 23:50, Bo 23:55:11, C 24:05",
        "t4-1": "C 08:00, Bo 08:20",
        "t4-2": "C 08:30, Bo 08:50",
    }
    first = imported.project.trains[0]
    assert (first.type, first.operator, first.calls[0].platform) == ("Local", "Blue", "1")
    assert "1 trip on routes that are not rail" in str(imported.report)


def test_transfers_between_two_trips_are_links(folder, tmp_path):
    calls = {
        "in": "A1 6:00 b1 6:10 C 6:30",
        "bus": "A 5:00 C 6:00",
        "waits": "b2 6:14 A 6:24",
        "back": "C 6:40 b2 7:00",
        "early": "b2 5:00 A 5:10",
    }
    trips = "L,week,in,set\nL,week,back,set\nL,week,waits,\nL,week,early,\nB,week,bus,\n"
    stop_times = "".join(
        f"{trip},{time}:00,{time}:00,{stop},{n}\n"
        for trip, words in calls.items()
        for n, (stop, time) in enumerate(zip(words.split()[::2], words.split()[1::2], strict=True))
    )
    tables = {
        "trips": "route_id,service_id,trip_id,block_id\n" + trips,
        "stop_times": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n" + stop_times,
        "transfers": "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type,"
        "min_transfer_time\nb1,b2,in,waits,1,120\n,,in,back,4,\nb1,b2,in,early,1,\n"
        "C,C,bus,back,1,\nb1,b2,,,2,300\n",
    }
    imported = read(folder(".txt", **FEED | tables))
    found = imported.project
    assert [(k.kind, k.from_train, k.to_train, k.min_time_s, k.station) for k in found.links] == [
        ("connection", "in", "waits", 120, "Bo"),
        ("turnaround", "in", "back", 300, ""),
    ]
    assert "1 transfer whose trains do not meet" in str(imported.report)
    assert "2 rows of transfers.txt" in str(imported.report)
    assert not check(found, all_dates=True)
    save(found, tmp_path / "saved.railml")
    assert load(tmp_path / "saved.railml") == found


def test_faulty_transfers_do_not_keep_a_feed_from_opening(folder):
    imported = read(folder(".txt", **FEED, transfers="from_stop_id,to_stop_id\nA,C\n"))
    assert len(imported.project.trains) == 4
    assert "transfers.txt: There is no column transfer_type" in str(imported.report)


def test_calendar_exceptions_hold(folder):
    feed = load(folder(".txt", **FEED))

    def running(date):
        day = ServiceDay(feed, date)
        return day.project.train_index.keys() - day.visitors.keys()

    assert running("2027-01-05") == {"101", "t4-1", "t4-2"}
    assert running("2027-01-06") == {"t2"}
    assert running("2027-01-09") == set()


@pytest.mark.parametrize("name", ["out.zip", "out.gtfs"])
def test_a_written_feed_reads_back(folder, tmp_path, name):
    feed = load(folder(".txt", **FEED))
    for _ in range(2):
        save(feed, tmp_path / name)
    back = load(tmp_path / name)
    # A written feed lists each train by itself.
    single = tuple(replace(train, series="") for train in feed.trains[2:])
    assert (back.trains[2:], back.calendar) == (single, feed.calendar)
    assert back.train("t2").calls[1] == feed.train("t2").calls[1]
    assert paths(back) == paths(feed)


def test_a_train_from_before_midnight_belongs_to_the_service_day_before(tmp_path):
    made = full_project()
    for station, lat in (("A", 59.0), ("C", 59.2)):
        made = replace(made, network=with_station(made.network, station, lat=lat, lon=15.2))
    save(made.with_trains([made.train("1").shifted(-86_400)]), tmp_path / "out.zip")
    back = load(tmp_path / "out.zip")
    assert back.train("1").departure == made.train("1").departure
    assert (back.calendar[0].weekdays, back.calendar[0].start) == (
        "1111001",
        datetime.date(2027, 1, 3),
    )


def test_what_a_feed_lacks_is_named(folder, tmp_path):
    with pytest.raises(InputError, match=r"no stops\.txt"):
        load(folder(".txt", **{**FEED, "stops": ""}))
    with pytest.raises(InputError, match="missing for A, C"):
        save(full_project(), tmp_path / "out.zip")


def test_times_that_the_feed_calls_approximate_are_no_evidence(folder):
    times = (
        "trip_id,arrival_time,departure_time,stop_id,stop_sequence,timepoint\n"
        "1,6:00:00,6:00:00,A,1,1\n1,6:11:26,6:11:26,B,2,0\n1,6:20:00,6:20:00,C,3,1\n"
        "2,6:04:00,6:04:00,A,1,1\n2,6:13:34,6:13:34,B,2,0\n2,6:24:00,6:24:00,C,3,1\n"
    )
    feed = {
        "stops": "stop_id,stop_name,stop_lat,stop_lon\nA,A,59,15\nB,B,59.1,15\nC,C,59.2,15\n",
        "routes": "route_id,route_short_name,route_type\nr,R,2\n",
        "trips": "route_id,service_id,trip_id\nr,week,1\nr,week,2\n",
    }
    made = read(folder(".txt", **feed, stop_times=times, calendar=FEED["calendar"])).project
    assert [section.headway_s for section in made.network.sections] == [180, 180]
    assert made.settings.time_step_s == 60


CALLS = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
LINE = "stop_id,stop_name,stop_lat,stop_lon\nA,A,59,15\nB,B,59.02,15\nC,C,59.1,15\n"
WEEK = FEED["calendar"].splitlines()[0]


def feed_of(trips, /, **tables):
    """`trips` has the calls of each trip, as in `A 6:00, C 6:20`."""
    rows = [
        f"{trip},{call.split()[1]}:00,{call.split()[1]}:00,{call.split()[0]},{n}"
        for trip, calls in trips.items()
        for n, call in enumerate(calls.split(", "))
    ]
    return {
        "stops": LINE,
        "routes": "route_id,route_short_name,route_type\nr,R,2\n",
        "trips": "route_id,service_id,trip_id\n" + "".join(f"r,week,{trip}\n" for trip in trips),
        "stop_times": "\n".join((CALLS, *rows)) + "\n",
        "calendar": FEED["calendar"],
        **tables,
    }


def with_routes(routes):
    """A trip on each route, which is given as its name and its type."""
    trips = {
        n: f"A {n // 4}:{n % 4 * 15:02}, C {n // 4}:{n % 4 * 15 + 9:02}" for n in range(len(routes))
    }
    return feed_of(
        trips,
        routes="route_id,route_short_name,route_type\n"
        + "".join(f"r{n},{name},{kind}\n" for n, (name, kind) in enumerate(routes)),
        trips="route_id,service_id,trip_id\n" + "".join(f"r{n},week,{n}\n" for n in trips),
    )


def test_types_are_categories_and_trains_keep_their_route(folder):
    names = ["ICE 1672", "ICE 5", "S1", "S 2", "CPTM L07", "Baby Bullet", "D 14MJ"]
    made = load(folder(".txt", **with_routes([*((name, 2) for name in names), ("7", 106)])))
    assert [train.route_name for train in made.trains] == [*names, "7"]
    types = ["ICE", "ICE", "S", "S", "CPTM", "Baby Bullet", "D", "Regional"]
    assert [train.type for train in made.trains] == types


def test_many_named_lines_are_no_types(folder):
    lines = [(f"To {letter}", 109) for letter in string.ascii_uppercase]
    made = load(folder(".txt", **with_routes([*lines, *[("Sprinter", 2)] * 3, ("Coast", 2)])))
    assert {kind.id for kind in made.types} == {"Suburban", "Sprinter", "Train"}


MIXED = [("IC 1", 2), ("IC 2", 102), ("Bus 9", 2), ("Coast Line", 0), ("Hill Line", 3)]


@pytest.mark.parametrize(
    ("choice", "trips"),
    [
        ("", "012"),
        ("all", "01234"),
        ("rail, tram", "0123"),
        ("ic,hill line", "014"),
        ("r3,r0", "03"),
        ("-Bus", "01"),
        ("all,-r1,-tram", "024"),
    ],
)
def test_routes_are_chosen_by_mode_id_name_or_category(folder, choice, trips):
    path, profile = folder(".txt", **with_routes(MIXED)), Profile(routes=choice)
    assert "".join(load(path, profile=profile).train_index) == trips
    assert "".join(r.id[1] for r in read_routes(path, profile=profile) if r.chosen) == trips


def test_any_ticked_routes_have_a_choice_that_gives_them(folder):
    path = folder(".txt", **with_routes(MIXED))
    routes = read_routes(path)
    for ticks in itertools.product((0, 1), repeat=len(routes)):
        wanted = [route.id for route in itertools.compress(routes, ticks)]
        profile = Profile(routes=choice_of(routes, wanted))
        assert [route.id for route in read_routes(path, profile=profile) if route.chosen] == wanted


def test_routes_of_a_doubtful_mode_are_pointed_out(folder):
    path = folder(".txt", **with_routes(MIXED))
    report = str(read(path).report)
    assert "1 tram route (Coast Line); 1 bus route (Hill Line)" in report
    assert "--read routes=rail,r3,r4" in report
    assert "--read routes=-Bus" in report
    with pytest.raises(InputError, match="no route 'Moor Line'"):
        read(path, profile=Profile(routes="rail,Moor Line"))


def test_the_command_lists_the_routes_of_a_feed_without_trains(folder, capsys):
    path = folder(".txt", **with_routes([("Hill Line", 3)]))
    assert main(["info", str(path)]) == 2
    assert "1 bus route (Hill Line)" in capsys.readouterr().err
    assert main(["info", str(path), "--routes", "--json"]) == 0
    (route,) = json.loads(capsys.readouterr().out)["routes"]
    assert (route["id"], route["mode"], route["trips"], route["chosen"]) == ("r0", "bus", 1, False)


def repeating(folder, *rows):
    table = "\n".join(("trip_id,start_time,end_time,headway_secs", *(f"t,{row}" for row in rows)))
    imported = read(folder(".txt", **feed_of({"t": "A 0:00, C 0:09"}, frequencies=table)))
    interval = {each.id: each.interval_s // 60 for each in imported.project.series}
    trains = imported.project.trains
    found = [
        f"{format_time(t.departure, seconds=False)}/{interval.get(t.series, '-')}" for t in trains
    ]
    return " ".join(found), " ".join(imported.report.doubts), imported.project


def test_frequencies_that_keep_one_rhythm_are_one_series(folder):
    found, doubts, made = repeating(
        folder, "6:00:00,6:59:00,1800", "7:00:00,7:59:00,1800", "8:00:00,8:30:00,1200",
        "9:00:00,9:10:00,900",
    )  # fmt: skip
    assert found == "06:00/30 06:30/30 07:00/30 07:30/30 08:00/20 08:20/20 09:00/-"
    assert ([each.id for each in made.series], doubts) == (["t 06:00", "t 08:00"], "")


def test_odd_frequencies_are_mended_and_named(folder):
    found, doubts, _ = repeating(folder, "23:00:00,01:00:00,3600")
    assert (found, "line 2" in doubts) == ("23:00/60 24:00/60", True)
    found, doubts, _ = repeating(folder, "6:00:00,7:01:00,3600", "7:00:00,8:01:00,3600")
    assert (found, "overlap at 07:00" in doubts) == ("06:00/60 07:00/60 08:00/60", True)


@pytest.mark.parametrize("unit_km", [1, 0.001, 1.609344, 0.0003048])
def test_given_distances_make_lengths_and_times_in_any_unit(folder, unit_km):
    calls = zip(("6:00:00", "", "6:12:00"), "ABC", (0, 3, 12), strict=True)
    rows = [f"t,{time},{time},{stop},{km},{km / unit_km}" for time, stop, km in calls]
    times = "\n".join((f"{CALLS},shape_dist_traveled", *rows))
    made = load(folder(".txt", **feed_of({"t": "A 6:00"}, stop_times=times)))
    assert [section.length_km for section in made.network.sections] == [3, 9]
    assert abs(made.trains[0].calls[1].arrival - parse_time("6:03")) < 20


def test_boarding_rules_and_rows_that_lead_nowhere_are_named(folder):
    times = (
        f"{CALLS},pickup_type,drop_off_type\nt,6:00:00,6:00:00,A,1,0,1\nt,6:05:00,6:06:00,B,2,1,0\n"
        "t,6:20:00,6:20:00,C,3,1,0\nlost,7:00:00,7:00:00,A,1,0,0\n"
    )
    trips = "route_id,service_id,trip_id\nr,week,t\nnone,week,u\n"
    report = str(read(folder(".txt", **feed_of({}, stop_times=times, trips=trips))).report)
    assert "drop_off_type: 1 stop only for alighting. " in report
    assert "not in trips.txt, such as lost" in report
    assert "1 trip on routes that are not in routes.txt: none" in report


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_the_header_alone_shows_the_separator(folder, separator):
    feed = feed_of({f"1|{n}|0|80|4": f"A {n}:00, C {n}:20" for n in range(8)})
    tables = {name: text.replace(",", separator) for name, text in feed.items()}
    assert len(load(folder(".txt", **tables)).trains) == 8


def test_of_several_feeds_in_an_archive_none_is_read_by_chance(read_text):
    def packed(**times):
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for place, time in times.items():
                for name, text in feed_of({"t": f"A {time}:00, C {time}:20"}).items():
                    archive.writestr(f"{place}/{name}.txt".removeprefix("root/"), text)
        return content.getvalue()

    imported = read_text(packed(root=6, old=9), "feed.zip")
    assert (paths(imported.project), "old/" in str(imported.report)) == (
        {"t": "A 06:00, C 06:20"},
        True,
    )
    with pytest.raises(InputError, match="several GTFS feeds: new/, old/"):
        read_text(packed(new=6, old=9), "feed.zip")


def test_memory_does_not_follow_the_rows_of_buses(folder, monkeypatch):
    monkeypatch.setattr("railslot.formats.gtfs.feed._PART_BYTES", 2**12)
    rows = FEED["stop_times"] + "".join(f"t3,7:00:00,7:00:00,A,{n}\n" for n in range(40_000))
    path = folder(".txt", **{**FEED, "stop_times": rows})
    assert len(load(path).trains) == 4
    tracemalloc.start()
    load(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(rows) / 2
    folder(".txt", stop_times=rows + "t1,7:00:00,7:00:00,Nowhere,11\n")
    with pytest.raises(InputError, match="line 40010: There is no stop 'Nowhere'"):
        load(path)


def test_an_open_quote_swallows_no_rows(folder):
    stops = LINE.replace("A,A", 'A,"A') + 'D,"D,59.2,15\n'
    with pytest.raises(InputError, match=r"stops\.txt: line 2: A quote is not closed"):
        load(folder(".txt", **feed_of({"t": "A 6:00, C 6:20"}, stops=stops)))


def test_a_service_that_starts_years_later_is_evidence_too(folder):
    runs = {"old": "A 5:00, C 5:20"}
    runs |= {f"{a}{h}": f"{a} {h}:00, {b} {h}:20" for h in (6, 7) for a, b in ("AC", "CA")}
    trips = "route_id,service_id,trip_id\nr,old,old\n" + "".join(
        f"r,new,{t}\n" for t in list(runs)[1:]
    )
    calendar = f"{WEEK}\nold,1,1,1,1,1,1,1,20220101,20270601\nnew,1,1,1,1,1,0,0,20270104,20270601\n"
    made = load(folder(".txt", **feed_of(runs, trips=trips, calendar=calendar)))
    assert (made.network.sections[0].tracks, check(made, all_dates=True)) == (2, [])


def test_a_block_turns_by_date_and_over_midnight(folder):
    runs = {
        "night": "A 0:20, C 0:40",
        "early": "C 6:00, A 6:20",
        "extra": "A 7:00, C 7:20",
        "sunday": "A 8:00, C 8:20",
        "late": "C 23:30, A 23:50",
    }
    days = {"extra": "week", "sunday": "sunday"}
    trips = "route_id,service_id,trip_id,block_id\n"
    trips += "".join(f"r,{days.get(trip, 'daily')},{trip},b\n" for trip in runs)
    calendar = FEED["calendar"] + "daily,1,1,1,1,1,1,1,20270104,20270131\n"
    calendar += "sunday,0,0,0,0,0,0,1,20270104,20270131\n"
    imported = read(folder(".txt", **feed_of(runs, trips=trips, calendar=calendar)))
    assert {f"{link.from_train}-{link.to_train}" for link in imported.project.links} == {
        "night-early", "early-extra", "early-sunday", "extra-late", "sunday-late", "late-night",
    }  # fmt: skip
    assert "begins at another station: early to late" in str(imported.report)
    assert check(imported.project, all_dates=True) == []


@pytest.mark.parametrize(("written", "zone"), [("Asia/Tokyo", "Asia/Tokyo"), ("Moon/Base", "")])
def test_the_agency_gives_the_time_zone(folder, written, zone):
    agency = f"agency_name,agency_timezone\nBlue,{written}\n"
    imported = read(folder(".txt", **{**FEED, "agency": agency}))
    assert imported.project.settings.time_zone == zone
    assert zone or written in str(imported.report)


def with_lone_crossings(lines, service):
    """Lines of one section, on each of which one pair of trains crosses."""
    runs = {f"{a}{n}": f"{a}{n} 6:00, {b}{n} 6:10" for n in range(lines) for a, b in ("AB", "BA")}
    stops = {call.split()[0] for calls in runs.values() for call in calls.split(", ")}
    return feed_of(
        runs,
        stops="\n".join(("stop_id", *sorted(stops))),
        trips="route_id,service_id,trip_id\n" + "".join(f"r,{service},{trip}\n" for trip in runs),
        calendar_dates="service_id,date,exception_type\nonce,20270106,1\n",
    )


@pytest.mark.parametrize("service", ["week", "once"])
def test_one_odd_pair_on_each_of_many_sections_is_no_second_track(folder, service):
    made = load(folder(".txt", **with_lone_crossings(4, service)))
    assert len(check(made, all_dates=True)) == 4
    assert {section.tracks for section in made.network.sections} == {1}


@pytest.mark.parametrize("seed", range(20))
def test_the_dates_of_the_inference_meet_as_those_of_the_calendar(seed):
    rng, first = random.Random(seed), datetime.date(2027, 1, 1)
    dates = [first + datetime.timedelta(n) for n in range(-30, 1230)]

    def some_dates(count):
        return sorted(rng.sample(dates[30:-30], count))

    calendar = [
        OperatingDays(
            str(n),
            "".join(rng.choices("001", k=7)),
            *(rng.choice((date, date, None)) for date in some_dates(2)),
            *(frozenset(some_dates(2)) for _ in range(2)),
        )
        for n in range(5)
    ]
    found = Dates(Draft(rest={"calendar": calendar}))
    bits = {days: found.of(DraftTrain("t", [], {"days": days.id})) for days in calendar}
    for (one, other), later in itertools.product(itertools.permutations(calendar, 2), (0, 1)):
        pairs = zip(dates, dates[later:], strict=False)
        meet = any(one.includes(date) and other.includes(then) for date, then in pairs)
        assert bool(shifted_dates(bits[one], later) & bits[other]) == meet


def test_a_series_stays_regular_where_an_untimed_stop_gives_way(folder):
    rows = (
        "t,0:00:00,0:00:00,A,1\nt,,,B,2\nt,0:30:00,0:30:00,C,3\n"
        "other,5:56:00,5:56:00,A,1\nother,6:04:00,6:05:00,B,2\nother,6:20:00,6:20:00,C,3\n"
    )
    frequencies = "trip_id,start_time,end_time,headway_secs\nt,6:00:00,9:00:00,3600\n"
    feed = feed_of({"t": "A 0:00", "other": "A 0:00"}, stop_times=f"{CALLS}\n{rows}")
    made = load(folder(".txt", **feed, frequencies=frequencies))
    (series,) = made.series
    assert (check(made), series.tolerance_s > 0) == ([], True)
    assert is_regular([train for train in made.trains if train.series], series)


def test_a_written_feed_keeps_both_the_types_and_the_routes(folder, tmp_path):
    made = load(folder(".txt", **with_routes([("IC 1", 2), ("IC 2", 2), ("X2", 2)])))
    named = replace(made.trains[2], type="X2", route_name="")
    made = replace(made, types=(*made.types, replace(made.types[0], id="X2"))).with_trains([named])
    save(made, tmp_path / "out.zip")
    found = [(train.type, train.route_name) for train in load(tmp_path / "out.zip").trains]
    assert found == [("IC", "IC 1"), ("IC", "IC 2"), ("X2", "X2")]


def test_a_merge_keeps_the_loops_that_a_feed_has_shown(folder):
    runs = {f"{a}{n}": f"{a} {n}:00, {b} {n}:10" for n in (6, 7) for a, b in ("AB", "BA")}
    stops = "stop_id\nA\nB\n"
    crossing = load(folder(".txt", **feed_of(runs, stops=stops)))
    single = load(folder(".txt", **feed_of({"x": "A 9:00, B 9:10"}, stops=stops)))
    for merged in (merge(crossing, single), merge(single, crossing)):
        assert (len(merged.trains), check(merged, all_dates=True)) == (5, [])
