"""The files of Netzgrafik-Editor, OuDia and qETRC, as people save them and as they get damaged."""

import gzip
import random
import zipfile

import pytest

from railslot.errors import InputError
from railslot.formats.files import load, save
from tests.formats.test_bad_files import mutated
from tests.formats.test_netzgrafik import CONCEPT
from tests.formats.test_oudia import OLD, SECOND
from tests.formats.test_qetrc import GRAPH

# Each with the code pages of its users' computers.
FILES = {
    "a.oud": (OLD, ["cp932"]),
    "a.oud2": (SECOND, ["cp932"]),
    "a.pyetgr": (GRAPH, ["gbk"]),
    "a.json": (
        CONCEPT.replace('"betriebspunktName": "A"', '"betriebspunktName": "Zürich"'),
        ["cp1252"],
    ),
}
pytestmark = pytest.mark.parametrize("name", FILES)


def test_it_reads_the_same_however_it_was_saved(read_text, tmp_path, name):
    text, code_pages = FILES[name]
    project = read_text(text, name).project
    for encoding in ("utf-8-sig", "utf-16", "utf-16-be", *code_pages):
        for end in ("\r\n", "\r"):
            saved = f"\n{text}\n".replace("\n", end).encode(encoding)
            assert read_text(saved, "renamed.txt").project == project, encoding
    assert read_text(gzip.compress(text.encode()), f"{name}.gz").project == project
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(f"folder/{name}", text.encode(code_pages[0]))
    assert load(tmp_path / "a.zip") == project


def test_it_saves_and_reopens_whole(read_text, tmp_path, name):
    project = read_text(FILES[name][0], name).project
    for target in ("p.railml", "tables"):
        save(project, tmp_path / target)
        assert load(tmp_path / target) == project


def test_a_file_that_is_cut_off_says_so(read_text, name):
    text, code_pages = FILES[name]
    for encoding in ("utf-8", "utf-16", *code_pages):
        content = text.encode(encoding)
        for size in range(50, len(content) - 60, 7):
            with pytest.raises(InputError, match="cut off"):
                read_text(content[:size], name)


def test_a_damaged_file_gives_a_project_or_a_message(read_text, name):
    refused = 0
    for seed in range(100):
        try:
            read_text(mutated(random.Random(seed), FILES[name][0].encode()), name)
        except InputError:
            refused += 1
    assert 0 < refused < 100
