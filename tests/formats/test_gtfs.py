import datetime
import shutil
from dataclasses import replace

import pytest

from railslot.errors import InputError
from railslot.formats.files import load, read, save
from railslot.model.day import ServiceDay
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
    assert (back.trains[2:], back.calendar) == (feed.trains[2:], feed.calendar)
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
