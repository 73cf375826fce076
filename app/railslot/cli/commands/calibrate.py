"""Derive delay rules from records of planned and actual times, and judge them on the rest."""

import argparse
from dataclasses import asdict
from statistics import fmean

from railslot.cli import options
from railslot.formats.files import load
from railslot.formats.profile import as_profile
from railslot.formats.records import read_records
from railslot.model import DelayRule
from railslot.simulation.calibration.comparison import rmse_s
from railslot.simulation.calibration.fitting import Calibration, calibrate


def configure(add: options.Arguments) -> None:
    add("records", metavar="RECORDS", nargs="+", help="tables, or Digitraffic's JSON")
    words = "the project to fit; default: the recorded trains alone"
    add("--timetable", metavar="FILE", help=words)
    add("--date", help="the timetable's day, where there is a calendar")
    add.count("--runs", "days for each trial (default 60)", default=60)
    add.seed()
    add.reading()
    add.output()


def run(args: argparse.Namespace) -> int:
    profile = as_profile(args.profile, args.read)
    journeys = [each for path in args.records for each in read_records(path, profile=profile)]
    project = load(args.timetable) if args.timetable else None
    options.check_output(args)
    with options.terminal_job() as job:
        result = calibrate(
            project, journeys, runs=args.runs, seed=args.seed, date=args.date, job=job
        )
    for warning in result.warnings:
        options.warn(warning)
    options.write_output(args, result.project)
    keys = {
        "rules": [_rule_keys(rule) for rule in result.rules],
        "primary_share": result.primary_share,
        "fitted_journeys": result.fitted_journeys,
        "left_out_journeys": result.left_out_journeys,
        "rmse_mean_s": result.rmse_mean_s,
        "rmse_sd_s": result.rmse_sd_s,
        "stations": [asdict(fit) for fit in result.fits],
        "warnings": result.warnings,
        "seconds": result.seconds,
    }
    return options.show(args, keys, _report(result))


def _rule_keys(rule: DelayRule) -> dict[str, object]:
    mean_s = fmean(rule.samples_s)
    return {"kind": rule.kind, "type": rule.type, "share": rule.share, "mean_s": mean_s}


def _report(result: Calibration) -> str:
    lines = [f"Fitted to {result.fitted_journeys} journeys:"]
    lines += [
        f"  {rule.type}: {rule.kind} delay of {fmean(rule.samples_s):.0f} s on average, "
        f"for {rule.share:.1%} of the {'trains' if rule.kind == 'entry' else 'runs'}"
        for rule in result.rules
    ]
    lines += [
        f"  Of the growth in {name} delay, {share:.0%} is primary."
        for name, share in result.primary_share.items()
    ]
    if result.fits:
        lines.append(f"Mean delay at the stations, on {result.left_out_journeys} other journeys:")
    for name in dict.fromkeys(fit.type for fit in result.fits):
        fits = [fit for fit in result.fits if fit.type == name]
        weights = [fit.passages for fit in fits]
        observed_s = fmean([fit.observed_mean_s for fit in fits], weights)
        simulated_s = fmean([fit.simulated_mean_s for fit in fits], weights)
        lines.append(
            f"  {name}: observed {observed_s:.0f} s, simulated {simulated_s:.0f} s; "
            "root mean square error {:.0f} s, of the spread {:.0f} s".format(*rmse_s(fits))
        )
    return "\n".join(lines)
