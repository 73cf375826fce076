"""Faults of the program's own, and of its cache of compiled code."""

import os
import subprocess
import sys

import pytest

from railslot.cli.commands import check

DOUBLING = """
from railslot.rules.compiled import compiled

@compiled
def double(number):
    return 2 * number

print(double(21), sum(double.stats.cache_hits.values()))
"""
only_linux = pytest.mark.skipif(sys.platform != "linux", reason="sets Linux's limits and folders")


@pytest.mark.parametrize(
    ("error", "words"),
    [(KeyError("x"), "a fault in Railslot"), (MemoryError(), "no memory left")],
)
def test_a_fault_of_our_own_exits_with_3_and_one_line(cli, monkeypatch, tmp_path, error, words):
    def fail(args):
        raise error

    monkeypatch.setattr(check, "run", fail)
    monkeypatch.setenv("RAILSLOT_HOME", str(tmp_path))
    status, out, err = cli("check", "example")
    assert (status, out, err.count("\n")) == (3, "", 1)
    assert words in err
    assert (tmp_path / "last-fault.txt").exists() == isinstance(error, KeyError)


def doubling(folder, before=""):
    (folder / "doubling.py").write_text(DOUBLING)
    words = ["sh", "-c", f'{before} exec "$0" doubling.py', sys.executable]
    place = os.environ | {"XDG_CACHE_HOME": str(folder / "cache")}
    return subprocess.check_output(words, cwd=folder, env=place, text=True).split()


@only_linux
@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_compiled_and_saved_again(tmp_path, pattern):
    assert doubling(tmp_path) == ["42", "0"]
    [path] = tmp_path.rglob(pattern)
    whole, third = path.read_bytes(), path.stat().st_size // 3
    path.write_bytes(whole[:third] + bytes(third) + whole[2 * third :])
    assert [doubling(tmp_path), doubling(tmp_path)] == [["42", "0"], ["42", "1"]]


@only_linux
def test_a_full_cache_is_no_error(tmp_path):
    assert doubling(tmp_path, "ulimit -f 1;") == ["42", "0"]
