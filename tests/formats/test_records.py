import pytest

from railslot.errors import InputError
from railslot.formats.records import read_records


def _read(tmp_path, text):
    (tmp_path / "records.csv").write_text(text, encoding="utf-8")
    return read_records(tmp_path / "records.csv")


def test_a_row_for_each_event_is_read_into_journeys(tmp_path):
    first, second = _read(
        tmp_path,
        "train;station;event;planned;actual\n"
        "1;B;Ankomst;2024-04-10 08:10;2024-04-10 08:13\n"
        "1;A;Avgång;2024-04-10 08:00;2024-04-10 07:58\n"
        "1;A;Avgång;2024-04-11 08:00;2024-04-11 08:01\n"
        "1;B;Ankomst;2024-04-11 08:10;\n",
    )
    assert [(p.station, p.deviation_s) for p in first.passages] == [("A", -120), ("B", 180)]
    assert (second.day, [p.deviation_s for p in second.passages]) == ("2024-04-11", [60, None])


def test_a_row_for_each_call_is_read_across_midnight(tmp_path):
    [journey] = _read(
        tmp_path,
        "date,train,station,arrival,departure,actual_arrival,actual_departure\n"
        "2024-04-10,1,A,,23:55,,00:02\n"
        "2024-04-10,1,B,00:05,,00:11,\n",
    )
    assert [passage.deviation_s for passage in journey.passages] == [420, 360]
    assert journey.passages[1].planned - journey.passages[0].planned == 600


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("train,station,planned\n1,A,8:00\n", "no column actual"),
        ("train,station,planned,actual\n1,A,8:00,soon\n", "line 2.*soon"),
        ("train,station,planned,actual\n1,A,8:00,\n", "No row has both"),
    ],
)
def test_what_is_no_record_is_refused(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        _read(tmp_path, text)


@pytest.mark.parametrize(
    ("name", "journeys"), [("finland-ic27-january.csv", 31), ("digitraffic-train.json", 1)]
)
def test_finnish_records_have_a_journey_a_day(shared, name, journeys):
    found = read_records(shared / "data/records" / name)
    assert len({journey.day for journey in found}) == len(found) == journeys
    assert found[0].passages[0].station == "HKI"
