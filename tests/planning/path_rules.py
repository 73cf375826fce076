"""The rules for a changed timetable, checked on the trains themselves."""

from itertools import pairwise

from railslot.rules.conflicts import added_conflicts, find_conflicts
from railslot.rules.running_times import longest_run_s, planned_minimum_s
from railslot.rules.station_tracks import reversal_s
from railslot.rules.tracks import may_wait
from railslot.rules.traffic import traffic_of


def assert_keeps_the_rules(before, after, *, requested=(), operators=None, max_shift_s=None):
    assert added_conflicts(before, after) == []
    assert not [c for c in find_conflicts(after) if set(c.trains) & set(requested)]
    assert set(after.train_index) == {*before.train_index, *requested}
    for train in after.trains:
        old = None if train.id in requested else before.train(train.id)
        if train != old:
            _assert_well_built(after, train, old)
        if old and train != old:
            assert not old.locked
            assert operators is None or old.operator in operators
            assert train.route == old.route
            kept = [[c.stop == "commercial" for c in each.calls] for each in (old, train)]
            assert kept[0] == kept[1]
            shifts = [
                abs(a - b) for a, b in zip(old.contract_times, train.contract_times, strict=True)
            ]
            assert max_shift_s is None or max(shifts) <= max_shift_s
            for time, shift_s in zip(train.contract_times, shifts, strict=True):
                assert shift_s == 0 or time % after.settings.time_step_s == 0


def _assert_well_built(project, train, old):
    traffic, train_type = traffic_of(project), project.train_type(train.type)
    network, first = project.network, traffic.first_call[project.train_index[train.id]]
    technical = traffic.restricted.technical_s[first:]
    for run, (call, following) in enumerate(pairwise(train.calls)):
        taken = following.start - call.end
        least = planned_minimum_s(technical[run], train_type.allowance_pct)
        as_it_was = old and taken == old.calls[run + 1].start - old.calls[run].end
        longest = longest_run_s(least, project.settings.max_stretch_pct)
        is_portion = first + run in traffic.leading_runs
        assert as_it_was or is_portion or least <= taken <= longest
        added = call.stop == "technical" and not (old and old.calls[run].stops)
        if traffic.reverses[first + run]:
            kept = old and call.dwell_s == old.calls[run].dwell_s
            assert kept or (call.stops and call.dwell_s >= reversal_s(train_type))
        elif added and not (project.restrictions or is_portion):
            assert may_wait(network, network.station(call.station), train_type.length_m)
            assert call.dwell_s >= project.settings.technical_stop_s
            assert call.platform or call.station not in network.tracks_at
    for n, call in enumerate(train.calls):
        may_lack = call.station not in network.tracks_at or (old and not old.calls[n].platform)
        assert call.platform or may_lack
