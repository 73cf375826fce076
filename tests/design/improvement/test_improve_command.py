import pytest

from railslot.design.improvement.ranking import rank_by_punctuality
from railslot.formats.files import load, save
from railslot.job import CancelledError, Job
from railslot.model import DelayRule
from railslot.planning.insertion.api import add
from tests.builders import at, line, project, train


@pytest.fixture
def late_at_eight():
    """The 8:00 is always 7 min late, and holds up whoever is planned right behind it."""
    trains = train("1", "A 8:00, B 8:10"), train("2", "A 12:00, B 12:12")
    late = DelayRule("run", "", 1, "constant", 420, train="1")
    return project(line("A B", tracks=2), *trains, delays=(late,))


@pytest.fixture
def file(late_at_eight, tmp_path):
    save(late_at_eight, tmp_path / "in.railml")
    return tmp_path / "in.railml"


def test_improve_saves_and_reports(cli, file, tmp_path):
    out = tmp_path / "out.railml"
    status, result, _ = cli("improve", file, "--max-shift", "1min", "-o", out, "--json")
    assert (status, result["status"]) == (0, "improved")
    assert (result["mean_delay_before_s"], result["mean_delay_after_s"]) == (210, 150)
    assert [each.runtime_s for each in load(out).trains] == [720, 600]


def test_an_unchanged_timetable_is_saved_too(cli, file, tmp_path):
    out = tmp_path / "out.railml"
    words = ("--trains", "1", "--min-buffer", "1min", "-o", out)
    status, report, _ = cli("improve", file, "--max-shift", "1min", *words)
    assert status == 0
    assert "already have these margins" in report
    assert load(out).trains == load(file).trains


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--weight", "freight"), "freight=0.5"),
        (("--min-buffer", "1min"), "--trains"),
        (("--trains", "1", "--weight", "T=1"), "Weights steer"),
    ],
)
def test_bad_usage_writes_nothing(cli, file, tmp_path, words, message):
    status, _, error = cli("improve", file, "--max-shift", "1min", "-o", tmp_path / "out", *words)
    assert status == 2
    assert message in error
    assert not (tmp_path / "out").exists()


def test_plans_are_ranked_by_punctuality(late_at_eight):
    times = ("8:02", "8:00", "9:00")
    plans = [add(late_at_eight, "X", origin="A", destination="B", depart=time) for time in times]
    ranking = rank_by_punctuality(plans, runs=3)
    assert [each.plan for each in ranking] == [plans[2], plans[0]]
    assert [each.punctuality for each in ranking] == pytest.approx([2 / 3, 1 / 3])
    assert [each.requested_punctuality for each in ranking] == [1, 0]
    job = Job()
    job.cancel()
    with pytest.raises(CancelledError):
        rank_by_punctuality(plans, job=job)


def test_add_takes_the_most_punctual_alternative(cli, file, tmp_path):
    out = tmp_path / "out.railml"
    words = (
        "--train",
        "X",
        "--from",
        "A",
        "--to",
        "B",
        "--depart",
        "7:58",
        "--depart-until",
        "8:02",
    )
    status, result, _ = cli("add", file, *words, "--rank-by-punctuality", "-o", out, "--json")
    assert status == 0
    assert [plan["punctuality"] for plan in result["plans"]] == pytest.approx([2 / 3, 1 / 3])
    assert load(out).train("X").departure == at("7:58")
