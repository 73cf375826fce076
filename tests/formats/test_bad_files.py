import errno
import gzip
import io
import os
import random
import re
import shutil
import zipfile
from dataclasses import replace
from pathlib import Path

import pytest

from railslot.errors import InputError
from railslot.formats import limits
from railslot.formats.files import load, read, save
from railslot.formats.overwriting import OverwriteError
from railslot.job import CancelledError, Job
from railslot.model import Project
from tests.formats.projects import full_project
from tests.formats.test_digitraffic import TRAINS
from tests.formats.test_gtfs import FEED
from tests.formats.test_round_trips import saved_bytes

ODD = [b"", b"-1", b"0", b"1e999", b"nan", b"99999999999999999999", b"x", b"25:61", b"9999-12-31",
       b"0001-01-01", b"\xff", b'"', b",", b"A", b"9999:00:00", b"0.0000001", b"999"]  # fmt: skip


def mutated(rng, content):
    lines, kind = content.split(b"\n"), rng.randrange(8)
    place = rng.randrange(len(content))
    if kind == 0:
        return content[:place]
    if kind == 1:
        return content[:place] + bytes([rng.randrange(256)]) + content[place + 1 :]
    if kind in (2, 3):
        line = lines.pop(rng.randrange(len(lines)))
        for _ in range(2 * (kind - 2)):
            lines.insert(rng.randrange(len(lines) + 1), line)
        return b"\n".join(lines)
    values = list(re.finditer(rb'(?<==")[^"]*' if b"<" in content else rb'[^,\n"{}\[\]]+', content))
    if not values:
        return content[place:]
    match = rng.choice(values)
    new = rng.choice(values)[0] if kind == 4 else rng.choice(ODD)
    return content[: match.start()] + new + content[match.end() :]


