import json
import zipfile

import pytest

from railslot.errors import InputError
from railslot.formats.records import read_records

TITLES = "Nr_Treno\tStazione\tArrivo_Programmato\tArrivo_Effettivo\n"


def _italian_day(day):
    date = f"{day:02}/03/21"
    return (
        f"{TITLES}7\tA\t{date} 08.00.00\t{date} 08.01.30\n7\tB\t{date} 08.10.00\t{date} 08.11.00\n"
    )


def _finnish_day(day):
    date = f"2021-03-{day:02}"
    rows = [
        {"stationShortCode": name, "type": kind, "scheduledTime": f"{date}T08:{minute}:00.000Z"}
        | {"actualTime": f"{date}T08:{minute}:40.000Z"}
        for name, kind, minute in (("A", "DEPARTURE", 10), ("B", "ARRIVAL", 20))
    ]
    train = {"trainNumber": 7, "departureDate": date, "trainType": "IC", "timeTableRows": rows}
    return json.dumps([train])


def test_one_day_of_viaggiatreno_has_the_day_first(tmp_path):
    (tmp_path / "day.tsv").write_text(_italian_day(2))
    [journey] = read_records(tmp_path / "day.tsv")
    assert (journey.day, [p.deviation_s for p in journey.passages]) == ("2021-03-02", [90, 60])


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize(("ending", "text"), [("tsv", _italian_day), ("json", _finnish_day)])
def test_a_folder_or_an_archive_is_read_whole(tmp_path, caplog, packed, ending, text):
    files = {f"march/{day}.{ending}": text(day) for day in (2, 3)} | {"README.md": "Words"}
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
        archive.extractall(tmp_path / "all")
    journeys = read_records(tmp_path / ("all.zip" if packed else "all"))
    assert [journey.day for journey in journeys] == ["2021-03-02", "2021-03-03"]
    assert "README.md" in caplog.text


def test_a_folder_without_records_is_refused(tmp_path):
    with pytest.raises(InputError, match="holds no file of records"):
        read_records(tmp_path)
