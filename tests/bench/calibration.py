"""How well calibrated rules match records that the fit did not see, and foretell a change."""

import logging
import time
from dataclasses import replace

import railslot
from railslot.simulation.calibration.comparison import typical_misses
from railslot.simulation.defaults import default_delays
from tests.bench.harness import SHARED, Figures

RECORDS = {
    "London-Norwich": ("london-norwich-down.csv", "london-norwich-up.csv"),
    "Ravenna": ("ravenna.csv",),
    "Bologna-Ravenna": ("bologna-ravenna-as-published.zip",),
    "Finland, one train": ("finland-ic27-january.csv",),
    "Sweden, a day of freight": ("sweden-freight-day.csv",),
    "Sweden, between two terminals": ("sweden-freight-terminals.csv",),
}


def journeys_of(name):
    return [j for f in RECORDS[name] for j in railslot.read_records(SHARED / "data/records" / f)]


def real_records(figures):
    rows = []
    for name in RECORDS:
        journeys, began = journeys_of(name), time.process_time()
        result = railslot.calibrate(None, journeys)
        seconds, validation = time.process_time() - began, result.validation
        share, mean = validation.punctuality, validation.mean_delay_s
        figures.add(
            f"{name}: punctuality",
            f"{share.simulated:.1%}",
            baseline=f"observed {share.observed:.1%} "
            f"({share.interval[0]:.1%} to {share.interval[1]:.1%})",
            target="within 3 points",
            met=abs(share.simulated - share.observed) <= 0.03,
        )
        figures.add(
            f"{name}: mean delay",
            f"{mean.simulated:.0f} s",
            baseline=f"observed {mean.observed:.0f} s "
            f"({mean.interval[0]:.0f} to {mean.interval[1]:.0f})",
            target="within 15%",
            met=abs(mean.simulated / mean.observed - 1) <= 0.15,
        )
        saved = railslot.simulate(
            result.project, runs=max(30_000 // len(result.project.trains), 600)
        )
        points = [100 * each for each in typical_misses(validation.punctuality_by_round)]
        means_s = typical_misses(validation.mean_delay_by_round_s)
        rows.append(
            f"| {name} | {share.records:,} | {points[0]:.1f} points, {means_s[0]:.0f} s "
            f"| {points[1]:.1f} points, {means_s[1]:.0f} s "
            f"| {saved.punctuality:.1%}, {saved.mean_delay_s:.0f} s | {seconds:.0f} s |"
        )
    figures.note(
        "The figures of real records are at the last call, with no timetable given. Each third of "
        "the days is left out in turn, and the thirds are taken together. Their chance differences "
        "then cancel, so these rows show the model's bias. A single third differs from the other "
        "days by chance, which no model can foresee. The baseline is the fitted days' own figure. "
        "The day of Swedish freight is split by journeys. "
        "The method was developed on these records."
    )
    titles = (
        "| Records | Journeys | Mean miss of one third | The baseline's | `simulate` on the output "
        "| Processor time |\n|---|---|---|---|---|---|"
    )
    figures.note("\n".join((titles, *rows)))


def to_the_minute(journey):
    def rounded(time):
        return None if time is None else (time + 30) // 60 * 60

    passages = (
        p._replace(arrival=rounded(p.arrival), departure=rounded(p.departure))
        for p in journey.passages
    )
    return replace(journey, passages=tuple(passages))


def prediction(figures):
    example = replace(railslot.load("example"), scenarios=())
    line = railslot.cut(example, route=["My", "N"], start=6 * 3600, end=14 * 3600)
    true = line.delays or default_delays(line)
    journeys = railslot.simulate(line, runs=60, seed=41).journeys()
    fitted = railslot.calibrate(
        replace(line, delays=()), list(map(to_the_minute, journeys)), runs=30
    )
    freight = {t.id for t in line.trains if line.train_type(t.type).train_class == "freight"}
    middle = max(line.trains, key=lambda train: len(train.calls)).route[4:6]
    changes = {
        "every second train is cancelled": lambda p: p.without_trains(
            {t.id for t in sorted(p.trains, key=lambda t: t.departure)[::2]}
        ),
        "freight leaves 10 min later": lambda p: p.with_trains(
            [t.shifted(600) for t in p.trains if t.id in freight]
        ),
        "every run gets 5% more time": lambda p: p.with_trains(list(map(slower, p.trains))),
        "one section is limited to 70 km/h": lambda p: replace(
            p, restrictions=(railslot.Restriction("speed", *middle, speed_kmh=70),)
        ),
    }

    def mean_s(project):
        return railslot.simulate(project, runs=500, seed=1).mean_delay_s

    both = (replace(line, delays=true), fitted.project)
    before_s = [mean_s(each) for each in both]
    figures.add(
        "Simulated records: mean delay",
        f"{before_s[1]:.0f} s",
        baseline=f"true {before_s[0]:.0f} s",
    )
    for name, change in changes.items():
        true_s, told_s = (mean_s(change(p)) - s for p, s in zip(both, before_s, strict=True))
        figures.add(f"Its change if {name}", f"{told_s:+.0f} s", baseline=f"true {true_s:+.0f} s")
    figures.note(
        f"The simulated records are constructed: 60 days of {len(line.trains)} trains of the "
        "example under known rules, rounded to the minute. The rules are fitted once, and the "
        "timetable is then changed. The records' own figure would foretell no change."
    )


def slower(train):
    calls = (call.shifted((call.start - train.departure) // 20) for call in train.calls[1:])
    return replace(train, calls=(train.calls[0], *calls))


def main():
    logging.disable(logging.WARNING)
    figures = Figures("calibration", "Calibration")
    real_records(figures)
    prediction(figures)
    figures.write()


if __name__ == "__main__":
    main()
