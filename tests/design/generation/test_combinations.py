from collections import Counter
from itertools import product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from railslot.design.generation import combinations
from railslot.design.generation.combinations import Combinations, sample
from railslot.design.generation.generator import count_combinations
from railslot.design.generation.groups import GenerationTerms, OriginHeadway, TrainGroup
from railslot.errors import InputError
from tests.builders import line, project

EMPTY = project(line("A B"))


def groups(*minutes, both_ways=True):
    return [
        TrainGroup(str(n), "T", "A", "B", 60 * every, both_ways=both_ways)
        for n, every in enumerate(minutes, 1)
    ]


def test_three_intervals_with_no_shared_slot():
    found = count_combinations(EMPTY, groups(60, 120, 180))
    assert found.by_origin == {"A": 3422, "B": 1_231_920}
    assert (found.count, found.exact) == (3422 * 1_231_920, True)


def test_three_intervals_with_a_matrix_of_headways():
    minutes = {"12": 20, "21": 20, "13": 5, "23": 5, "31": 10, "32": 10}
    headways = tuple(OriginHeadway(*pair, 60 * least) for pair, least in minutes.items())
    found = count_combinations(EMPTY, groups(60, 120, 180), GenerationTerms(headways=headways))
    assert found.by_origin == {"A": 672, "B": 241_920}


def test_two_hourly_groups_each_way():
    found = count_combinations(EMPTY, groups(60, 60), GenerationTerms(slot_s=120, headway_s=600))
    assert found.by_origin == {"A": 21, "B": 630}
    assert found.count == len(set(found)) == 13_230


def keeps_headways(offsets, intervals, least):
    """By laying out every departure of a cycle of 12."""
    trains = [
        (time % 12, group)
        for group, (offset, every) in enumerate(zip(offsets, intervals, strict=True))
        for time in range(offset, offset + 12, every)
    ]
    return all(
        (second[0] - first[0]) % 12 >= max(least[first[1]][second[1]], 1)
        for first, second in product(trains, repeat=2)
        if first != second
    )


@given(
    st.lists(st.sampled_from([3, 4, 6, 12]), min_size=1, max_size=3),
    st.lists(st.lists(st.integers(0, 3), min_size=3, max_size=3), min_size=3, max_size=3),
)
def test_the_list_is_that_of_brute_force_less_the_pure_shifts(intervals, least):
    pairs = product(range(len(intervals)), repeat=2)
    headways = tuple(OriginHeadway(str(a + 1), str(b + 1), 60 * least[a][b]) for a, b in pairs)
    services = groups(*intervals, both_ways=False)
    listed = [
        tuple(offset // 60 for offset in offsets)
        for offsets in Combinations(services, GenerationTerms(headways=headways))
    ]

    def shifts(offsets):
        return frozenset(
            tuple((o + by) % every for o, every in zip(offsets, intervals, strict=True))
            for by in range(12)
        )

    every = (o for o in product(*map(range, intervals)) if keeps_headways(o, intervals, least))
    assert Counter(map(shifts, listed)) == Counter(set(map(shifts, every)))


def test_locked_offsets_stay_and_the_new_group_tries_every_slot():
    services = groups(10, 10, 10, both_ways=False)
    found = Combinations(services, GenerationTerms(headway_s=120), fixed=(60, 240))
    assert list(found) == [(60, 240, 360), (60, 240, 420), (60, 240, 480), (60, 240, 540)]


def test_a_sample_is_uniform_repeatable_and_without_doubles():
    space = count_combinations(EMPTY, groups(4, 4))
    assert sample([space], 20, seed=1) == sample([space], 20, seed=1) != sample([space], 20, seed=2)
    assert len(set(sample([space], 35, seed=1))) == 35
    assert sample([space], 36, seed=1) == list(space)
    drawn = Counter(each for seed in range(1800) for each in sample([space], 2, seed))
    assert set(drawn) == set(space)
    # Chi-squared with 35 degrees of freedom passes 67 once in a thousand times.
    assert sum((count - 100) ** 2 / 100 for count in drawn.values()) < 67


def test_what_is_too_large_to_list_is_estimated_and_still_sampled(monkeypatch):
    monkeypatch.setattr(combinations, "_MOST_CELLS", 100)
    terms = GenerationTerms(headway_s=300)
    found = count_combinations(EMPTY, groups(60, 60, 60, both_ways=False), terms)
    assert not found.exact
    # Two orders, and 45 free minutes to share among three gaps.
    assert found.count == pytest.approx(2 * 47 * 46 // 2, rel=0.01)
    for offsets in sample([found], 50, seed=0):
        assert all(300 <= (a - b) % 3600 <= 3300 for a, b in product(offsets, repeat=2) if a != b)


def test_headways_that_nothing_can_keep_leave_no_combination():
    found = count_combinations(EMPTY, groups(10, 10), GenerationTerms(headway_s=360))
    assert (found.count, list(found), sample([found], 5, 0)) == (0, [], [])


@pytest.mark.parametrize(
    ("given_groups", "terms", "message"),
    [
        (groups(7), GenerationTerms(slot_s=120), "not a whole number of slots"),
        (groups(59, 61), None, "repeat together only every"),
        ([], None, "no train groups"),
        ([TrainGroup("G", "X", "A", "B")], None, "Train group G: Unknown train type 'X'"),
        ([TrainGroup("G", "T", "A", "A")], None, "starts and ends at A"),
        (groups(60), GenerationTerms(headways=(OriginHeadway("1", "9", 0),)), "group '9'"),
    ],
)
def test_bad_groups_are_named(given_groups, terms, message):
    with pytest.raises(InputError, match=message):
        count_combinations(EMPTY, given_groups, terms)
