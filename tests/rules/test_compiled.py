"""Compiling, the cache of compiled code, and each use of numba's internals."""

import os
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import grimp
import numba
import numpy as np
import pytest

from railslot.rules import compiled as compiling
from railslot.rules.compiled import BELOW_ENGINES, ENGINES, by_reference, inner, store
from railslot.rules.records import Compact, zero_rows
from railslot.rules.separation import Separation

DOUBLING = """
from railslot.rules.compiled import compiled

@compiled
def double(number):
    return 2 * number

print(double(21), sum(double.stats.cache_hits.values()))
"""
READING = """
import sys
from collections import namedtuple
import numpy as np
from railslot.rules.compiled import by_reference, compiled

Arrays = namedtuple("Arrays", "numbers")

@compiled
def read(arrays, index):
    return by_reference(arrays).numbers[index]

try:
    read(Arrays(np.arange(3)), int(sys.argv[1]))
except IndexError:
    print("refused")
"""
only_linux = pytest.mark.skipif(sys.platform != "linux", reason="sets Linux's limits and folders")


class _Run(Compact):
    separation: Separation


class _Tables(NamedTuple):
    numbers: np.ndarray
    grid: np.ndarray
    runs: np.ndarray


def run_script(folder, script=DOUBLING, before="", argument=""):
    (folder / "script.py").write_text(script)
    words = ["sh", "-c", f'{before} exec "$0" script.py {argument}', sys.executable]
    place = os.environ | {"XDG_CACHE_HOME": str(folder / "cache")}
    return subprocess.check_output(words, cwd=folder, env=place, text=True).split()


def test_a_part_is_compiled_once_for_all_constants_and_whole_numbers():
    @inner
    def plus_one(number):
        return number + 1

    total = numba.njit(lambda narrow: plus_one(1) + plus_one(2) + plus_one(narrow))
    assert total(np.int32(3)) == 2 + 3 + 4
    assert len(plus_one.signatures) == 1


def test_arrays_are_read_and_written_through_a_reference():
    @inner
    def work(tables):
        tables.numbers[0] = len(tables.numbers) + tables.numbers[2] + tables.grid[1, 0]
        store(tables.runs[0].separation, Separation(120, 60, 1))
        tables.runs[1] = tables.runs[0]

    tables = _Tables(np.arange(3), np.array([[0, 0], [10, 0]]), zero_rows(_Run, 2))
    owners = sys.getrefcount(tables.grid)
    numba.njit(lambda tables: work(by_reference(tables)))(tables)
    owners_now = sys.getrefcount(tables.grid)
    assert tables.numbers.tolist() == [3 + 2 + 10, 1, 2]
    assert tables.runs["separation"].tolist() == [(120, 60, 1)] * 2
    assert owners_now == owners


def test_a_reference_refuses_an_array_with_gaps():
    tables = _Tables(np.arange(6)[::2], np.zeros((1, 1)), zero_rows(_Run, 1))
    with pytest.raises(numba.TypingError):
        numba.njit(lambda tables: by_reference(tables).numbers[1])(tables)


@only_linux
@pytest.mark.parametrize(
    ("setting", "index"), [("NUMBA_BOUNDSCHECK", 3), ("NUMBA_DISABLE_JIT", -1)]
)
def test_a_wrong_index_is_found_with_checks_on(tmp_path, setting, index):
    assert run_script(tmp_path, READING, argument=0) == []
    assert run_script(tmp_path, READING, f"export {setting}=1;", index) == ["refused"]


@only_linux
@pytest.mark.parametrize("cut_short", [False, True])
def test_a_damaged_cache_is_compiled_and_saved_again(tmp_path, cut_short):
    assert run_script(tmp_path) == ["42", "0"]
    [path] = tmp_path.rglob("*.nbc")
    whole, third = path.read_bytes(), path.stat().st_size // 3
    path.write_bytes(whole[:third] + (b"" if cut_short else bytes(third) + whole[2 * third :]))
    assert [run_script(tmp_path), run_script(tmp_path)] == [["42", "0"], ["42", "1"]]


@only_linux
def test_a_full_cache_is_no_error(tmp_path):
    assert run_script(tmp_path, before="ulimit -f 1;") == ["42", "0"]


@only_linux
def test_a_cache_folder_that_cannot_be_made_is_no_error(tmp_path):
    (tmp_path / "cache").write_text("a file is in the way")
    assert run_script(tmp_path) == ["42", "0"]


@pytest.mark.parametrize(
    ("changed", "renewed"),
    [
        ("simulation/engine/safety.py", True),
        ("model/clock.py", True),
        ("rules/records.py", True),
        ("gui/window.py", False),
    ],
)
def test_a_change_to_what_an_engine_can_import_renews_its_code(
    monkeypatch, tmp_path, changed, renewed
):
    monkeypatch.setattr(compiling, "_PACKAGE", tmp_path)
    monkeypatch.setattr(compiling, "_digest", compiling._digest.__wrapped__)
    (tmp_path / changed).parent.mkdir(parents=True)
    keys = set()
    for text in ("LIMIT = 1", "LIMIT = 2"):
        (tmp_path / changed).write_text(text)
        keys.add(compiling._cache_key(tmp_path / "simulation/engine/days.py"))
    assert len(keys) == 1 + renewed


@pytest.mark.parametrize("engine", ENGINES)
def test_an_engine_imports_nothing_that_its_cache_key_leaves_out(engine):
    def dotted(name):
        return "railslot." + name.removesuffix(".py").replace("/", ".")

    graph = grimp.build_graph("railslot", cache_dir=None)
    imported = graph.find_upstream_modules(dotted(engine), as_package=True)
    assert {".".join(name.split(".")[:2]) for name in imported} <= set(map(dotted, BELOW_ENGINES))


def test_one_module_alone_uses_the_internals_of_numba():
    files = Path(compiling.__file__).parents[1].rglob("*.py")
    users = [file.name for file in files if "numba.core" in file.read_text("utf-8")]
    assert users == ["numba_internals.py"]
