import pytest

from railslot.errors import InputError
from railslot.model import train_edits as edits
from tests.builders import at, train

STOPPING = train("11", "A 8:00, B 8:10-8:12, C 8:22, D 8:32")


def test_moving_a_stop_leaves_the_other_calls():
    assert edits.move_stop(STOPPING, 1, 60) == train("11", "A 8:00, B 8:11-8:13, C 8:22, D 8:32")


def test_a_stop_cannot_be_moved_past_the_next_call():
    with pytest.raises(InputError, match="11 at C"):
        edits.move_stop(STOPPING, 1, 601)


def test_the_rest_of_the_path_follows_a_dwell_or_an_onward_shift():
    assert edits.set_dwell(STOPPING, 1, 300) == train("11", "A 8:00, B 8:10-8:15, C 8:25, D 8:35")
    assert edits.shift_onward(STOPPING, 2, 60) == train("11", "A 8:00, B 8:10-8:12, C 8:23, D 8:33")


def test_a_pass_with_a_dwell_becomes_a_technical_stop():
    waiting = train("11", "A 8:00, B 8:10-8:12, C 8:22~8:23, D 8:33")
    assert edits.set_dwell(STOPPING, 2, 60) == waiting


def test_a_dwell_at_an_end_moves_no_run():
    assert edits.set_dwell(STOPPING, 0, 300).calls[0].arrival == at("7:55")
    assert edits.set_dwell(STOPPING, 3, 300).calls[3].departure == at("8:37")
    assert edits.set_dwell(edits.set_dwell(STOPPING, 3, 300), 3, 0) == STOPPING


def test_a_stop_turned_into_a_pass_hides_no_dwell():
    stopping = train("11", "A 8:00, B 8:10-8:12, C 8:22", min_dwell_s=60)
    assert edits.set_stop(stopping, 1, "pass") == train("11", "A 8:00, B 8:10, C 8:20")


def test_editing_the_second_visit_leaves_the_first():
    there_and_back = train("1", "A 8:00, B 8:10-8:11, C 8:20-8:25, B 8:35-8:36, D 8:46")
    changed = edits.set_dwell(there_and_back, 3, 300)
    assert changed.calls[:3] == there_and_back.calls[:3]
    assert changed.calls[3].dwell_s == 300


def test_a_train_cut_short_begins_and_ends_with_a_stop():
    assert edits.cut_short(STOPPING, 1, 2) == train("11", "B 8:12, C 8:22")
    with pytest.raises(InputError, match="at least two calls"):
        edits.cut_short(STOPPING, 2, 2)


@pytest.mark.parametrize(
    ("name", "taken", "copy"),
    [("11", "11", "13"), ("11", "11 13", "15"), ("IC 007", "", "IC 009"), ("Ore", "", "Ore 2")],
)
def test_a_duplicate_keeps_the_direction_in_its_number(name, taken, copy):
    assert edits.duplicate(train(name, "A 8:00, B 8:10"), taken.split()).id == copy


def test_repeats_come_at_the_interval_with_their_windows():
    first = train("1", "A 8:00, B 8:10", earliest_departure=at("7:50"))
    copies = edits.repeat(first, ["1", "5"], 1800, 2)
    assert [(t.id, t.departure, t.earliest_departure) for t in copies] == [
        ("3", at("8:30"), at("8:20")),
        ("7", at("9:00"), at("8:50")),
    ]
    with pytest.raises(InputError, match="above 0 s"):
        edits.repeat(first, [], 0, 2)
