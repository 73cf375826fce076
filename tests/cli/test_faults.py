"""Faults of the program's own."""

import pytest

from railslot.cli.commands import check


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
