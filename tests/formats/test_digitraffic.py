import datetime
import json

from railslot.formats.digitraffic import read_events
from tests.formats.projects import paths


def row(station, kind, planned, actual=None, **more):
    times = {"scheduledTime": f"2027-03-28T{planned}:00.000Z"}
    times |= {"actualTime": f"2027-03-28T{actual}:00.000Z"} if actual else {}
    return {"stationShortCode": station, "type": kind, **times, **more}


# Finland's clocks go forward at 01:00 UTC on this date.
ROWS = [
    row("AA", "DEPARTURE", "00:50", "00:52"),
    row("BB", "ARRIVAL", "01:00", "01:03", trainStopping=False),
    row("BB", "DEPARTURE", "01:00", "01:03", trainStopping=False),
    row("CC", "ARRIVAL", "01:10", "01:14", commercialStop=False),
    row("CC", "DEPARTURE", "01:15", commercialStop=False),
    row("DD", "ARRIVAL", "01:30", "01:31"),
]
TRAIN = {
    "trainNumber": 7,
    "departureDate": "2027-03-28",
    "trainType": "T",
    "trainCategory": "Cargo",
}
TRAINS = json.dumps([TRAIN | {"timeTableRows": ROWS}], indent=1)


def test_a_train_is_in_local_time_and_keeps_its_running_times_over_a_clock_change(read_text):
    imported = read_text(TRAINS, "t.json")
    assert paths(imported.project) == {"7": "AA 02:50, BB 03:00, CC 03:10~03:15, DD 03:30"}
    assert paths(imported.simulated) == {"7": "AA 02:52, BB 03:03, CC 03:14~03:19, DD 03:31"}
    assert imported.project.types[0].train_class == "freight"


def test_events_are_running_records(tmp_path):
    (tmp_path / "t.json").write_text(TRAINS)
    events = read_events(tmp_path / "t.json")
    assert [e.actual and e.actual - e.planned for e in events] == [120, 180, 180, 240, None, 60]
    assert {e.date for e in events} == {datetime.date(2027, 3, 28)}
