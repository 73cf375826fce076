import sys

import pytest

from railslot.drawing import system_libraries
from railslot.errors import InputError

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux lacks them")


def fail():
    raise OSError("cannot open shared object file")


@pytest.fixture
def without_cursor_library(monkeypatch):
    monkeypatch.setattr(system_libraries, "_loads", lambda name: name != "libxcb-cursor.so.0")
    monkeypatch.setattr(system_libraries, "_load_x11_platform", fail)
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")


def test_only_a_library_that_does_not_load_is_missing():
    libraries = {"libEGL.so.1": "libegl1", "libnothing.so.9": "nothing"}
    assert system_libraries.missing(libraries) == {"libnothing.so.9": "nothing"}


@pytest.mark.parametrize(
    ("manager", "how"),
    [
        ("apt-get", "sudo apt-get install libxcb-cursor0"),
        ("dnf", "sudo dnf install 'libxcb-cursor.so.0()(64bit)'"),
        ("pacman", "(on Debian: libxcb-cursor0)."),
    ],
)
def test_the_message_says_what_to_install(without_cursor_library, monkeypatch, manager, how):
    monkeypatch.setattr(system_libraries.shutil, "which", lambda name: name == manager)
    with pytest.raises(InputError, match=r"missing: libxcb-cursor\.so\.0\. ") as error:
        system_libraries.require_qt(window=True)
    assert str(error.value).endswith(how)


def test_drawing_with_no_screen_needs_no_library_of_x11(without_cursor_library, monkeypatch):
    assert system_libraries.require_qt() is None
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    assert system_libraries.require_qt(window=True) is None
