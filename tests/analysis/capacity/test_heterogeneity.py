from dataclasses import replace

import pytest

from railslot.analysis.capacity.heterogeneity import Heterogeneity, heterogeneity
from tests.builders import line, project, train


def fast_and_slow(*more):
    trains = (train("1", "A 6:00, B 7:12", type="Fast"), train("2", "A 6:30, B 8:37"), *more)
    return project(line("A B", tracks=2), *trains, run_s={"Fast": 72 * 60, "T": 127 * 60})


def test_the_published_check():
    mix = heterogeneity(fast_and_slow(), "A", "B")
    assert (mix.sl, round(mix.sr, 2), mix.mdfr_s, round(mix.mpc_s / 3600, 2)) == (
        2,
        1.76,
        3300,
        0.46,
    )
    assert [(each.psc_s, each.pdc_s) for each in mix.trains] == [(1650, 0), (0, 1650)]


def test_headway_sums_take_the_least_and_the_arrival_headway():
    mix = heterogeneity(fast_and_slow(), "A", "B")
    assert (mix.sshr, mix.sahr, mix.homogeneity) == pytest.approx((1 / 30, 1 / 85, 30 / 85))


def test_means_run_over_all_pairs():
    mix = heterogeneity(fast_and_slow(train("3", "A 7:00, B 9:07")), "A", "B")
    assert (mix.sl, mix.mdfr_s, mix.mpc_s) == pytest.approx((2, 2 * 3300 / 3, 4 * 3300 / 9))


def test_the_other_direction_does_not_count():
    day = fast_and_slow(train("3", "B 7:00, A 9:07"))
    assert heterogeneity(day, "A", "B") == heterogeneity(fast_and_slow(), "A", "B")
    alone = heterogeneity(day, "B", "A")
    assert (alone.sl, alone.sr, alone.mdfr_s, alone.mpc_s, alone.sshr) == (1, 1, 0, 0, 0)


def test_waiting_counts_in_scheduled_times_only():
    paths = ("A 8:00, B 8:10, C 8:20", "A 9:00, B 9:10~9:15, C 9:27")
    mix = heterogeneity(project(line(), *(train(str(n), p) for n, p in enumerate(paths))), "A", "C")
    assert (mix.sl, mix.mdfr_s, mix.mdsr_s) == (1, 0, 420)
    assert mix.sshr == pytest.approx((1 / 60 + 1 / 65) / 2)


def test_a_train_on_part_of_the_line_keeps_its_speed():
    day = project(line(), train("1", "A 8:00, B 8:10, C 8:20"), train("2", "B 9:00, C 9:10"))
    assert [each.free_s for each in heterogeneity(day, "A", "C").trains] == [1200, 1200]
    assert len(heterogeneity(day, "A", "C", trains=["2"]).trains) == 1


def test_no_trains_give_zeros():
    assert heterogeneity(replace(fast_and_slow(), trains=()), "A", "B") == Heterogeneity()


def test_a_bare_timetable_has_its_own_running_times(cli, tmp_path):
    rows = "train,station,arrival,departure\n1,A,,6:00\n1,B,7:12,\n2,A,,6:30\n2,B,8:37,\n"
    (tmp_path / "timetable.csv").write_text(rows)
    out = cli(
        "capacity",
        tmp_path,
        "--from",
        "A",
        "--to",
        "B",
        "--start",
        "6:00",
        "--end",
        "9:00",
        "--json",
    )[1]
    assert (out["sl"], out["mdfr_s"], out["mpc_s"]) == (2, 3300, 1650)
