import math
from dataclasses import replace

import pytest

import railslot
from railslot.design.improvement import search
from railslot.model import DelayRule, Series, Settings
from railslot.model.regularity import is_regular
from tests.builders import line, project, train

FIRST = train("1", "A 8:00, B 8:10-8:11, C 8:21", series="S")
MEMBERS = [replace(FIRST.shifted(3600 * n), id=str(1 + n)) for n in range(3)]
# It has 8 min that it never needs.
SLOW = train("slow", "A 14:00, B 14:14, C 14:28")
LIMITS = {"max_shift_s": 180, "runs": 20, "time_limit_s": math.inf}


def day_with(*others, tolerance_s=0, **fields):
    series = (Series("S", 3600, tolerance_s),)
    return project(line(tracks=2), *MEMBERS, *others, series=series, **fields)


def runtimes_s(day):
    assert is_regular(day.trains[:3], day.series[0])
    return [each.runtime_s - FIRST.runtime_s for each in day.trains[:3]]


@pytest.mark.parametrize(("tolerance_s", "step_s"), [(0, 1), (0, 60), (20, 1)])
def test_the_series_follows_its_one_late_member(monkeypatch, tolerance_s, step_s):
    monkeypatch.setattr(search, "_RUNS_A_ROUND", 4)
    monkeypatch.setattr(search, "_RUNS_A_CHECK", 4)
    late = DelayRule("entry", "", 1, "constant", 120, train="2")
    settings = Settings(time_step_s=step_s)
    result = railslot.improve(
        day_with(SLOW, tolerance_s=tolerance_s, delays=(late,), settings=settings), **LIMITS
    )
    assert result.status == "improved"
    first, second, third = runtimes_s(result.project)
    assert second >= 110
    assert min(first, third) >= second - 2 * tolerance_s


def test_an_allowance_for_a_member_is_for_all():
    result = railslot.set_margins(day_with(), ["2"], allowance_pct=10, **LIMITS)
    assert (runtimes_s(result.project), result.shortfalls) == ([120] * 3, ())


@pytest.mark.parametrize("keep_order", [True, False])
def test_a_buffer_for_a_member_moves_all_or_none(keep_order):
    ahead = train("ahead", "A 8:58, B 9:08-9:09, C 9:19", locked=True)
    terms = {"min_buffer_s": 60, "keep_order": keep_order, **LIMITS}
    moved = railslot.set_margins(day_with(ahead), ["2"], **terms)
    assert moved.project.trains[:3] == tuple(each.shifted(60) for each in MEMBERS)
    held = railslot.set_margins(day_with(ahead), ["2"], locked=["3"], **terms)
    assert (held.status, len(held.shortfalls)) == ("unchanged", 1)


def test_compression_takes_members_out_and_says_so(caplog):
    day = railslot.compress(day_with(), earlier_s=600, later_s=600).project
    assert is_regular([each for each in day.trains if each.series], day.series[0])
    assert "Train 1 no longer fits the series S" in caplog.text


def test_a_variant_on_another_line_keeps_its_series():
    stations = tuple(map(railslot.LineStation, "ABC", (0, 12, 30)))
    before = replace(day_with(), types=(railslot.TrainType("T", speed_kmh=120),))
    after = railslot.vary(before, line=railslot.Line(stations))
    assert [each.series for each in after.trains] == ["S"] * 3
