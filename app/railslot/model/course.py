"""Where a section runs on the map."""

import math
from bisect import bisect_right
from dataclasses import dataclass
from itertools import accumulate, pairwise

from railslot.model import checks

EARTH_RADIUS_KM = 6371.0
# Five decimals of a degree are about a metre.
DECIMALS = 5


@dataclass(frozen=True, slots=True)
class CoursePoint:
    """A point that a section runs through, on the map.

    Attributes:
        lat: The latitude, in degrees north.
        lon: The longitude, in degrees east.
    """

    lat: float
    lon: float

    def __post_init__(self) -> None:
        checks.check_range(self, "Course", "lat", least=-90, most=90)
        checks.check_range(self, "Course", "lon", least=-180, most=180)


Course = tuple[CoursePoint, ...]


def great_circle_km(lat: float, lon: float, other_lat: float, other_lon: float) -> float:
    one, other, lon_change = map(math.radians, (lat, other_lat, other_lon - lon))
    across = math.cos(one) * math.cos(other) * math.sin(lon_change / 2) ** 2
    haversine = math.sin((other - one) / 2) ** 2 + across
    return 2 * EARTH_RADIUS_KM * math.asin(min(math.sqrt(haversine), 1.0))


def cut_course(course: Course, share: float) -> tuple[Course, Course]:
    """The parts before and after the point that lies `share` of the way along. Both have it."""
    if len(course) < 2:
        return (), ()
    steps = (great_circle_km(a.lat, a.lon, b.lat, b.lon) for a, b in pairwise(course))
    at_km = list(accumulate(steps, initial=0.0))
    cut_km = min(max(share, 0), 1) * at_km[-1]
    after = min(bisect_right(at_km, cut_km), len(course) - 1)
    one, other = course[after - 1], course[after]
    part = (cut_km - at_km[after - 1]) / (at_km[after] - at_km[after - 1] or 1)
    point = CoursePoint(
        round(one.lat + (other.lat - one.lat) * part, DECIMALS),
        round(one.lon + (other.lon - one.lon) * part, DECIMALS),
    )
    return (*course[:after], point), (point, *course[after:])


def joined_course(first: Course, second: Course) -> Course:
    """Where one part has no course, the other's stays, and the map draws straight on from it."""
    if first and second:
        return (*first, *second[first[-1] == second[0] :])
    # The map puts a course's two ends at the stations, so the point between must not be an end.
    return (*first, *first[-1:], *second[:1], *second)
