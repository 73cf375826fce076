from collections import Counter
from dataclasses import replace
from statistics import fmean

import pytest

import railslot
from railslot.design.calibration import calibrate
from railslot.errors import InputError
from railslot.formats.files import load, save
from railslot.formats.recorded_timetable import recorded_timetable
from railslot.formats.records import read_records
from railslot.formats.report import ImportReport
from railslot.model import DelayRule
from railslot.model.clock import format_time
from railslot.model.records import Journey, Passage
from railslot.simulation.calibration.wild_rows import without_wild_rows
from railslot.simulation.defaults import default_delays
from railslot.simulation.monte_carlo import simulate
from tests.builders import line, project, train

TRUE = (DelayRule("entry", "T", 0.5, mean_s=120), DelayRule("run", "T", 0.06, mean_s=240))


def _following(every_s, run_s=620, count=30, delays=TRUE):
    """The least running time is 600 s."""

    def path(start):
        return ", ".join(
            f"{name} {format_time(start + run_s * n)}" for n, name in enumerate("ABCDEF")
        )

    trains = [train(str(n), path(n * every_s)) for n in range(count)]
    return project(line("A B C D E F", tracks=2, station_tracks=1), *trains, delays=delays)


def _calibrated(true, days, runs=10):
    journeys = simulate(true, runs=days, seed=77).journeys()
    return calibrate(replace(true, delays=()), journeys, runs=runs)


def _mean_s(result, kind):
    [rule] = [rule for rule in result.rules if rule.kind == kind]
    return rule.share * fmean(rule.samples_s)


@pytest.mark.parametrize(("every_s", "shares"), [(3600, (0.85, 1)), (300, (0.4, 0.8))])
def test_known_delays_are_recovered_though_knock_on_swells_the_records(every_s, shares):
    true = _following(every_s)
    journeys = simulate(true, runs=240, seed=77).journeys()
    result = calibrate(replace(true, delays=()), journeys, runs=20)
    assert shares[0] <= result.primary_share["passenger"] <= shares[1]
    assert _mean_s(result, "entry") == pytest.approx(0.5 * 120, rel=0.2)
    assert _mean_s(result, "run") == pytest.approx(0.06 * 240, rel=0.2)
    assert (result.fitted_journeys, result.left_out_journeys, result.warnings) == (4800, 2400, ())
    assert result.rmse_mean_s < 0.1 * fmean(fit.observed_mean_s for fit in result.fits)


def test_rules_for_other_types_and_for_dwell_are_kept():
    true = _following(3600).with_trains([train("x", "A 40:00, B 40:10")])
    dwell = DelayRule("dwell", mean_s=10)
    journeys = simulate(true, runs=12).journeys()
    result = calibrate(replace(true, delays=(dwell, *TRUE)), journeys, runs=5)
    assert result.project.delays == (dwell, *result.rules)


def test_too_few_records_are_said_to_be_so():
    journeys = simulate(_following(3600), runs=1).journeys()
    with pytest.raises(InputError, match=r"too few.*the most that one has is 14"):
        calibrate(None, journeys[:14])
    warnings = " ".join(calibrate(None, journeys, runs=5).warnings)
    assert "Too few records of T, 30 journeys" in warnings
    assert "Too few days" in warnings


def test_records_of_another_railway_are_refused():
    journeys = [
        replace(j, train="?", type="?") for j in simulate(_following(3600), runs=1).journeys()
    ]
    with pytest.raises(InputError, match="No recorded journey"):
        calibrate(_following(3600), journeys)


def test_the_effect_of_another_timetable_is_foretold():
    fitted = _calibrated(_following(600), days=120).rules
    for changed in (_following(600, run_s=660), _following(240)):
        changes_s = [
            simulate(replace(changed, delays=rules), runs=600).mean_delay_s
            - simulate(_following(600, delays=rules), runs=600).mean_delay_s
            for rules in (TRUE, fitted)
        ]
        assert abs(changes_s[0]) > 40
        assert changes_s[1] == pytest.approx(changes_s[0], rel=0.2)


