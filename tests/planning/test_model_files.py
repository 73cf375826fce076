"""The models that HiGHS solves can be written to files, and read back."""

import logging

import highspy
import pytest

import railslot
from railslot.errors import InputError
from tests.builders import line, project, train

CLOSE = project(
    line("A B"), train("IC 1", "A 8:00, B 8:10"), train("Gö7", "A 8:01, B 8:11"), run_s=600
)


def written(folder, kind):
    """HiGHS, after it has read and solved the last model of a kind."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(max(folder.glob(f"*-{kind}.mps")))) == highspy.HighsStatus.kOk
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("RAILSLOT_MODEL_FOLDER", str(tmp_path / "new" / "models"))
    return tmp_path / "new" / "models"


def test_a_written_model_has_the_same_optimum_and_names_that_say_what_they_are(folder):
    result = railslot.compress(CLOSE, order="free")
    highs = written(folder, "compression")
    assert highs.getInfo().objective_function_value == pytest.approx(result.span_after_s) == 720
    model = highs.getLp()
    assert {"departure[IC_1,A]", "arrival[Gö7,B]", "begin"} <= set(model.col_names_)
    assert {"headway[IC_1,Gö7,A-B]", "running_time[Gö7,A-B]"} <= set(model.row_names_)
    assert highspy.HighsVarType.kInteger in model.integrality_


def test_rows_that_were_added_in_bulk_have_names_too(folder):
    apart = CLOSE.with_trains([CLOSE.train("Gö7").shifted(60)])
    result = railslot.set_margins(apart, ["Gö7"], min_buffer_s=45, max_shift_s=300, runs=2)
    highs = written(folder, "retiming")
    assert highs.getInfo().objective_function_value == pytest.approx(result.deviation_s, abs=1)
    assert result.deviation_s == 90
    assert {"headway[IC_1,Gö7,A]", "total_runtime"} <= set(highs.getLp().row_names_)
    assert "shortfall[IC_1,Gö7,A]" in highs.getLp().col_names_


def test_a_folder_that_cannot_be_written_is_named(folder):
    folder.parent.write_text("A file is in the way.")
    with pytest.raises(
        InputError, match=r"Cannot write a model into .*models.*RAILSLOT_MODEL_FOLDER"
    ):
        railslot.compress(CLOSE)


def test_the_log_has_the_course_of_a_search_and_each_solve_as_detail(caplog):
    with caplog.at_level(logging.DEBUG, "railslot"):
        railslot.compress(CLOSE)
        railslot.regulate(CLOSE)
    course, detail = (
        " ".join(each.message for each in caplog.records if each.levelname == level)
        for level in ("INFO", "DEBUG")
    )
    assert "Proved: best 720 s, bound 720 s" in course
    assert "1 measures proved" in course
    assert "binaries; optimal in" in detail
    assert "binaries" not in course
