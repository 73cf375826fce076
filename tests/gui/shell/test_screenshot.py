import os
import subprocess
import sys

import pytest
from PySide6.QtGui import QImage

DISPLAY_NAMES = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")


def test_the_example_is_pictured_with_no_display_at_all(tmp_path):
    environment = {name: value for name, value in os.environ.items() if name not in DISPLAY_NAMES}
    picture, home = tmp_path / "window.png", tmp_path / "home"
    done = subprocess.run(
        [sys.executable, "-m", "railslot", "--screenshot", picture],
        env=environment | {"RAILSLOT_HOME": str(home)},
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (done.returncode, done.stdout, home.exists()) == (0, "", False), done.stderr
    image = QImage(str(picture))
    middle = [image.pixelColor(x, image.height() // 2) for x in range(600, 1100)]
    assert sum(colour.saturation() > 80 for colour in middle) > 10


@pytest.mark.parametrize("content", [None, b"", b"<railml version='2.4'><infra"])
def test_a_bad_file_gives_status_2_and_no_picture(cli, tmp_path, content):
    bad = tmp_path / "bad.railml"
    if content is not None:
        bad.write_bytes(content)
    status, _, error = cli(bad, "--screenshot", tmp_path / "window.png")
    assert (status, "bad.railml" in error, (tmp_path / "window.png").exists()) == (2, True, False)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_without_a_display_the_window_says_why_it_cannot_open(cli, monkeypatch):
    for name in DISPLAY_NAMES:
        monkeypatch.delenv(name, raising=False)
    status, _, error = cli()
    assert (status, "no display" in error) == (2, True)


def test_a_file_that_another_tool_wrote_opens_on_a_graph_with_trains(new_window, shared):
    from railslot.formats.files import load

    plot = new_window(load(shared / "data" / "railml" / "fbs-2.0.xml")).panel("graph").plot
    assert len(set(plot.frame.clip(plot.drawing.lines)[0].train)) > 20
