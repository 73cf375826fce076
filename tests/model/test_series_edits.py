from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import railslot
from railslot.errors import InputError
from railslot.model import OperatingDays, Series, train_edits
from railslot.model.regularity import is_regular
from railslot.model.series_edits import made_a_series, members_by_series, missing_count, respaced
from railslot.model.series_following import with_other_members, with_true_series
from tests.builders import line, project, train

FIRST = train("6", "A 6:00, B 6:10, C 6:24-6:26, D 6:36", series="S")
# It gives way at B.
WAITING = train("7", "A 7:00, B 7:10~7:14, C 7:24-7:26, D 7:36", series="S")
LATER = [replace(FIRST.shifted(3600 * n), id=str(6 + n)) for n in (2, 3)]
DAY = project(line("A B C D"), FIRST, WAITING, *LATER, series=(Series("S", 3600),))


def followed(changed, day=DAY):
    return day.with_trains(with_other_members(day, [changed]))


def members(day):
    return {name: [t.id for t in trains] for name, trains in members_by_series(day).items()}


def test_the_others_follow_and_keep_their_own_times_between_contract_times():
    after = followed(train_edits.set_dwell(FIRST.shifted(60), 2, 300))
    assert after.train("7") == train("7", "A 7:01, B 7:11~7:15, C 7:25-7:30, D 7:40", series="S")
    assert with_true_series(DAY, after) == (after, [])


def test_a_member_gives_up_its_own_times_where_they_become_contract_times():
    stopping = train_edits.set_dwell(train_edits.set_stop(FIRST, 1, "commercial"), 1, 60)
    assert followed(stopping).train("7").calls == stopping.shifted(3600).calls


def test_a_series_is_cut_short_as_one():
    after = followed(train_edits.cut_short(FIRST, 0, 2))
    assert after.train("7") == train("7", "A 7:00, B 7:10~7:14, C 7:24", series="S")


def test_a_member_keeps_its_number_and_lock_but_not_its_operator():
    after = followed(replace(FIRST, operator="SJ", number="x", locked=True))
    assert after.train("7") == replace(WAITING, operator="SJ")


@given(
    st.sampled_from(DAY.trains),
    st.integers(1, 2),
    st.integers(0, 200),
    st.sampled_from(("commercial", "technical", "pass")),
    st.sampled_from((train_edits.set_dwell, train_edits.shift_onward, train_edits.move_stop)),
)
def test_any_edit_that_the_series_follows_leaves_it_regular(member, call, by_s, stop, edit):
    changed = edit(train_edits.set_stop(member, call, stop), call, by_s)
    after = followed(changed)
    assert after.train(member.id) == changed
    assert is_regular(after.trains, after.series[0])


@pytest.mark.parametrize(
    ("by_s", "stays"), [(60, True), (61, False), (-60, True), (4 * 3600, True)]
)
def test_a_member_leaves_beyond_the_tolerance(by_s, stays):
    day = replace(DAY, series=(Series("S", 3600, 60),))
    after, said = with_true_series(day, day.with_trains([FIRST.shifted(by_s)]))
    assert after.train("6") == replace(FIRST.shifted(by_s), series="S" * stays)
    assert said == ["Train 6 no longer fits the series S, and has left it."] * (not stays)


@pytest.mark.parametrize(("moved", "kept"), [("67", "89"), ("678", "678")])
def test_the_smaller_side_leaves_or_else_the_changed_one(moved, kept):
    after, _ = with_true_series(DAY, DAY.with_trains(DAY.train(n).shifted(60) for n in moved))
    assert members(after) == {"S": list(kept)}


def test_members_may_differ_on_dates_that_they_do_not_share():
    calendar = (OperatingDays("week", "1111100"), OperatingDays("end", "0000011"))
    trains = [replace(t, days="week" if t.id < "8" else "end") for t in DAY.trains]
    day = replace(DAY, calendar=calendar, trains=tuple(trains))
    after = day.with_trains(each.shifted(60) for each in trains[2:])
    assert with_true_series(day, after) == (after, [])
    changed = with_other_members(after, [trains[0].shifted(5)])
    assert [each.id for each in changed] == ["6", "7"]


def test_a_series_goes_with_its_last_member():
    assert members(with_true_series(DAY, DAY.without_trains("678"))[0]) == {"S": ["9"]}
    assert with_true_series(DAY, DAY.without_trains("6789"))[0].series == ()
    assert railslot.cut(DAY, start="12:00").series == ()


def test_cutting_keeps_the_members_that_still_fit(caplog):
    assert members(railslot.cut(DAY, route=("A", "C"))) == {"S": list("6789")}
    assert members(railslot.cut(DAY, route=("B", "D"))) == {"S": list("689")}
    assert "Train 7 no longer fits" in caplog.text


def test_another_interval_keeps_the_gaps():
    trains = [FIRST, *LATER]
    assert [t.departure / 3600 for t in respaced(trains, 3600, 1800)] == [6, 7, 7.5]
    assert missing_count(trains, 3600) == 1


def test_trains_join_a_series_or_make_one():
    loose = [replace(FIRST.shifted(by_s), id=f"x{by_s}", series="") for by_s in (14400, 600, 3000)]
    day = DAY.with_trains(loose)
    assert members(made_a_series(day, [FIRST, loose[0]])) == {"S": [*"6789", "x14400"]}
    assert made_a_series(day, loose[1:]).series[1] == Series("T A-D", 2400)
    with pytest.raises(InputError, match="other times"):
        made_a_series(day, [loose[1], train_edits.set_dwell(loose[2], 2, 0)])


def test_the_command_names_the_members_that_do_not_fit(cli, tmp_path):
    railslot.save(DAY.with_trains([WAITING.shifted(1)]), tmp_path / "in")
    _, found, error = cli("series", tmp_path / "in", "--json")
    assert found["series"][0]["irregular"] == ["7"]
    assert "The series S is not regular" in error
