"""The calendar in which operating days are chosen."""

import datetime
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QDate, QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QDateEdit, QFormLayout, QToolButton, QWidget

from railslot.errors import InputError
from railslot.gui import theme
from railslot.gui.days import public_holidays
from railslot.gui.days.months import MONTHS, MonthsView
from railslot.gui.layouts import STRETCH, form_layout, hbox, vbox
from railslot.gui.widgets import button, choice, label, number_box, set_choices, set_role
from railslot.model.calendar import (
    EVERY_DAY,
    MOST_DAYS,
    OperatingDays,
    dates_between,
    dates_of,
    days_later,
    have_same_dates,
    is_empty,
    operating_days,
)
from railslot.model.day_words import WEEKDAYS, date_in_words, days_in_words, parse_weekdays

_USUAL_WEEKDAYS = {"Daily": "Mon-Sun", "Mon-Fri": "Mon-Fri", "Sat, Sun": "Sat,Sun"}
_HOLIDAYS = {"": "As their weekdays", "without": "Left out", "also": "Added"}
_HOW = "Click a date to add it or leave it out. Drag, or click with Shift, for several."


class DateField(QDateEdit):
    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setCalendarPopup(True)
        self.setKeyboardTracking(False)
        self.setDisplayFormat("ddd yyyy-MM-dd")
        self.calendarWidget().setFirstDayOfWeek(Qt.DayOfWeek.Monday)

    def value(self) -> datetime.date:
        return datetime.date(self.date().year(), self.date().month(), self.date().day())

    def set_value(self, date: datetime.date) -> None:
        """Without a signal."""
        with QSignalBlocker(self):
            self.setDate(QDate(date.year, date.month, date.day))


