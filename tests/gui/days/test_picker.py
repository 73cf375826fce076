import datetime

import pytest
from PySide6.QtCore import QDate, Qt
from PySide6.QtTest import QTest

from railslot.errors import InputError
from railslot.gui.days.picker import DaysPicker
from railslot.model.calendar import EVERY_DAY, OperatingDays, dates_of, operating_days
from tests.gui.driving import SHIFT, click, drag

MONDAY = datetime.date(2027, 1, 4)


def january(*days):
    return [datetime.date(2027, 1, day) for day in days]


@pytest.fixture
def picker_of(qtbot):
    def make(days=EVERY_DAY, time_zone=""):
        picker = DaysPicker(days, MONDAY, time_zone)
        qtbot.addWidget(picker)
        picker.show()
        return picker

    return make


def cell(picker, day):
    return picker.months.rect_of(*january(day)).center()


def test_weekdays_for_some_weeks_without_the_holidays_of_the_projects_country(picker_of):
    picker = picker_of(operating_days("date", [MONDAY]), "Europe/Stockholm")
    picker.usual["Mon-Fri"].click()
    picker.weeks.setValue(2)
    picker.holidays.setCurrentText("Left out")
    assert dates_of(picker.value()) == january(4, 5, 7, 8, 11, 12, 13, 14, 15)
    assert picker.words.text() == "Mon-Fri from 4 Jan to 17 Jan 2027, not 6 Jan 2027 (9 dates)"
    picker.start.setDate(QDate(2027, 3, 22))
    assert sorted(map(str, picker.value().without)) == ["2027-03-26", "2027-03-29"]


def test_a_region_has_its_own_holidays_and_they_can_be_added(picker_of):
    picker = picker_of(OperatingDays("sun", "0000001", *january(4, 31)), "Europe/Berlin")
    picker.holidays.setCurrentText("Added")
    assert not picker.value().also
    picker.region.setCurrentIndex(picker.region.findData("BY"))
    assert picker.value().also == set(january(6))


def test_an_open_period_says_how_far_its_holidays_go(picker_of):
    picker = picker_of(time_zone="Europe/Berlin")
    picker.holidays.setCurrentText("Left out")
    assert "2027 to 2028" in picker.note.text()
    assert max(picker.value().without) == datetime.date(2028, 12, 26)


def test_dates_are_clicked_dragged_over_and_chosen_by_key(picker_of):
    picker = picker_of(OperatingDays("work", "1111100", *january(4, 8)))
    click(picker.months, cell(picker, 6))
    click(picker.months, cell(picker, 9))
    drag(picker.months, cell(picker, 26), cell(picker, 21))
    assert dates_of(picker.value()) == january(4, 5, 7, 8, 9, 21, 22, 25, 26)
    click(picker.months, cell(picker, 7))
    click(picker.months, cell(picker, 25), SHIFT)
    QTest.keyClick(picker.months, Qt.Key.Key_Right)
    QTest.keyClick(picker.months, Qt.Key.Key_Space)
    assert dates_of(picker.value()) == january(4, 5)


@pytest.mark.parametrize(
    "days",
    [
        EVERY_DAY,
        OperatingDays("one", "0000000", also=frozenset(january(9))),
        OperatingDays("a", "1111100", None, *january(29), *map(frozenset, ([], january(6))), "A"),
    ],
)
def test_untouched_days_come_back_as_they_were(picker_of, days):
    assert picker_of(days).value() == days


def test_no_date_and_a_reversed_period_are_refused(picker_of):
    picker = picker_of(OperatingDays("monday", "1000000", *january(4, 31)))
    picker.weekdays[0].click()
    with pytest.raises(InputError, match="No date is chosen"):
        picker.value()
    picker.end.setDate(QDate(2027, 1, 1))
    assert picker.words.text() == "The period ends on 1 Jan 2027, before it begins."
