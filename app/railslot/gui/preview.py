"""A change that waits for the planner's word. Free of Qt."""

from functools import cached_property

from railslot.gui.checking.differences import Edit
from railslot.gui.checking.period_check import shown_dates
from railslot.model import Project
from railslot.model.date_variants import same_path
from railslot.model.day import ServiceDay
from railslot.model.period import EqualDays, ServicePeriod


class Preview:
    """`project` is whole, and was made from `base`. `day` is its day on the date shown."""

    def __init__(
        self, name: str, summary: str, base: Project, project: Project, shown: ServiceDay
    ) -> None:
        self.name, self.summary, self.base, self.project = name, summary, base, project
        self._first_date = shown.date
        self.turn_to(shown)

    def turn_to(self, shown: ServiceDay) -> None:
        """To the date of the window's day."""
        self.day = ServiceDay(self.project, shown.date).project
        is_base = self.base is shown.whole
        old = shown.project if is_base else ServiceDay(self.base, shown.date).project
        gone = old.train_index.keys() - self.day.train_index.keys()
        new = self.day.trains_not_in(old)
        # A train that is changed on other dates alone may have another id here, and is no other.
        renamed = {
            (was.id, now.id)
            for was in map(old.train, gone)
            for now in new
            if was.label == now.label and same_path(was, now)
        }
        same = {name for pair in renamed for name in pair} if shown.date else set()
        names = (*(train.id for train in new), *(n for n in old.train_index if n in gone))
        # The trains of the day that are new, changed or gone.
        self.trains = tuple(name for name in names if name not in same)

    @cached_property
    def _period(self) -> ServicePeriod | None:
        if not (self._first_date and self.project.calendar):
            return None
        return ServicePeriod(
            self.project, shown_dates(self.project, self._first_date), is_open=True
        )

    @cached_property
    def dates(self) -> EqualDays:
        """Those on which it changes a train or a restriction."""
        if not self._period:
            return ()
        edit = Edit(self.base, self.project, self._period.dates)
        trains = edit.dates_of_trains(with_neighbours=False)
        return tuple(sorted({*trains, *edit.dates_of_restrictions(with_neighbours=False)}))

    @cached_property
    def dates_in_words(self) -> str:
        if not (self._period and self.dates):
            return ""
        return self._period.in_words(self.dates, alone=len(self.dates) < 3)