def test_the_saved_rules_give_the_figures_that_were_judged(tmp_path):
    bad_days = tuple(replace(rule, day_correlation=0.2) for rule in TRUE)
    result = _calibrated(_following(1800, delays=bad_days), days=60)
    assert 0.08 < result.rules[0].day_correlation < 0.4
    save(result.project, tmp_path / "line.railml")
    again = simulate(load(tmp_path / "line.railml"), runs=2000)
    assert again.delays == result.rules
    assert again.punctuality == pytest.approx(result.punctuality_observed, abs=0.015)
    assert result.punctuality_simulated == pytest.approx(result.punctuality_observed, abs=0.015)
    low, high = result.validation.punctuality.interval
    share = result.punctuality_observed
    assert high - low > 1.3 * 2 * 1.96 * (share * (1 - share) / 1800) ** 0.5  # Days cluster.


def test_a_place_and_the_hours_that_lose_time_are_found():
    place = DelayRule("run", "T", 0.7, mean_s=100, from_station="C", to_station="D")
    hours = DelayRule("entry", "T", 1, "constant", 240, start=7 * 3600, end=10 * 3600)
    result = _calibrated(_following(1800, delays=(*TRUE, place, hours)), days=40)
    lost_s = Counter()
    for rule in (rule for rule in result.rules if rule.kind == "run" and not rule.train):
        lost_s[rule.from_station] = max(
            lost_s[rule.from_station], rule.share * fmean(rule.samples_s)
        )
    assert [name for name in lost_s if lost_s[name] > 40] == ["C"]
    by_hour = {int(fit.name): fit.simulated for fit in result.validation.by_hour_s}
    assert by_hour[9] > by_hour[3] + 100


def test_a_train_that_waits_for_an_unrecorded_one_gets_a_rule():
    waiting = train("w", "A 20:00, B 20:20, C 20:31")
    wait = DelayRule("run", "T", 1, "constant", 720, train="w", from_station="A")
    true = replace(_following(1800).with_trains([waiting]), delays=(*TRUE, wait))
    [rule] = [rule for rule in _calibrated(true, days=30).rules if rule.train]
    assert (rule.train, rule.from_station) == ("w", "A")
    assert rule.samples_s[0] == pytest.approx(720, abs=40)


def test_days_left_out_do_not_steer_their_own_simulation():
    journeys = simulate(_following(1800, count=10), runs=12).journeys()

    def later(journey):
        passages = (
            p._replace(arrival=p.arrival + 900, departure=p.departure + 900)
            for p in journey.passages
        )
        return replace(journey, passages=tuple(passages)) if journey.day == "1" else journey

    before, after = (
        calibrate(_following(1800, count=10), each, runs=2).validation.mean_delay_by_round_s
        for each in (journeys, list(map(later, journeys)))
    )
    pairs = list(zip(before, after, strict=True))
    assert sorted((a.observed == b.observed, a.simulated == b.simulated) for a, b in pairs) == [
        (False, True),
        (True, False),
        (True, False),
    ]


def _journey(*late_s, name="1", day="2024-05-06", start=8 * 3600, stations="ABCD"):
    passages = (
        Passage(station, None, start + 600 * n, None, start + 600 * n + late)
        for n, (station, late) in enumerate(zip(stations, late_s, strict=False))
    )
    return Journey(name, "", day, tuple(passages))


@pytest.mark.parametrize(
    ("late_s", "stations"),
    [
        ((60, 60, 60, 86_460), "D"),
        ((-86_400, -86_400), "AB"),
        ((60, 3660, 60, 0), "B"),
        ((60, -3540, 60, 0), "B"),
        ((3660, 60, 60), "A"),
        ((0, 0, 0, 21_600), "D"),
        ((0, 9000, 9000, 8900), ""),
        ((0, 0, 0, 3600), ""),
    ],
)
def test_times_that_cannot_be_true_are_set_aside_and_long_delays_are_kept(late_s, stations):
    [journey], rows = without_wild_rows([_journey(*late_s)])
    assert "".join(row.station for row in rows) == stations
    assert "".join(p.station for p in journey.passages if p.departure is None) == stations


