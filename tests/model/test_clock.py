import pytest
from hypothesis import given
from hypothesis import strategies as st

from railslot import InputError
from railslot.model.clock import format_duration, format_time, parse_duration, parse_time


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("6:05", 21_900), ("06:05:30", 21_930), ("25:10", 90_600), ("-0:03", -180)],
)
def test_times_are_seconds_from_midnight(text, seconds):
    assert parse_time(text) == seconds


@pytest.mark.parametrize(
    ("text", "seconds"), [("90s", 90), ("10min", 600), ("2h", 7200), ("1h 30min", 5400)]
)
def test_durations_have_units(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize(
    ("parse", "text"),
    [(parse_time, "6:65"), (parse_time, "noon"), (parse_duration, "10"), (parse_duration, "-5s")],
)
def test_bad_text_is_named_with_an_example(parse, text):
    with pytest.raises(InputError, match=f"'{text}' is not .* Write it as"):
        parse(text)


@given(st.integers(-200_000, 2_000_000))
def test_what_is_written_reads_back(seconds):
    assert parse_time(format_time(seconds)) == seconds
    assert parse_duration(format_duration(abs(seconds))) == abs(seconds)
