"""The sheet of series."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

from railslot.errors import InputError
from railslot.formats.report import some
from railslot.gui.marks import Selection
from railslot.gui.tables.fields import Field, fields_of
from railslot.gui.tables.sheet import RecordSheet, Values, new_ids
from railslot.model import Project, Series, Train
from railslot.model.clock import format_time, parse_time
from railslot.model.coupling import retimed_together
from railslot.model.memo import Memo
from railslot.model.renaming import rename_series
from railslot.model.series_edits import members_by_series, missing_count, out_of_series, respaced
from railslot.model.series_following import strays


@dataclass(frozen=True, slots=True)
class SeriesRow:
    """A series, with its members in order of departure and those of them that do not fit."""

    series: Series
    members: Sequence[Train]
    strays: Sequence[Train] = ()

    @property
    def id(self) -> str:
        return self.series.id


def _of_member(key: str, title: str, position: int, name: str, kind: str = "text") -> Field:
    def value(row: SeriesRow) -> object:
        if not row.members:
            return None
        train = row.members[position]
        return train.route[position] if name == "route" else getattr(train, name)

    return Field(key, key, title, kind, value, format_time if kind == "time" else str)


class SeriesSheet(RecordSheet):
    identity = ("id",)

    def __init__(self) -> None:
        hint = "Add a service, or detect the series among the trains that are there."
        super().__init__("series", Series, "series", hint=hint)
        name, interval, tolerance = (
            replace(each, value=attrgetter(f"series.{each.key}")) for each in fields_of(Series)
        )
        first = _of_member("first", "First", 0, "departure", "time")
        self.fields = (
            name,
            replace(interval, help=f"{interval.help} A change moves all members but the first."),
            tolerance,
            _of_member("type", "Type", 0, "type"),
            _of_member("origin", "From", 0, "route"),
            _of_member("destination", "To", -1, "route"),
            replace(first, parse=lambda text, _: parse_time(text), help="A change moves them all."),
            _of_member("last", "Last", -1, "departure", "time"),
            Field("trains", "trains", "Trains", "whole", lambda row: len(row.members)),
            Field(
                "missing",
                "missing",
                "Missing",
                "whole",
                lambda row: missing_count(row.members, row.series.interval_s),
                help="The gaps between the first member and the last.",
            ),
            Field(
                "strays",
                "strays",
                "Irregular",
                "text",
                lambda row: some([train.id for train in row.strays]),
                help="The members that do not fit the series within its tolerance.",
            ),
        )

    def counted(self, rows: int) -> str:
        return f"{rows:,} series"

    def records(self, project: Project) -> Sequence[SeriesRow]:
        return _rows(project)

    def lies_in(self, part: frozenset[str], record: SeriesRow) -> bool:
        return any(not part.isdisjoint(train.route) for train in record.members[:1])

    def is_faint(self, day: Project, record: SeriesRow) -> bool:
        return not any(train.id in day.train_index for train in record.members)

    def changed(self, project: Project, record: SeriesRow, values: Values) -> SeriesRow:
        series = replace(record.series, **{k: v for k, v in values.items() if k != "first"})
        members = respaced(record.members, record.series.interval_s, series.interval_s)
        if members and "first" in values:
            members = [train.shifted(values["first"] - members[0].departure) for train in members]
        return SeriesRow(series, members)

    def created(self, project: Project, values: Values) -> SeriesRow:
        raise InputError("A series needs trains. Add a service, or make a series of some trains.")

    def stored(self, project: Project, records: Sequence[SeriesRow]) -> Project:
        moved = [t for row in records for t in row.members if t != project.train(t.id)]
        project = project.with_trains(retimed_together(project, moved))
        project = rename_series(project, new_ids(project.series, records))
        return replace(project, series=tuple(row.series for row in records))

    def without(self, project: Project, rows: Collection[int]) -> Project:
        """Their trains stay."""
        records = self.records(project)
        members = (train for row in rows for train in records[row].members)
        kept = tuple(each for row, each in enumerate(project.series) if row not in rows)
        return replace(out_of_series(project, members), series=kept)

    def selected(self, project: Project, selection: Selection) -> list[int]:
        named = {project.train(n).series for n in selection.trains if n in project.train_index}
        return [row for row, each in enumerate(project.series) if each.id in named]

    def selection(self, records: Sequence[SeriesRow], rows: Sequence[int]) -> Selection:
        return Selection(tuple(train.id for row in rows for train in records[row].members))


@Memo
def _rows(project: Project) -> list[SeriesRow]:
    members = members_by_series(project)
    return [
        SeriesRow(each, members[each.id], strays(project, each, members[each.id]))
        for each in project.series
    ]
