import pytest

from railslot.formats.files import read
from railslot.formats.profile import Profile


@pytest.fixture
def read_text(tmp_path):
    """Reads text or bytes as a file. Keywords are the profile's."""

    def run(content, name="file.csv", **profile):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read(path, profile=Profile(**profile))

    return run


@pytest.fixture
def folder(tmp_path):
    """Makes a folder of files from keywords such as `timetable="..."`."""

    def make(suffix=".csv", **tables):
        path = tmp_path / "folder"
        path.mkdir(exist_ok=True)
        for name, text in tables.items():
            (path / f"{name}{suffix}").write_text(text, encoding="utf-8")
        return path

    return make
