"""The primary delays of a project that states none."""

from dataclasses import replace

from railslot.model import DelayRule, Project
from railslot.model.day import ServiceDay

DEFAULTS_IN_WORDS = (
    "Half the trains enter late, by 2 min on average (freight 10 min). 3% of runs lose 2 min "
    "(freight: 2% lose 3 min), and passenger stops need 20 s more than their minimum."
)


def delay_rules(day: ServiceDay) -> tuple[DelayRule, ...]:
    """The rules that a simulation of this day draws from."""
    if not day.whole.delays:
        return default_delays(day.project)
    # A train's own rules also strike its run of the evening before, which this day may wait for.
    others = (
        replace(rule, train=name)
        for rule in day.whole.delays
        for name, run in (day.visitors.items() if rule.train else ())
        if run.train == rule.train
    )
    return (*day.project.delays, *others)


def default_delays(project: Project) -> tuple[DelayRule, ...]:
    """The rules for a project that has none: an ordinary day, by each type's class."""
    rules: list[DelayRule] = []
    for train_type in project.types:
        if train_type.train_class == "freight":
            rules += [
                DelayRule("entry", train_type.id, 0.5, "exponential", 600, max_s=7200),
                DelayRule("run", train_type.id, 0.02, "exponential", 180, max_s=1800),
            ]
        else:
            rules += [
                DelayRule("entry", train_type.id, 0.5, "exponential", 120, max_s=3600),
                DelayRule("dwell", train_type.id, 1.0, "lognormal", 20, 15, max_s=300),
                DelayRule("run", train_type.id, 0.03, "exponential", 120, max_s=1200),
            ]
    return tuple(rules)