def test_one_wrong_date_leaves_the_entry_delay_as_it_is():
    journeys = [_journey(120, 60, 0, day=f"2024-05-{day:02}") for day in range(1, 31)]
    result = calibrate(None, [*journeys, _journey(4 * 86_400, 60, 0, day="2024-05-31")], runs=2)
    assert fmean(result.rules[0].samples_s) == 120
    assert [(row.day, row.station) for row in result.wild_rows] == [("2024-05-31", "A")]


def test_the_usual_weekday_has_each_regular_train_once():
    days = [f"2024-05-{day:02}" for day in range(6, 20)]
    weekdays = days[:5] + days[7:12]
    journeys = [
        # It has another id in the second week, and runs later on one day.
        *(_journey(0, 0, 0, name="1a" if day < days[7] else "1b", day=day) for day in weekdays),
        *(_journey(0, 0, 0, name="2", day=d, start=36_000 + 300 * (d == days[0])) for d in days),
        *(_journey(0, 0, name="weekend", day=d, start=50_000) for d in days if d not in weekdays),
        _journey(0, 0, name="once", day=days[1], start=60_000),
    ]
    usual = recorded_timetable(journeys, ImportReport())
    assert [(t.id[0], t.departure, t.route) for t in usual.trains] == [
        ("1", 28_800, tuple("ABC")),
        ("2", 36_000, tuple("ABC")),
    ]


@pytest.mark.parametrize(("late_s", "tracks"), [(0, [1, 1]), (420, [1, 2])])
def test_a_section_is_double_where_recorded_trains_met_on_it(late_s, tracks):
    journeys = [
        each
        for day in (f"2024-05-{n:02}" for n in range(1, 16))
        for each in (
            _journey(0, late_s, late_s, day=day),
            _journey(0, 0, name="2", day=day, start=8 * 3600 + 1260, stations="CB"),
        )
    ]
    sections = calibrate(None, journeys, runs=1).project.network.sections
    assert [section.tracks for section in sections] == tracks


def test_a_type_without_records_keeps_its_default_rules():
    example = railslot.cut(railslot.load("example"), route=["My", "N"], start=21_600, end=32_400)
    example = replace(example, delays=())
    journeys = [j for j in simulate(example, runs=16).journeys() if j.type == "HighSpeed"]
    delays = calibrate(example, journeys, runs=1).project.delays
    assert {rule for rule in default_delays(example) if rule.type != "HighSpeed"} < set(delays)


@pytest.mark.parametrize("name", ["ravenna.csv", "bologna-ravenna-as-published.zip"])
def test_real_records_are_matched_on_the_days_left_out(shared, name):
    result = calibrate(None, read_records(shared / "data/records" / name), runs=15)
    mean = result.validation.mean_delay_s
    assert result.punctuality_simulated == pytest.approx(result.punctuality_observed, abs=0.03)
    assert mean.simulated == pytest.approx(mean.observed, rel=0.15)
    assert result.wild_rows


@pytest.mark.parametrize("name", ["finland-ic27-january.csv", "sweden-freight-day.csv"])
def test_few_real_records_give_rules_and_are_judged_on_other_journeys(shared, name):
    result = calibrate(None, read_records(shared / "data/records" / name), runs=10)
    assert {"entry", "run"} <= {rule.kind for rule in result.rules}
    assert len(result.fits) > 30
    observed_s = fmean(fit.observed_mean_s for fit in result.fits)
    assert 0.7 < fmean(fit.simulated_mean_s for fit in result.fits) / observed_s < 1.4
