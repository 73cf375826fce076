import csv
import gzip
import os
import random
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from lxml import etree

from railslot.analysis.comparison import compare
from railslot.errors import InputError
from railslot.formats.files import load, read, save
from railslot.model import Project
from railslot.paths import RESOURCES
from railslot.rules.checking import check
from tests.formats.projects import (
    full_project,
    paths,
    random_project,
    series_project,
    station_project,
    version_2_project,
)

SAMPLES = Path(__file__).parent / "samples"
NAMES = ["p.railml", "tables", "p.xlsx"]


def saved_bytes(path):
    files = [path] if path.is_file() else sorted(p for p in path.rglob("*") if p.is_file())
    return {str(file.relative_to(path)): file.read_bytes() for file in files}


def cells(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("name", NAMES)
def test_random_projects_come_back_the_same_and_save_to_the_same_bytes(tmp_path, name):
    for seed in range(int(os.environ.get("RAILSLOT_SEEDS", 40 if name == "p.railml" else 15))):
        made, path = random_project(random.Random(seed)), tmp_path / name
        save(made, path)
        first, imported = saved_bytes(path), read(path)
        assert imported.project == made, f"seed {seed}"
        assert not imported.lossy
        save(imported.project, path)
        assert saved_bytes(path) == first, f"seed {seed}"


@pytest.mark.parametrize("name", NAMES)
def test_an_empty_project_comes_back(tmp_path, name):
    save(Project(), tmp_path / name)
    assert load(tmp_path / name) == Project()


def test_tables_through_railml_keep_every_cell(tmp_path, example, example_path):
    save(example, tmp_path / "p.railml")
    save(load(tmp_path / "p.railml"), tmp_path / "back")
    for table in ("timetable", "stations", "sections", "train_types", "runtimes", "delays"):
        before, after = (cells(f / f"{table}.csv") for f in (example_path, tmp_path / "back"))
        assert len(before) == len(after)
        for old, new in zip(before, after, strict=True):
            for column, text in old.items():
                assert text == new[column] or float(text) == float(new[column])


@pytest.mark.parametrize("name", ["version-1.railml", "version-1"])
def test_what_format_version_1_saved_still_opens(name):
    assert load(SAMPLES / name) == full_project()


@pytest.mark.parametrize("name", ["version-2.railml", "version-2"])
def test_what_format_version_2_saved_still_opens(name):
    assert load(SAMPLES / name) == version_2_project()


@pytest.mark.parametrize("ending", [".railml", ""])
def test_what_format_version_2_saved_of_series_still_opens_and_can_be_saved_over(tmp_path, ending):
    assert load(SAMPLES / f"version-2-series{ending}") == series_project()
    save(series_project(), tmp_path / f"p{ending}")
    save(full_project(), tmp_path / f"p{ending}")
    assert load(tmp_path / f"p{ending}") == full_project()


def test_plain_railml_carries_series_and_route_names_and_changes_no_line_track(tmp_path):
    made = series_project()
    save(made, tmp_path / "p.xml", plain=True)
    back = load(tmp_path / "p.xml")
    names = [[(t.series, t.route_name) for t in each.trains] for each in (made, back)]
    assert names[0] == names[1]
    assert not compare(made, back).changes


@pytest.mark.parametrize("ending", [".railml", "", ".xlsx"])
def test_what_format_version_2_saved_of_stations_still_opens_and_can_be_saved_over(
    tmp_path, ending
):
    sample = SAMPLES / f"version-2-stations{ending}"
    assert load(sample) == station_project()
    (shutil.copy if ending else shutil.copytree)(sample, tmp_path / sample.name)
    save(full_project(), tmp_path / sample.name)
    assert load(tmp_path / sample.name) == full_project()


@pytest.mark.parametrize("name", ["version-1-labels.railml", "version-1-labels"])
def test_version_1_gains_no_tracks_sides_reversal_times_or_couplings(name):
    """It has platforms, coordinates, a train that reverses, and two trains with equal times."""
    made = load(SAMPLES / name)
    assert [call.platform for call in made.train("1").calls] == ["1", "2", "1"]
    assert (made.network.station_tracks, made.links, made.types[0].reversal_s) == ((), (), None)
    assert {(s.from_side, s.to_side) for s in made.network.sections} == {(None, None)}
    assert {conflict.kind for conflict in check(made)} == {"headway"}


def test_plain_railml_of_version_1_gains_no_named_tracks():
    made = load(SAMPLES / "version-1-labels-plain.xml")
    assert (made.network.station_tracks, made.network.station("B").tracks) == ((), 3)


def test_plain_railml_carries_traction_curves_and_the_speeds_of_each_direction(tmp_path):
    made = version_2_project()
    save(made, tmp_path / "p.xml", plain=True)
    back = load(tmp_path / "p.xml")
    assert back.types[0].traction == made.types[0].traction
    assert back.network.sections[1].speed_limits_back == made.network.sections[1].speed_limits_back


def test_compressed_projects_open_and_are_not_saved_over(tmp_path):
    (tmp_path / "p.gz").write_bytes(gzip.compress((SAMPLES / "version-1.railml").read_bytes()))
    for name in ("version-1", "version-1.railml"):
        shutil.make_archive(tmp_path / name, "zip", SAMPLES, name)
    found = [read(path) for path in tmp_path.iterdir()]
    assert [(each.project, each.lossy) for each in found] == [(full_project(), True)] * 3


def test_a_scenario_is_saved_as_its_differences(tmp_path):
    save(full_project(), tmp_path)
    (only,) = (tmp_path / "scenarios" / "1").iterdir()
    assert {row["train"] for row in cells(only)} == {"2"}


def test_a_newer_format_is_refused_and_not_overwritten(tmp_path):
    for name, file, old in (("p.railml", "", 'version="2"'), ("t", "settings.csv", "version,2")):
        save(full_project(), tmp_path / name)
        path = tmp_path / name / file
        path.write_bytes(path.read_bytes().replace(old.encode(), old.replace("2", "3").encode()))
        with pytest.raises(InputError, match="newer Railslot, in format version 3"):
            load(tmp_path / name)
        with pytest.raises(InputError, match="newer Railslot"):
            save(Project(), tmp_path / name)


def test_plain_railml_carries_trains_tracks_vehicles_and_possessions(tmp_path):
    made = full_project()
    save(made, tmp_path / "p.xml", plain=True)
    assert b"urn:railslot" not in (tmp_path / "p.xml").read_bytes()
    back = load(tmp_path / "p.xml")
    assert list(paths(back).values()) == list(paths(made).values())
    assert [t.label for t in back.trains] == ["1", "4711"]
    assert back.calendar == made.calendar
    assert replace(back.types[0], allowance_pct=3.0) == made.types[0]
    assert back.network.station("B").tracks == 3
    section = back.network.section("A", "B")
    assert replace(section, headway_s=120, inferred={"headway_s"}) == made.network.sections[0]
    assert [(r.kind, r.ends, r.start, r.end, r.line_track) for r in back.restrictions] == [
        ("closure", ("A", "B"), 90_000, 100_800, 2),
        ("speed", ("B", "C"), None, None, None),
        ("closure", ("B", "C"), 90_000, 100_800, 2),
    ]


def test_the_example_as_plain_railml_is_still_free_of_conflicts(tmp_path, example):
    save(example, tmp_path / "p.xml", plain=True)
    back = load(tmp_path / "p.xml")
    assert paths(back) == paths(example)
    assert not check(back)


def test_our_railml_has_valid_ids_references_and_times(tmp_path):
    for seed in range(15):
        save(random_project(random.Random(seed)), tmp_path / "p.xml", plain=True)
        root = etree.parse(tmp_path / "p.xml")
        ids = root.xpath("//@id")
        assert len(ids) == len(set(ids))
        assert all(each.isidentifier() for each in ids)
        assert set(root.xpath("//@*[name() = 'ref' or contains(name(), 'Ref')]")) <= set(ids)
        times = root.xpath("//@arrival | //@departure | //@startTime | //@endTime")
        assert all("00:00:00" <= time < "24:00:00" for time in times)


@pytest.mark.parametrize("made", [version_2_project, station_project])
def test_the_extension_follows_its_published_schema(tmp_path, made):
    rules = etree.XMLSchema(file=str(RESOURCES / "schema" / "railslot-1.xsd"))
    save(made(), tmp_path / "p.xml")
    root = etree.parse(tmp_path / "p.xml")
    ours = "namespace-uri() = 'urn:railslot:project'"
    found = root.xpath(f"//*[{ours}][not(parent::*[{ours}])]")
    assert {etree.QName(element).localname for element in found} >= {"project", "fields"}
    for element in found:
        rules.assertValid(element)


@pytest.mark.skipif("RAILML_XSD" not in os.environ, reason="RAILML_XSD names no schema folder")
def test_plain_railml_follows_the_schema_of_railml_org(tmp_path, example):
    rules = etree.XMLSchema(file=str(next(Path(os.environ["RAILML_XSD"]).rglob("railML.xsd"))))
    for made in (example, full_project(), station_project()):
        save(made, tmp_path / "p.xml", plain=True, simulated=made)
        rules.assertValid(etree.parse(tmp_path / "p.xml"))


def edited(tmp_path, made, *changes):
    path = tmp_path / "p.railml"
    save(made, path)
    text = path.read_text(encoding="utf-8")
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text, encoding="utf-8")
    return read(path)


