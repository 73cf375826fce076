"""Files that other tools and railways wrote."""

from collections import Counter

import pytest

from railslot.errors import InputError
from railslot.formats.files import load, save
from railslot.rules.checking import check

# Stations, trains, and the conflicts that stay.
TIMETABLES = {
    "data/railml/fbs-2.0.xml": (108, 280, {"dwell": 8}),
    "data/railml/fbs-2.0-dangling-refs.xml": (108, 8, {}),
    "data/railml/opentrack-2.2.railml": (35, 50, {"dwell": 76, "headway": 4}),
    "data/railml/mock-2.5-prefixed.xml": (6, 114, {}),
    "data/gtfs-caltrain": (31, 144, {}),
    "data/records/sweden-freight-day.csv": (66, 242, {"headway": 8}),
    "data/records/finland-ic27-january.csv": (102, 18, {}),
    "data/records/digitraffic-train.json": (68, 1, {}),
    "data/netzgrafik/switzerland.json": (51, 984, {"headway": 105}),
    "data/oudia/keisei.oud2": (22, 153, {"headway": 2, "platform": 2}),
    "data/oudia/tsukuba-express.oud": (20, 826, {"headway": 1}),
    "data/qetrc/sample.pyetgr": (20, 14, {}),
    "data/qetrc/xian-chengdu.json": (17, 154, {}),
    "data/cif/RJTTF293.ZIP": (373, 175, {}),
    "data/cif/abbey_line_sunday.cif": (7, 30, {}),
    "data/cif/sr_sleeper.cif": (107, 2, {}),
    "data/netex/flam-line.zip": (9, 12, {}),
    "cases/finland-day": (508, 1862, {"headway": 91, "opposing": 13}),
}


@pytest.mark.parametrize("name", TIMETABLES)
def test_it_opens_checks_saves_and_reopens_the_same(shared, tmp_path, name):
    made = load(shared / name)
    found = Counter(conflict.kind for conflict in check(made))
    assert (len(made.network.stations), len(made.trains), found) == TIMETABLES[name]
    save(made, tmp_path / "p.railml")
    assert load(tmp_path / "p.railml") == made


@pytest.mark.parametrize(
    ("name", "lack"),
    [
        ("railml/railcomplete-2.2-no-timetable.railml", "no trains"),
        ("railml/railplot-2.4-blank-start.railml", "no trains"),
        ("records/sweden-freight-terminals.csv", "fewer than two stations"),
    ],
)
def test_a_file_without_a_timetable_says_what_it_lacks(shared, name, lack):
    with pytest.raises(InputError, match=lack):
        load(shared / "data" / name)


def test_caltrain_is_one_line(shared):
    network = load(shared / "data/gtfs-caltrain").network
    assert Counter(map(len, network.neighbours.values())) == {1: 2, 2: 29}
