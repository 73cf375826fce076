import pytest

from railslot.design.improvement import rearranging, search


@pytest.fixture
def brief_rounds(monkeypatch):
    monkeypatch.setattr(search, "_RUNS_A_ROUND", 12)
    monkeypatch.setattr(search, "_RUNS_A_CHECK", 30)
    monkeypatch.setattr(search, "_RUNS_OF_PARTS", 40)
    monkeypatch.setattr(rearranging, "_RUNS_A_ROUND", 20)
