"""Run the timetable on many disturbed days, and report punctuality and the causes of delay."""

import argparse
from dataclasses import asdict, replace
from itertools import islice
from pathlib import Path
from typing import Any, get_args

from railslot.cli import options
from railslot.errors import InputError
from railslot.formats.files import save
from railslot.model import Project
from railslot.model.clock import format_duration, format_time
from railslot.model.project import Dispatching
from railslot.simulation.defaults import DEFAULTS_IN_WORDS
from railslot.simulation.figures import figure_values
from railslot.simulation.monte_carlo import DEFAULT_RUNS, normal_case, simulate
from railslot.simulation.results import Grouping, Simulation
from railslot.simulation.statistics import DelayFigures

_CAUSES_LISTED = 10
Part = tuple[dict[str, Any], list[str]]


def configure(add: options.Arguments) -> None:
    add.input()
    add.count("--runs", f"days to run (default {DEFAULT_RUNS})")
    add.seed()
    add.flag("--no-delays", "no primary delays; events stay in force")
    add("--dispatching", choices=get_args(Dispatching), help="default: the project's setting")
    add.duration("--threshold", "punctual is less late than this")
    add("--by", choices=get_args(Grouping), action="append", help="figures by this (default type)")
    add.flag("--compare", "set the events beside the normal case")
    add("--forecast", metavar="TRAIN", help="when this train arrives at each call")
    add.count("--threads", "default: one for each core")
    add.count("--export-run", "write simulated day K, counted from 1, to OUT", "K")
    add.flag("--with-plan", "export railML with planned and simulated times")
    add.output()


def run(args: argparse.Namespace) -> int:
    runs = args.runs or max(DEFAULT_RUNS, args.export_run or 0)
    _check_export(args, runs)
    project = options.read_input(args)
    options.check_output(args)
    if args.threshold_s is not None:
        project = replace(project, settings=replace(project.settings, punctual_s=args.threshold_s))
    if args.forecast:
        project.train(args.forecast)
    if not project.delays and not args.no_delays:
        options.warn(
            f"The project has no delay rules, so it gets the defaults. {DEFAULTS_IN_WORDS}"
        )
    result = _simulate(args, project, runs)
    parts = [_summary(result), _groups(result, args.by or ["type"]), _causes(result)]
    if args.compare and not result.cancelled:
        parts.append(_comparison(result, _simulate(args, normal_case(project), runs)))
    if args.forecast:
        parts.append(_forecast(result, args.forecast))
    if args.with_plan:
        save(result.project, args.output, simulated=result.replay(args.export_run))
    elif args.export_run:
        save(result.replay(args.export_run), args.output)
    keys = {key: value for part, _ in parts for key, value in part.items()}
    return options.show(args, keys, "\n\n".join("\n".join(lines) for _, lines in parts if lines))


def _check_export(args: argparse.Namespace, runs: int) -> None:
    if bool(args.export_run) != bool(args.output):
        raise InputError("--export-run K and -o OUT go together.")
    if (args.export_run or 0) > runs:
        raise InputError(f"There is no run {args.export_run}: they count from 1 to {runs}.")
    if args.with_plan and Path(args.output or "").suffix.lower() not in (".railml", ".xml"):
        raise InputError("--with-plan needs --export-run K and a railML file for -o.")


def _simulate(args: argparse.Namespace, project: Project, runs: int) -> Simulation:
    terms = options.keywords_for(simulate, args, runs=runs, delays=not args.no_delays)
    with options.terminal_job() as job:
        return simulate(project, job=job, **terms)


