"""In which hours a trainrun runs. The file has only minutes, and the editor works out the rest."""

from collections.abc import Sequence

from railslot.model.clock import DAY_S

HOUR_S = 3600
Point = tuple[float, float]
# The first and the last departure that a part of the day allows.
Span = tuple[int, int]
# A direction's first departure past the hour, and the time from there to its last arrival.
Timing = tuple[int, int]


def first_departures(
    ends: tuple[Point, Point], timings: tuple[Timing, Timing], interval_s: int, offset_s: int
) -> tuple[int, int]:
    """One departure from the source, and one from the target.

    The offset counts at the end that is drawn further left, or further up. The other direction
    leaves in the hour that mirrors the arrival from there.
    """
    (x, y), (target_x, target_y) = ends
    from_target = target_y < y if abs(target_x - x) < abs(target_y - y) else target_x < x
    (minute_s, takes_s), (back_s, _) = timings[::-1] if from_target else timings
    out = minute_s + offset_s
    periods, rest_s = divmod(out + takes_s, interval_s)
    back = back_s + ((periods + 1) * interval_s - rest_s) // HOUR_S * HOUR_S
    return (back, out) if from_target else (out, back)


def departures(one: int, interval_s: int, spans: Sequence[Span]) -> list[int]:
    """All that lie whole intervals from this one. No spans mean the whole day."""
    found = {
        time
        for first, last in spans or [(0, DAY_S - 1)]
        for time in range(first + (one - first) % interval_s, last + 1, interval_s)
    }
    return sorted(found)
