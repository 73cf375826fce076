"""What has been released keeps working: the interface may grow, but not shrink or change."""

import subprocess
import sys

import pytest

import railslot
from tests.interface.pin import PARTS, pinned
from tests.interface.python_names import signature_lines


def still_holds(pin, lines):
    """A command that no longer needs an option, and still has it, takes the released call too."""
    command, needs, words = pin.partition(" needs:")
    if not needs:
        return pin in lines
    (now,) = [line.split()[2:] for line in lines if line.startswith(command + needs)] or [None]
    if now is None:
        return False
    optional = (line.split()[1] for line in lines if line.startswith(f"{command} --"))
    optional = set(optional) - set(now)
    return now == [word for word in words.split() if word not in optional]


@pytest.mark.parametrize("part", PARTS)
def test_nothing_that_is_pinned_has_gone_or_changed(part):
    lines = PARTS[part]()
    assert pinned(part)
    assert sorted(pin for pin in pinned(part) if not still_holds(pin, lines)) == []


@pytest.mark.parametrize(
    ("lines", "compatible"),
    [
        ({"go needs: FILE --output", "go --output VALUE"}, True),
        ({"go needs: FILE", "go --output VALUE"}, True),
        ({"go needs: FILE"}, False),
        ({"go needs: --output", "go --output VALUE"}, False),
        ({"go needs: FILE --output --date", "go --output VALUE", "go --date VALUE"}, False),
        (set(), False),
    ],
)
def test_a_command_may_need_fewer_options_but_no_more(lines, compatible):
    assert still_holds("go needs: FILE --output", lines) == compatible


def test_every_public_name_is_pinned():
    assert set(railslot.__all__) <= pinned("python"), "Run: python -m tests.interface.pin"


@pytest.mark.parametrize(
    ("changed", "compatible"),
    [
        (lambda a, b=1, d=0, *, c=2, e=0: None, True),
        (lambda a, b=1: None, False),
        (lambda x, b=1, *, c=2: None, False),
        (lambda a, b=5, *, c=2: None, False),
        (lambda a, d=0, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, b=1, *, c=2, d: None, False),
    ],
)
def test_a_pin_allows_just_the_changes_that_keep_calls_working(changed, compatible):
    before = set(signature_lines("f", lambda a, b=1, *, c=2: None))
    assert (before <= set(signature_lines("f", changed))) == compatible


def test_the_public_names_load_no_solver_compiler_or_window():
    code = "import sys; from railslot import *; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numba", "highspy", "PySide6"} & set(loaded)
