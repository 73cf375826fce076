import os
import shutil
import subprocess
import sys
from importlib.metadata import distribution

import pytest
from PySide6.QtGui import QImage

from installer.desktop import build, icons, licences

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the install script is for Linux")
SVG = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 2 2"><path d="M0 0h1v2H0z"/></svg>'


@pytest.fixture
def bundle(tmp_path):
    """What the Linux archive holds, with a script in place of the program."""
    folder = shutil.copytree(build.RECIPES / "linux", tmp_path / "unpacked")
    (folder / "railslot.svg").write_text(SVG)
    (folder / "railslot").write_text("#!/bin/sh\necho started\n")
    (folder / "railslot").chmod(0o755)
    return folder


def install(bundle, home, *words):
    variables = {"HOME": str(home), "PATH": os.environ["PATH"]}
    return subprocess.run([bundle / "install.sh", *words], env=variables, capture_output=True)


@on_linux
def test_installing_gives_a_command_and_a_menu_entry_and_can_be_undone(bundle, tmp_path):
    home = tmp_path / "Åsa 100%"
    local = home / ".local"
    assert install(bundle, home).returncode == 0
    shutil.rmtree(bundle)
    installed = local / "lib/railslot"
    assert install(installed, home).returncode == 0
    assert subprocess.check_output([local / "bin/railslot"]) == b"started\n"
    entry = (local / "share/applications/railslot.desktop").read_text("utf-8")
    assert f'Exec="{tmp_path}/Åsa 100%%/.local/lib/railslot/railslot" %f\n' in entry
    assert "*.railml" in (local / "share/mime/packages/railslot.xml").read_text()
    assert (local / "share/icons/hicolor/scalable/apps/railslot.svg").read_text() == SVG
    assert install(installed, home, "--uninstall").returncode == 0
    assert list(home.rglob("*railslot*")) == []


@on_linux
def test_installing_leaves_another_folder_of_the_same_name(bundle, tmp_path):
    other = tmp_path / "prefix/lib/railslot/timetables"
    other.mkdir(parents=True)
    assert install(bundle, tmp_path, tmp_path / "prefix").returncode == 1
    assert other.is_dir()


def test_the_icon_is_drawn_for_windows_and_macos(qapp, tmp_path):
    (tmp_path / "icon.svg").write_text(SVG)
    icons.write_icons(tmp_path / "icon.svg", tmp_path)
    for name, side in icons.SIDES_PX.items():
        image = QImage(str(tmp_path / name))
        assert image.width() == side
        assert [image.pixelColor(x, 9).alpha() for x in (9, side - 9)] == [255, 0]


def test_licences_are_gathered_and_listed(tmp_path):
    licences.gather([distribution("highspy"), distribution("PySide6_Essentials")], [], tmp_path)
    assert "MIT" in (tmp_path / "highspy/licenses-LICENSE.txt").read_text("utf-8")
    assert (tmp_path / "python/LICENSE.txt").is_file()
    listed = (tmp_path / "README.txt").read_text("utf-8").splitlines()
    assert any(line.startswith("PySide6_Essentials") and "LGPL-3" in line for line in listed)