def test_another_tools_edits_to_the_standard_parts_hold(tmp_path):
    made = full_project()
    made = replace(made, types=(replace(made.types[0], speed_kmh=100.04),))
    imported = edited(
        tmp_path,
        made,
        ('speed="100"', 'speed="90"'),
        ('departure="08:00:00"', 'departure="07:58:00"'),
        ('endTime="04:00:00"', 'endTime="05:00:00"'),
        ('name="Böle"', 'name="Bole"'),
    )
    back = imported.project
    assert back.types[0].speed_kmh == 90
    assert paths(back)["2"] == "C 07:58, B 08:10, A 08:20"
    assert back.network.station("B").name == "Bole"
    assert [r.end for r in back.restrictions if r.kind == "closure"] == [29 * 3600] * 2
    assert any("Tamping" in warning for warning in imported.warnings)


def test_a_train_that_another_tool_removed_takes_its_links_along(tmp_path):
    path = tmp_path / "p.railml"
    save(replace(full_project(), scenarios=()), path)
    tree = etree.parse(path)
    for element in tree.xpath("//*[@id = 'train_1' or @id = 'part_1']"):
        element.getparent().remove(element)
    tree.write(path)
    imported = read(path)
    assert (list(imported.project.train_index), imported.project.links) == (["2"], ())
    assert any("links" in line for line in imported.report.left_out)


def test_simulated_times_stand_beside_the_planned_ones(tmp_path):
    made = full_project()
    late = made.with_trains([train.shifted(120) for train in made.trains])
    save(made, tmp_path / "p.railml", simulated=late)
    imported = read(tmp_path / "p.railml")
    assert imported.project == made
    assert imported.simulated.trains == late.trains