def _summary(result: Simulation) -> Part:
    account, overall = result.account(), result.overall
    keys = {
        "runs": result.runs,
        "deadlocks": result.deadlocks,
        **overall.as_json(),
        "threshold_s": result.project.settings.punctual_s,
        "seed": result.seed,
        "cancelled": result.cancelled,
        "account": asdict(account),
        "figures": {name: value for name, (_, value) in figure_values(result).items()},
        "track_use": [asdict(use) for use in result.track_use() if use.trains],
        "delay_rules": [
            {name: value for name, value in asdict(rule).items() if value not in (None, "", ())}
            for rule in result.delays
        ],
        "seconds": result.seconds,
    }
    sums = (
        account.entry_s,
        account.primary_line_s + account.primary_station_s,
        account.secondary_line_s + account.secondary_station_s,
        account.recovered_line_s + account.recovered_station_s,
        account.exit_s,
    )
    days = f"{result.runs} day{'s' * (result.runs != 1)}{', cancelled' * result.cancelled}"
    return keys, [
        f"{days}, {result.deadlocks} deadlocks, in {result.seconds:.2f} s.",
        f"{overall.punctuality:.1%} of {len(overall.trains)} trains arrive less than "
        f"{format_duration(result.project.settings.punctual_s)} late. The mean delay is "
        f"{format_duration(overall.mean_delay_s)}, and the longest "
        f"{format_duration(overall.max_delay_s)}.",
        "For a mean train, in seconds: entry {:.0f} + primary {:.0f} + secondary {:.0f} "
        "- recovered {:.0f} = {:.0f} at the end.".format(*sums),
    ]


def _table(heading: str, groups: dict[str, DelayFigures]) -> list[str]:
    width = max(map(len, (heading, *groups)))
    lines = [f"{heading:<{width}}  trains  punctual  (95% interval)   mean s     sd s   90% by s"]
    for name, each in groups.items():
        interval = "({:.1%} to {:.1%})".format(*s) if (s := each.punctuality_interval) else ""
        lines.append(
            f"{name or '-':<{width}}  {len(each.trains):6}  {each.punctuality:8.1%}  {interval:<18}"
            f"{each.mean_delay_s:5.0f}  {each.sd_s:7.0f}  {each.deviation_quantile_s(0.9):9.0f}"
        )
    return lines


def _groups(result: Simulation, groupings: list[Grouping]) -> Part:
    keys, lines = {}, list[str]()
    for grouping in dict.fromkeys(groupings):
        groups = result.by(grouping)
        keys[grouping] = {name: each.as_json() for name, each in groups.items()}
        for train in groups if grouping == "train" else ():
            keys[grouping][train]["account"] = asdict(result.account([train]))
        lines += [""] * bool(lines) + _table(grouping, groups)
    return {"by": keys}, lines


def _causes(result: Simulation) -> Part:
    causes = {"train": result.causes("train"), "place": result.causes("place")}
    keys = {by: dict(islice(found.items(), _CAUSES_LISTED)) for by, found in causes.items()}
    lines = [
        f"Most secondary delay caused, by {by}, in seconds a day: "
        + ", ".join(f"{name} {seconds:.0f}" for name, seconds in islice(found.items(), 5))
        for by, found in keys.items()
        if found
    ]
    return {"caused_s": keys}, lines


def _comparison(result: Simulation, normal: Simulation) -> Part:
    keys: dict[str, dict[str, Any]] = {"affected": {}, "all": {}}
    rows = {}
    for scope, trains in (("affected", result.affected()), ("all", result.trains)):
        usual = normal.by("class", trains)
        for name, figures in result.by("class", trains).items():
            keys[scope][name] = {"normal": usual[name].as_json(), "events": figures.as_json()}
            rows[f"{scope} {name}, normal"] = usual[name]
            rows[f"{scope} {name}, with events"] = figures
    return {"comparison": keys, "affected": result.affected()}, _table("trains", rows)


def _forecast(result: Simulation, train: str) -> Part:
    keys, lines = [], [f"{'Train ' + train:<20}  planned   10% by    50% by    90% by    punctual"]
    for call in result.forecast(train):
        times = {n: format_time(getattr(call, n)) for n in ("planned", "early", "median", "late")}
        keys.append({**asdict(call), **times})
        lines.append(f"{call.station:<20}  {'  '.join(times.values())}  {call.punctuality:8.1%}")
    return {"forecast": keys}, lines
