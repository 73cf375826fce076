"""What `improve` gains on Hallsberg-Malmö, beside the plain buffer rule."""

import time

from railslot.design.improvement import trials
from railslot.design.improvement.improving import improve, set_margins
from railslot.formats.files import load
from railslot.paths import EXAMPLES
from railslot.rules.checking import check
from railslot.simulation import warm
from railslot.simulation.monte_carlo import simulate
from railslot.simulation.statistics import confidence_interval
from tests.bench.harness import Figures, peak_memory_mb

SHIFT_S, RUNS, SEED = 180, 1000, 20_260


def delays_by_batch(project):
    """Of each group of trains, on days that none of the searches has seen."""
    result = simulate(project, runs=RUNS, seed=SEED)
    classes = [project.train_type(project.train(name).type).train_class for name in result.trains]
    batches = result.batch_delays_s()
    groups = {name: [each == name for each in classes] for name in ("passenger", "freight")}
    return {name: batches[:, own].mean(axis=1) for name, own in groups.items()} | {
        "all": batches.mean(axis=1)
    }


def change(before, after):
    low, high = confidence_interval((after - before) / before.mean())
    figures = f"{before.mean():.1f} s to {after.mean():.1f} s"
    return f"{figures}, {after.mean() / before.mean() - 1:+.1%} ({low:+.1%} to {high:+.1%})"


def main():
    figures = Figures("improve", "Improving a timetable")
    project = load(EXAMPLES / "hallsberg-malmo")
    warm.warm_up()
    trials.warm_up()
    began = time.perf_counter()
    full = improve(project, max_shift_s=SHIFT_S, time_limit_s=120)
    seconds = time.perf_counter() - began
    quick = improve(project, max_shift_s=SHIFT_S, time_limit_s=10)
    rule = {"min_buffer_s": 120, "keep_order": True, "runs": 2}
    plain = set_margins(project, ["HighSpeed"], max_shift_s=SHIFT_S, **rule)
    before, after, after_quick, after_plain = map(
        delays_by_batch, (project, full.project, quick.project, plain.project)
    )
    gained = after["passenger"].mean() <= 0.8 * before["passenger"].mean()
    for name in before:
        figures.add(
            f"Mean delay, {name} trains",
            change(before[name], after[name]),
            baseline=f"plain buffer: {change(before[name], after_plain[name])}",
            **({"target": "-20% or more", "met": gained} if name == "passenger" else {}),
        )
    for each in full.delays:
        if "on the way" in each.group:
            measured = f"{each.before_s:.1f} s to {each.after_s:.1f} s, {each.change:+.1%}"
            figures.add(f"Mean delay, {each.group}", measured)
    figures.add("Time", f"{seconds:.0f} s", target="2 min", met=seconds <= 120)
    figures.add(
        "Mean delay, passenger trains, with a limit of 10 s",
        change(before["passenger"], after_quick["passenger"]),
    )
    figures.add(
        "Trains changed; their deviation; change of total runtime",
        f"{len(full.changes)}; {full.deviation_s / 3600:.1f} h; {full.runtime_change_s} s",
        baseline=f"plain buffer: {len(plain.changes)}; {plain.deviation_s / 3600:.1f} h; "
        f"{plain.runtime_change_s} s",
    )
    conflicts = len(check(full.project))
    figures.add("Conflicts", conflicts, target="none", met=not conflicts)
    figures.add("Peak memory", f"{peak_memory_mb():.0f} MB")
    figures.note(
        "`improve --max-shift 3min --time-limit 2min` on the constructed Hallsberg-Malmö. Delays "
        f"are at the last call, on {RUNS} days of a seed that the search never used, with 95% "
        f"intervals. Those on the way are from the command's own {full.runs} judging days. The "
        "plain buffer is `--trains HighSpeed --min-buffer 2min --keep-order` under the same shift, "
        f"which leaves {len(plain.shortfalls)} of those trains short of the buffer somewhere."
    )
    figures.write()


if __name__ == "__main__":
    main()
