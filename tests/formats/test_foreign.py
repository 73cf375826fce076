"""A file in a format that Railslot does not read is named as such."""

import gzip
import io
import tarfile
import zipfile

import pytest

from railslot.errors import InputError
from railslot.formats.files import load
from railslot.formats.preview import preview
from railslot.formats.profile import Profile
from railslot.formats.records import read_records

HAFAS = "*Z 000101 000011\n*G IC  8500001 8500002\n8500001 Aby    00600\n8500002 Bo  00610\n"
VDV = "mod; DD.MM.YYYY; HH:MM:SS; free\ntbl; REC_FRT\natr; FRT_FID; FRT_START\nrec; 1; 21600\n"
TRANSXCHANGE = '<?xml version="1.0"?>\n<!-- a\nnote -->\n<TransXChange xmlns="urn:x"/>'


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def tarred():
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("a.txt"))
    return content.getvalue()


FILES = [
    (HAFAS, "HAFAS"),
    (zipped({"data/FPLAN": "", "data/BAHNHOF": "", "data/ZUGART": ""}), "HAFAS"),
    (VDV, "VDV 452"),
    (VDV.encode("utf-16"), "VDV 452"),
    (zipped({"a.txt": VDV, "b.txt": VDV}), "VDV 452"),
    (gzip.compress(VDV.encode()), "VDV 452"),
    ("@100,01012027,31122027,0001,Plan\n#00000001\n>ut,0600\n<asd,0630\n", "IFF"),
    ("UIB+UNOB:4+1'UIH+SKDUPD:D:04A+1'", "EDIFACT"),
    (TRANSXCHANGE, "TransXChange"),
    (zipped({"1.xml": TRANSXCHANGE, "2.xml": TRANSXCHANGE}), "TransXChange"),
    ('<s:Siri xmlns:s="urn:x"/>', "SIRI"),
    (b"\n\r\n\x032.0\x10\0\x18\x01", "GTFS-Realtime"),
    ('{"header": {"gtfsRealtimeVersion": "2.0"}}', "GTFS-Realtime"),
    ('<timetable application="OpenTrack"><course/></timetable>', "OpenTrack"),
    ("<railsys/>", "RailSys"),
    ('<jTrainGraph_timetable version="012"/>', "jTrainGraph"),
    (b"%PDF-1.7\n1 0 obj\n", "PDF"),
    (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "Word"),
    (
        zipped({"mimetype": "application/vnd.oasis.opendocument.text", "content.xml": ""}),
        "text doc",
    ),
    (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "image"),
    (b"7z\xbc\xaf\x27\x1c\0\x04", "7z"),
    (b"Rar!\x1a\x07\0", "RAR"),
    (gzip.compress(tarred()), "tar archive"),
    (zipped({"lines.shp": "", "lines.dbf": "", "lines.prj": ""}), "shapefile"),
    ("<!DOCTYPE html>\n<html><p>One<br></html>", "web page"),
    ("<timetable><service/></timetable>", "XML of a kind"),
    ('{"a": 1}\n{"a": 2}\n', "JSON of a kind"),
    ("0001 AB 0600 0610\n0002 BA 0700 0710\n", "text of a kind"),
    ("[main]\nspeed=3\n", "text of a kind"),
]


@pytest.mark.parametrize(("content", "name"), FILES, ids=[name for _, name in FILES])
def test_the_format_is_named_with_no_word_of_columns(read_text, content, name):
    with pytest.raises(InputError, match=f"This is .*{name}.* does not read") as refusal:
        read_text(content, "thing")
    assert "column" not in str(refusal.value).rpartition("thing")[2]


def test_it_is_named_as_a_folder_and_as_records_and_has_no_columns_to_choose(folder):
    path = folder(".x10", rec_frt=VDV)
    for read, source in ((load, path), (read_records, path / "rec_frt.x10")):
        with pytest.raises(InputError, match="This is VDV 452"):
            read(source)
    assert not preview(path / "rec_frt.x10", Profile()).rows


def test_a_table_with_other_titles_still_gets_advice(read_text):
    with pytest.raises(InputError, match="Rename a column"):
        read_text("Numéro;Gare;Arrivée;Heure\n1;Aby;;6:00\n1;Bo;6:10;\n")


def test_other_files_beside_a_faulty_project_do_not_hide_its_fault(folder):
    path = folder(timetable="train,station,arrival,departure\n1,A,,soon\n")
    for name in ("a.pdf", "b.pdf", "map.shp"):
        (path / name).write_bytes(b"%PDF-1.7")
    with pytest.raises(InputError, match="'soon' is not a time"):
        load(path)