@pytest.mark.parametrize(
    "name", ["p.railml", "plain.xml", "tables", "bare", "p.xlsx", "feed", "t.json"]
)
def test_a_damaged_file_gives_a_project_or_a_message_that_names_it(tmp_path, name):
    path = tmp_path / name
    if name == "feed":
        path.mkdir()
        for table, text in FEED.items():
            (path / f"{table}.txt").write_text(text)
    elif name == "t.json":
        path.write_text(TRAINS)
    elif name == "bare":
        save(
            replace(
                full_project(),
                calendar=(),
                trains=full_project().trains[1:],
                links=(),
                scenarios=(),
            ),
            tmp_path / "t.csv",
        )
        path.mkdir()
        shutil.move(tmp_path / "t.csv", path / "timetable.csv")
    else:
        save(full_project(), path, plain=name == "plain.xml")
    files, refused = saved_bytes(path), 0
    for seed in range(int(os.environ.get("RAILSLOT_SEEDS", 100))):
        rng = random.Random(seed)
        file = rng.choice(list(files))
        (path / file).write_bytes(mutated(rng, files[file]))
        try:
            assert isinstance(load(path), Project)
        except InputError as error:
            assert str(error).startswith(str(path))
            refused += 1
        (path / file).write_bytes(files[file])
    assert refused


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"\x01\x02\x03\x04\0\0\0\rdata", "not a text file"),
        (b"Dear all,\nsee you on Monday.\n", "text of a kind that Railslot does not read"),
        (b"<plan><body/></plan>", "not railML"),
        (b'<railml version="2.4"><timetable>', "cut off"),
        (b'<railML version="3.2" xmlns="https://www.railml.org/schemas/3.2"/>', "railML 3"),
        (b'<railml version="2.2"><infrastructure/></railml>', "no trains and no stations"),
        (b'{"name": 1}', "JSON of a kind"),
        (b"[" * 100_000, "nested"),
        (b"<railml>" + b"<a>" * 1000 + b"</a>" * 1000 + b"</railml>", "nested more than 256"),
        (b"PK\x03\x04 and no more", "cut off"),
        (b"station,lat,lon\nA,59,15\n", "table of stations"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_wrong_kind_of_file_is_told_by_name(read_text, content, cause):
    with pytest.raises(InputError, match=rf"thing\.dat.*{cause}"):
        read_text(content, "thing.dat")


def test_a_missing_file_and_a_folder_without_a_timetable(tmp_path):
    with pytest.raises(InputError, match="gone: There is no such file"):
        load(tmp_path / "gone")
    with pytest.raises(InputError, match=r"no timetable\.csv"):
        load(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_entities_are_not_expanded(read_text, tmp_path, encoding):
    (tmp_path / "other.txt").write_text("private")
    for entity in ('"inside"', f'SYSTEM "{(tmp_path / "other.txt").as_uri()}"'):
        text = f"<!DOCTYPE railml [<!ENTITY e {entity}>]><railml><metadata>&e;</metadata></railml>"
        with pytest.raises(InputError, match="declares XML entities"):
            read_text(text.encode(encoding))


def test_an_outside_dtd_is_not_loaded(tmp_path):
    (tmp_path / "other.dtd").write_text("Reading this would be a fault.")
    save(full_project(), tmp_path / "p.xml")
    doctype = f'<!DOCTYPE railml SYSTEM "{(tmp_path / "other.dtd").as_uri()}"><railml '.encode()
    (tmp_path / "p.xml").write_bytes(
        (tmp_path / "p.xml").read_bytes().replace(b"<railml ", doctype)
    )
    assert load(tmp_path / "p.xml") == full_project()


def test_files_past_the_limits_are_refused(read_text, monkeypatch):
    monkeypatch.setattr(limits, "MOST_FILE_BYTES", 10_000)
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 100_000)
    with pytest.raises(InputError, match="the limit is"):
        read_text(b"x" * 10_001)
    with pytest.raises(InputError, match="unpacks to over"):
        read_text(gzip.compress(b"x" * 10_001))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("stop_times.txt", b"0" * 100_001)
    with pytest.raises(InputError, match="unpacks to"):
        read_text(packed.getvalue())


def test_a_workbook_with_one_far_cell_is_refused(tmp_path):
    from xlsxwriter import Workbook

    with Workbook(tmp_path / "far.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "train")
        sheet.write(1_000_000, 16_000, "stray")
    with pytest.raises(InputError, match="stray cells"):
        load(tmp_path / "far.xlsx")


def test_a_spreadsheet_that_repeats_a_cell_without_end_is_refused(read_text):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr(
            "content.xml",
            '<t:table><t:table-row t:number-rows-repeated="1000000">'
            '<t:table-cell o:value-type="float" t:number-columns-repeated="16000"/>',
        )
    with pytest.raises(InputError, match="stray cells"):
        read_text(packed.getvalue())


def test_reading_can_be_cancelled(example_path):
    job = Job(lambda progress: job.cancel())
    with pytest.raises(CancelledError):
        read(example_path, job=job)


@pytest.mark.parametrize("name", ["p.railml", "tables"])
def test_a_full_disk_leaves_the_old_save_whole(tmp_path, monkeypatch, name):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    save(full_project(), tmp_path / name)
    before = saved_bytes(tmp_path)
    monkeypatch.setattr(os, "fsync", full)
    for target in (name, f"new-{name}"):
        with pytest.raises(InputError, match="No space left"):
            save(Project(), tmp_path / target)
    assert saved_bytes(tmp_path) == before


@pytest.mark.parametrize("name", ["p.railml", "tables"])
def test_a_kill_at_any_step_leaves_the_old_project_or_the_new(tmp_path, monkeypatch, name):
    """The disk is copied before each step of a save, which is what a kill there would leave."""
    old = full_project()
    new = replace(old.without_trains(["1"]), scenarios=(), restrictions=(), name="New")
    save(old, tmp_path / "disk" / name)
    moments = []

    def watched(step):
        def run(*args, **keywords):
            moments.append(shutil.copytree(tmp_path / "disk", tmp_path / str(len(moments))))
            return step(*args, **keywords)

        return run

    with monkeypatch.context() as patch:
        for owner, step in ((os, "fsync"), (Path, "rename"), (Path, "replace"), (Path, "unlink")):
            patch.setattr(owner, step, watched(getattr(owner, step)))
        save(new, tmp_path / "disk" / name)
    found = [load(moment / name) for moment in moments]
    assert found == [old] * found.count(old) + [new] * found.count(new)
    assert old in found
    assert new in found
    save(old, moments[-3] / name)
    assert load(moments[-3] / name) == old


def test_saving_a_folder_keeps_other_files_and_drops_tables_that_are_gone(tmp_path):
    save(full_project(), tmp_path)
    for name in ("notes.txt", "budget.csv", "scenarios/1/why.txt"):
        (tmp_path / name).write_text("mine")
    save(Project(), tmp_path)
    assert set(saved_bytes(tmp_path)) == {
        *("notes.txt", "budget.csv", str(Path("scenarios/1/why.txt"))),
        *(f"{t}.csv" for t in ("timetable", "stations", "sections", "train_types", "settings")),
    }


@pytest.mark.parametrize(
    ("target", "file", "content"),
    [
        ("p.xml", "p.xml", '<railml version="2.0"><timetable/></railml>'),
        ("t.csv", "t.csv", "train,station,arrival,departure,driver\n1,A,,6:00,Kim\n"),
        ("t", "t/timetable.csv", "train,station,arrival,departure,driver\n1,A,,6:00,Kim\n"),
        ("t", "t/links.csv", "title,address\nManual,none\n"),
    ],
)
def test_another_tools_file_is_not_overwritten_and_a_name_is_offered(
    tmp_path, target, file, content
):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text(content)
    with pytest.raises(OverwriteError, match="Save as") as refusal:
        save(full_project(), tmp_path / target)
    assert (tmp_path / file).read_text() == content
    save(full_project(), refusal.value.offered)
    assert refusal.value.offered.exists()


def test_our_file_is_not_overwritten_once_another_tool_has_added_to_it(tmp_path):
    path = tmp_path / "p.xml"
    save(full_project(), path)
    path.write_bytes(path.read_bytes().replace(b"</trains>", b"</trains><rosterings/>"))
    assert read(path).lossy
    with pytest.raises(OverwriteError, match="added rosterings"):
        save(full_project(), path)


def test_an_archive_that_unpacks_beyond_reason_is_refused(read_text, monkeypatch):
    monkeypatch.setattr(limits, "ANY_PACKING_BYTES", 100_000)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("stop_times.txt", b"\n" * 1_000_000)
        archive.writestr("padding", random.Random(0).randbytes(100_000))
    for content in (packed.getvalue(), gzip.compress(b"\n" * 1_000_000)):
        with pytest.raises(InputError, match="200 times its size"):
            read_text(content)


def test_of_several_zipped_folders_of_tables_none_is_read_by_chance(read_text):
    def packed(*folders):
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for n, name in enumerate(folders):
                rows = f"train,station,arrival,departure\n{n},A,,6:00\n{n},B,6:10,\n"
                archive.writestr(f"{name}/timetable.csv", rows)
        return content.getvalue()

    imported = read_text(packed("plan/old", "plan"), "p.zip")
    assert list(imported.project.train_index) == ["1"]
    assert "old/timetable.csv" in str(imported.report)
    with pytest.raises(InputError, match="several timetables"):
        read_text(packed("old", "new"), "p.zip")
