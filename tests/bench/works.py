"""Track works, compression and capacity."""

from dataclasses import replace

from railslot.analysis.capacity.heat_map import occupancy_map
from railslot.formats.files import load
from railslot.paths import EXAMPLES
from railslot.planning.compression.api import compress
from railslot.planning.works.api import works
from railslot.planning.works.terms import STRATEGIES
from railslot.rules.checking import check
from tests.bench import hots
from tests.bench.best_known import CLOSURE, MINUTES, against_best
from tests.bench.harness import Figures, median_s, peak_memory_mb

# Both searches use the time that they are given, so shorter limits keep this benchmark short.
WORKS_LIMIT_S, FREE_LIMIT_S = 10, 15


def strategies(figures, line):
    for strategy in STRATEGIES:
        for minutes in MINUTES:
            plan = works(
                line,
                strategy,
                stages=[CLOSURE],
                single_track_s=60 * minutes,
                time_limit_s=WORKS_LIMIT_S,
            )
            valid = plan.found and (strategy == "supplements" or not check(plan.project))
            figures.add(
                f"Tunneby-Osby, {strategy}, T = {minutes} min",
                f"{plan.seconds:.1f} s: {plan.stages[0].headline if plan.found else plan.reason}",
                target="45 s",
                met=valid and plan.seconds < 45,
            )
            if valid and strategy != "supplements":
                deviation_s = plan.stages[0].deviation_s
                judged = against_best(f"{strategy} {minutes}", deviation_s)
                figures.add("Its deviation", f"{deviation_s:,} s", **judged)


def compression(figures):
    cases = (("A", hots.A2, hots.A1, "4 s"), ("B", hots.B1, hots.B3, "1 min"))
    for name, same_limits, free_limits, paper in cases:
        case = load(EXAMPLES / f"hots-{name.lower()}")
        seconds = median_s(lambda case=case, types=same_limits: compress(case, types=types), 3)
        lp_s = median_s(
            lambda case=case, types=same_limits: hots.published_lp(case, types, "same"), 1
        )
        figures.add(
            f"Case {name}, same order",
            f"{seconds:.2f} s",
            baseline=f"published LP {lp_s:.2f} s here; up to {paper} in the paper",
            target="1 s",
            met=seconds < 1,
        )
        for order, types in (("same", same_limits), ("free", free_limits)):
            result = compress(case, order=order, types=types, time_limit_s=FREE_LIMIT_S)
            published_s = hots.published_lp(case, types, order)[0]
            figures.add(
                f"Case {name}, span in {order} order (before: {result.span_before_s / 60:.0f} min)",
                f"{result.span_after_s / 60:.0f} min, {1 - result.span_after_s / published_s:.0%} "
                f"shorter; {result.status} in {result.seconds:.1f} s",
                baseline=f"published LP {published_s / 60:.0f} min",
                target="never longer, within 30 s" if order == "free" else "",
                met=result.span_after_s <= published_s and result.seconds < 30
                if order == "free"
                else None,
            )
            if order == "free":
                judged = against_best(f"compression {name}", result.span_after_s)
                figures.add("That span", f"{result.span_after_s:,} s", **judged)


def occupancy(figures, line):
    def afresh():
        # With a copy of the network, nothing that was derived before is used again.
        return occupancy_map(replace(line, network=replace(line.network)))

    seconds = median_s(afresh)
    what = f"Hallsberg-Malmö, occupancy of {afresh().occupancy.size} sections, directions and hours"
    figures.add(what, f"{1000 * seconds:.0f} ms", target="1 s", met=seconds < 1)


def main():
    figures, line = (
        Figures("works", "Track works, compression and capacity"),
        load(EXAMPLES / "hallsberg-malmo"),
    )
    occupancy(figures, line)
    compression(figures)
    strategies(figures, line)
    memory_mb = peak_memory_mb()
    figures.add(
        "Peak memory of all this", f"{memory_mb:.0f} MB", target="1 GB", met=memory_mb < 1024
    )
    figures.note(
        f"All data is constructed. Works run with a time limit of {WORKS_LIMIT_S} s, and a free "
        f"order with {FREE_LIMIT_S} s; the default of both is 30 s. The published LP is "
        "`tests/bench/hots.py`. It is given the same limits (the paper's runs A2 and B1 for the "
        "same order, A1 and B3 for a free one), but no station tracks and no time lost at stops. "
        "It minimises dwell and departure times, not the span."
    )
    figures.write()


if __name__ == "__main__":
    main()
