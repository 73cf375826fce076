import pytest

from railslot.gui.days.picker import DaysPicker


@pytest.fixture(autouse=True)
def no_country_chosen_before(monkeypatch):
    monkeypatch.setattr(DaysPicker, "_last_place", ("", ""))
