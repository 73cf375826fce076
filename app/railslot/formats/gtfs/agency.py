"""What a GTFS feed must say of its agency, and a project does not hold."""

import re
from dataclasses import dataclass
from urllib.parse import urlsplit

from railslot.errors import InputError
from railslot.model import Project
from railslot.model.time_zones import UTC, zone_named

# They stand in for what was not given, so that the feed is valid all the same.
NO_URL, NO_ZONE = "https://example.com/", UTC


@dataclass(frozen=True, slots=True)
class Agency:
    """The details that a written GTFS feed gives for its agencies.

    Attributes:
        name: The agency of the trains that have no operator. Empty means the project's name.
        url: The web address of the agencies, such as `https://example.org`.
        time_zone: The zone of the feed's times. A project in another zone is converted to it. Empty
            means the project's zone.
        language: The language of the names, as a code such as `sv`. Empty means `en`.
    """

    name: str = ""
    url: str = ""
    time_zone: str = ""
    language: str = ""

    def __post_init__(self) -> None:
        if self.url and not _is_web_address(self.url):
            raise InputError(f"'{self.url}' is not a web address. Write it as https://example.org.")
        if self.language and not re.fullmatch("[a-zA-Z]{2,3}(-[a-zA-Z0-9]{2,8})*", self.language):
            raise InputError(f"'{self.language}' is not the code of a language, such as sv or de.")
        if self.time_zone:
            object.__setattr__(self, "time_zone", zone_named(self.time_zone))


def _is_web_address(text: str) -> bool:
    try:
        parts = urlsplit(text)
    except ValueError:
        return False
    return parts.scheme in ("http", "https") and bool(parts.hostname) and len(text.split()) == 1


def lacking(project: Project, agency: Agency) -> str:
    """Says what a feed has in place of the details that are missing, if any are."""
    words = [f"{NO_URL} as its web address"] * (not agency.url)
    if not (agency.time_zone or project.settings.time_zone):
        words.append(f"{NO_ZONE} as its time zone")
    return f"The feed is not ready to publish: it has {' and '.join(words)}." if words else ""


def stated_zone(zone: str, url: str) -> str:
    """The zone of a feed that is read, unless it only stands in for one that was not known."""
    return "" if (zone, url) == (NO_ZONE, NO_URL) else zone
