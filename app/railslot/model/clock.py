"""Times and durations, as whole seconds and as text."""

import re

from railslot.errors import InputError

DAY_S = 86_400
# Far outside any timetable, yet small enough to add to without overflow.
NEVER = 10**9
# Times are refused beyond this, which keeps them well inside NEVER.
LATEST_TIME_S = 400 * DAY_S

_LONGEST_NIGHT_S = 18 * 3600
_TIME = re.compile(r"(-?)(\d{1,4}):([0-5]\d)(?::([0-5]\d))?")
_DURATION_PART = re.compile(r"(\d+(?:[.,]\d+)?)\s*(h|min|m|s)\s*")
_UNIT_S = {"h": 3600, "min": 60, "m": 60, "s": 1}


def parse_time(text: str) -> int:
    """Reads a time of day.

    Args:
        text: A time such as `6:05`, `06:05:30` or `25:10`. `-0:03` is the evening before.

    Returns:
        The seconds from the midnight that starts the day.

    Raises:
        InputError: The text is not a time.
    """
    match = _TIME.fullmatch(text.strip())
    if not match:
        raise InputError(f"'{text}' is not a time. Write it as 6:05, 06:05:30 or 25:10.")
    sign, hours, minutes, seconds = match.groups()
    total = int(hours) * 3600 + int(minutes) * 60 + int(seconds or 0)
    return -total if sign else total


def format_time(time: int, *, seconds: bool = True) -> str:
    """Writes a time of day.

    Args:
        time: The seconds from the midnight that starts the day.
        seconds: Whether to write the seconds. If not, they are cut off. Default: True.

    Returns:
        `HH:MM:SS` or `HH:MM`. It may pass 24:00, and has a minus sign before the day's start.
    """
    minutes, second = divmod(abs(int(time)), 60)
    text = f"{'-' if time < 0 else ''}{minutes // 60:02d}:{minutes % 60:02d}"
    return f"{text}:{second:02d}" if seconds else text


def next_step(time: int, step_s: int) -> int:
    """The first multiple of the time step at `time` or later."""
    return -(-time // step_s) * step_s


def past_midnight(start: int | None, end: int | None) -> int | None:
    """The end of a period where the clock may have wrapped: 22:00 to 5:00 ends at 29:00.

    An end only a little before the start is more likely a mistake, and is returned as it is.
    """
    if start is None or end is None or not 0 <= end < start < DAY_S:
        return end
    return end + DAY_S if end + DAY_S - start <= _LONGEST_NIGHT_S else end


def next_day_hint(end: int) -> str:
    """For a message about a period that ends before it begins."""
    return f" For the next day, write {format_time(end + DAY_S)}." if 0 <= end < DAY_S else ""


def parse_duration(text: str) -> int:
    """Reads a duration.

    Args:
        text: A duration such as `90s`, `10min`, `2h` or `1h 30min`. Only `0` needs no unit.

    Returns:
        The duration in whole seconds.

    Raises:
        InputError: The text is not a duration, or is longer than 400 days.
    """
    plain = text.strip().lower()
    if plain == "0":
        return 0
    parts = _DURATION_PART.findall(plain)
    if not parts or _DURATION_PART.sub("", plain):
        raise InputError(f"'{text}' is not a duration. Write it as 90s, 10min or 2h.")
    total = sum(float(number.replace(",", ".")) * _UNIT_S[unit] for number, unit in parts)
    if total > LATEST_TIME_S:
        raise InputError(f"'{text}' is longer than {LATEST_TIME_S // DAY_S} days.")
    return round(total)


def format_duration(duration_s: float) -> str:
    """`45 s`, `3 min 20 s` or `4 h 56 min 3 s`, without the parts that are zero."""
    minutes, seconds = divmod(abs(round(duration_s)), 60)
    parts = ((minutes // 60, "h"), (minutes % 60, "min"), (seconds, "s"))
    text = " ".join(f"{count} {unit}" for count, unit in parts if count) or "0 s"
    return f"-{text}" if round(duration_s) < 0 else text


def as_time(value: int | str) -> int:
    """A time given either way: as seconds or as text."""
    return parse_time(value) if isinstance(value, str) else int(value)


def as_duration(value: int | str) -> int:
    """A duration given either way: as seconds or as text."""
    return parse_duration(value) if isinstance(value, str) else int(value)