class DaysPicker(QWidget):
    """Weekdays from a date until another, then holidays, and then single dates.

    It opens on the month of `date`. The `time_zone` suggests whose holidays are meant.
    """

    changed = Signal()
    # The country and the region that were chosen last, in any picker.
    _last_place = ("", "")

    def __init__(self, days: OperatingDays, date: datetime.date, time_zone: str = "") -> None:
        super().__init__()
        self._given, self._date = days, date
        # The dates that were clicked, and whether each is in the set.
        self._single: dict[datetime.date, bool] = {}
        self.weekdays = [QCheckBox(name[:3]) for name in WEEKDAYS]
        self.usual = {
            text: button(text, partial(self._choose_weekdays, parse_weekdays(weekdays)))
            for text, weekdays in _USUAL_WEEKDAYS.items()
        }
        self.has_start, self.has_end = QCheckBox("From"), QCheckBox("Until")
        self.start, self.end = DateField("From"), DateField("Until")
        self.weeks = number_box("Weeks", 0, 0, MOST_DAYS // 7, suffix=" weeks", none="weeks")
        self.holidays = choice("Holidays", _HOLIDAYS)
        self.country = choice("Country", {"": "Country", **public_holidays.countries()}, letters=14)
        self.region = choice("Region", letters=14)
        self.months, self.words = MonthsView(date), label(role="heading")
        self.note = label(role="muted")
        self.forget = button("Forget single dates", self._forget_single_dates)
        self._lay_out()
        country, region = self._last_place
        self._show_place(country or public_holidays.likely_country(time_zone), region)
        self.set_value(days)
        self._connect()

    def _lay_out(self) -> None:
        for each in (*self.usual.values(), self.forget):
            each.setAutoDefault(False)
        ends = (self.has_start, self.start, self.has_end, self.end)
        form = form_layout(
            ("Weekdays", hbox(*self.weekdays, STRETCH, *self.usual.values(), spacing=4)),
            ("Period", hbox(*ends, label("or for", wrap=False), self.weeks, STRETCH)),
            ("Holidays", hbox(self.holidays, (self.country, 1), (self.region, 1))),
            margins=0,
        )
        form.setRowWrapPolicy(QFormLayout.RowWrapPolicy.DontWrapRows)
        self.earlier = self._turner("Earlier months", "chevron-left", -MONTHS)
        self.later = self._turner("Later months", "chevron-right", MONTHS)
        months = hbox(self.earlier, (self.months, 1), self.later, spacing=0)
        self.setLayout(vbox(form, months, hbox((self.note, 1), self.forget), self.words, margins=0))

    def _turner(self, name: str, icon: str, months: int) -> QToolButton:
        made = QToolButton(autoRaise=True)
        made.setIcon(theme.icon(icon))
        made.setAccessibleName(name)
        made.setToolTip(name)
        made.clicked.connect(lambda: self.months.turn(months))
        return made

    def _connect(self) -> None:
        for box in (*self.weekdays, self.has_start, self.has_end):
            box.clicked.connect(self._refresh)
        self.start.dateChanged.connect(self._follow_start)
        self.end.dateChanged.connect(self._refresh)
        self.weeks.setKeyboardTracking(False)
        self.weeks.valueChanged.connect(self._count_weeks)
        self.holidays.currentIndexChanged.connect(self._refresh)
        self.country.currentIndexChanged.connect(lambda: self._choose_place(""))
        self.region.currentIndexChanged.connect(
            lambda: self._choose_place(self.region.currentData())
        )
        self.months.marked.connect(self._mark)
        self.months.turned.connect(self._show_holidays)

    def set_value(self, days: OperatingDays) -> None:
        self._given = days
        if "1" not in days.weekdays and len(days.also) == 1 and not days.without:
            # As a period of one day, which is then easy to make longer.
            days = OperatingDays(days.id, start=min(days.also), end=min(days.also))
        elif "1" not in days.weekdays:
            days = operating_days(days.id, days.also - days.without)
        self._single = dict.fromkeys(days.also, True) | dict.fromkeys(days.without, False)
        self.has_start.setChecked(bool(days.start))
        self.has_end.setChecked(bool(days.end))
        self.start.set_value(days.start or min(self._date, days.end or self._date))
        self.end.set_value(days.end or days_later(self.start.value(), 27))
        dates = dates_of(days)
        if dates and not dates[0] <= self._date <= dates[-1]:
            self.months.go_to(dates[0])
        self._choose_weekdays(days.weekdays)

    def value(self) -> OperatingDays:
        """With the id and the name that were given."""
        if self.holidays.currentData() and not self.country.currentData():
            raise InputError("Choose the country whose holidays are meant.")
        rule = self._rule()
        chosen = self._with_holidays(rule) | self._single
        days = replace(
            rule,
            also=frozenset(d for d, is_in in chosen.items() if is_in and not rule.includes(d)),
            without=frozenset(d for d, is_in in chosen.items() if not is_in and rule.includes(d)),
        )
        if is_empty(days):
            raise InputError("No date is chosen. Tick a weekday, or click a date.")
        if have_same_dates(days, self._given):
            return self._given
        if rule.start and rule.start == rule.end:
            return replace(operating_days(days.id, dates_of(days) or ()), name=days.name)
        return days

    def _rule(self) -> OperatingDays:
        start = self.start.value() if self.has_start.isChecked() else None
        end = self.end.value() if self.has_end.isChecked() else None
        if start and end and end < start:
            raise InputError(f"The period ends on {date_in_words(end)}, before it begins.")
        weekdays = "".join("01"[box.isChecked()] for box in self.weekdays)
        return OperatingDays(self._given.id, weekdays, start, end, name=self._given.name)

    def _holiday_years(self, rule: OperatingDays) -> range:
        """A set holds single dates, so an open period gets those of two years."""
        first = (rule.start or min(self._date, rule.end or self._date)).year
        last = rule.end.year if rule.end else max(first, self._date.year) + 1
        return range(first, min(last, first + MOST_DAYS // 365, datetime.MAXYEAR) + 1)

    def _with_holidays(self, rule: OperatingDays) -> dict[datetime.date, bool]:
        if not self.holidays.currentData():
            return {}
        dates = public_holidays.public_holidays(*self._place(), self._holiday_years(rule))
        within = replace(rule, weekdays=EVERY_DAY.weekdays)
        return dict.fromkeys(filter(within.includes, dates), self.holidays.currentData() == "also")

    def _place(self) -> tuple[str, str]:
        return self.country.currentData(), self.region.currentData()

    def _show_place(self, country: str, region: str) -> None:
        regions = public_holidays.regions(country) if country else {}
        with QSignalBlocker(self.country), QSignalBlocker(self.region):
            self.country.setCurrentIndex(self.country.findData(country))
            set_choices(self.region, {"": "The whole country", **regions})
            self.region.setCurrentIndex(self.region.findData(region))
        self.region.setEnabled(bool(regions))

    def _choose_place(self, region: str) -> None:
        self._show_place(self.country.currentData(), region)
        DaysPicker._last_place = self._place()
        self._refresh()

    def _choose_weekdays(self, weekdays: str) -> None:
        for box, digit in zip(self.weekdays, weekdays, strict=True):
            box.setChecked(digit == "1")
        self._refresh()

    def _follow_start(self) -> None:
        self.months.go_to(self.start.value())
        self._count_weeks(self.weeks.value())

    def _count_weeks(self, weeks: int) -> None:
        if weeks:
            self.has_start.setChecked(True)
            self.has_end.setChecked(True)
            self.end.set_value(days_later(self.start.value(), 7 * weeks - 1))
        self._refresh()

    def _mark(self, first: datetime.date, last: datetime.date, is_in: bool) -> None:
        """Of several dates, only those on the ticked weekdays are added, if there are such."""
        dates = dates_between(first, last)
        ticked = [date for date in dates if self.weekdays[date.weekday()].isChecked()]
        self._single |= dict.fromkeys(ticked if is_in and ticked else dates, is_in)
        self._refresh()

    def _forget_single_dates(self) -> None:
        self._single = {}
        self._refresh()

    def _show_holidays(self) -> None:
        year = self.months.first_month.year
        years = range(year, min(year + 1, datetime.MAXYEAR) + 1)
        self.months.holidays = public_holidays.public_holidays(*self._place(), years)
        self.months.update()

    def _refresh(self) -> None:
        self.start.setEnabled(self.has_start.isChecked())
        self.end.setEnabled(self.has_end.isChecked())
        is_closed = self.has_start.isChecked() and self.has_end.isChecked()
        weeks, rest = divmod((self.end.value() - self.start.value()).days + 1, 7)
        with QSignalBlocker(self.weeks):
            self.weeks.setValue(weeks if is_closed and not rest else 0)
        self.forget.setEnabled(bool(self._single))
        self.note.setText(_HOW)
        try:
            self._show(self.value())
        except InputError as error:
            self.months.days = replace(EVERY_DAY, weekdays="0000000")
            self.words.setText(str(error))
            set_role(self.words, "error")
        self._show_holidays()
        self.changed.emit()

    def _show(self, days: OperatingDays) -> None:
        self.months.days, dates, words = days, dates_of(days), days_in_words(days)
        count = f" ({len(dates):,} dates)" if dates and len(dates) > 1 else ""
        self.words.setText(words[0].upper() + words[1:] + count)
        set_role(self.words, "heading")
        if self.holidays.currentData() and dates is None:
            years = self._holiday_years(days)
            self.note.setText(
                f"The period is open, so the holidays are those of {years[0]} to {years[-1]}."
            )
