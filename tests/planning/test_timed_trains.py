from dataclasses import replace

from railslot import Settings
from railslot.planning.insertion.timed_trains import extended, timed_calls
from tests.builders import at, line, project, train


def test_a_train_laid_in_by_hand_has_its_dwell_as_its_minimum_and_keeps_the_step():
    made = replace(project(line(), run_s=610), settings=Settings(time_step_s=60))
    calls = timed_calls(made, "T", "ABC", at("8:00"), stops="B", dwell_s=90)
    assert [call.end for call in calls] == [at("8:00"), at("8:12"), at("8:23")]
    assert calls[1].min_dwell_s == 90


def test_an_end_that_becomes_a_stop_on_the_way_gets_a_minimum_dwell():
    longer = extended(project(line()), train("1", "A 8:00, B 8:10"))
    assert (longer.calls[1].min_dwell_s, longer.arrival) == (60, at("8:21"))
