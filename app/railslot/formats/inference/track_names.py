"""What the name of a platform says about its track."""

import re
from functools import lru_cache

_NUMBERED = re.compile(r"(\D*?)0*(\d+)\D*")
_SEVERAL = re.compile(r".*\d\s*[-–/,;+&]\s*\D*\d.*")
_DIRECTION = re.compile(r"[nsew]b|(north|south|east|west|in|out)(\W?bound)?|up|down", re.IGNORECASE)


@lru_cache(maxsize=4096)
def whole_track(platform: str) -> str:
    """The track without its sector: 5 for 5a, 05 and 5 A-C."""
    match = _NUMBERED.fullmatch(platform)
    return match[1] + match[2] if match else platform


def names_one_track(platform: str) -> bool:
    """Not so for 1/2, or for a mark such as ?."""
    return any(map(str.isalnum, platform)) and not _SEVERAL.fullmatch(platform)


def is_direction(platform: str) -> bool:
    return bool(_DIRECTION.fullmatch(platform))


def in_order(name: str) -> list[str]:
    """A key that sorts 2 before 10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", name)]
