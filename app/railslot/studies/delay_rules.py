"""The delay rules of a scenario."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from railslot.design.variants.values import Table, record_of, value_of
from railslot.errors import InputError
from railslot.formats.columns import column_for
from railslot.formats.report import at
from railslot.model import DelayRule, Project
from railslot.model.checks import check_positive
from railslot.simulation.defaults import default_delays

_PER_KM = column_for("per_km", "per_km", float | None, None)
_SIZES = ("mean_s", "sd_s", "min_s", "max_s")


@dataclass(frozen=True, slots=True)
class Disturbance:
    """With `per_km`, a run rule's share holds for that distance and not for each section.

    So a line is not disturbed more for being cut into more sections.
    """

    rule: DelayRule
    per_km: float | None = None

    def __post_init__(self) -> None:
        check_positive(self, "Delay rule", "per_km")
        if self.per_km and (self.rule.kind != "run" or self.rule.from_station):
            raise InputError("per_km is for a run rule that holds on the whole network.")


def disturbance_of(_name: str, table: Table) -> Disturbance:
    with at("per_km"):
        per_km = value_of(_PER_KM, table.get("per_km"))
    return Disturbance(record_of(DelayRule, {k: table[k] for k in table if k != "per_km"}), per_km)


def rules_for(
    day: Project, disturbances: Sequence[Disturbance] | None, size_pct: float
) -> tuple[DelayRule, ...]:
    """Those of the study, else the project's own, else the usual ones."""
    rules = day.delays
    if disturbances is not None:
        rules = tuple(rule for each in disturbances for rule in _spread(day, each))
    if size_pct == 100:
        return rules
    return tuple(_scaled(rule, size_pct / 100) for rule in rules or default_delays(day))


def _spread(day: Project, disturbance: Disturbance) -> list[DelayRule]:
    rule, per_km = disturbance.rule, disturbance.per_km
    if per_km is None:
        return [rule]
    rules = []
    # A rule between two stations holds on all the lines there.
    for number in sorted({number for number, _ in day.network.section_index.values()}):
        section = day.network.sections[number]
        if section.length_km is None:
            raise InputError(f"per_km needs a length for the section {section.name}.")
        share = rule.share * section.length_km / per_km
        if share > 1:
            raise InputError(f"per_km gives the section {section.name} a share above 1.")
        here, there = section.from_station, section.to_station
        rules.append(replace(rule, share=share, from_station=here, to_station=there))
    return rules


def _scaled(rule: DelayRule, factor: float) -> DelayRule:
    if not factor:
        return replace(rule, share=0.0)
    sizes = {name: factor * size for name in _SIZES if (size := getattr(rule, name)) is not None}
    return replace(rule, **sizes, samples_s=tuple(factor * each for each in rule.samples_s))
