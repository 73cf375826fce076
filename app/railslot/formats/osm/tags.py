"""What the tags of OpenStreetMap say about a track or a station."""

import re
import unicodedata
from collections.abc import Mapping

Tags = Mapping[str, str]
RAILWAYS = frozenset(("rail", "narrow_gauge", "preserved"))
CITY_RAILWAYS = frozenset(("light_rail", "subway", "tram", "monorail", "funicular"))
_PLACES = ("station", "halt", "stop", "tram_stop", "junction", "yard", "service_station")
_SPEED = re.compile(r"(\d{1,3}(?:\.\d+)?) ?(mph|km/h|kmh|kph)?")
_KM_A_MILE = 1.609344
_NAME_KEY = re.compile(r"((official|alt|short|uic|int)_|railway:)?name(:[a-z]{2,3}(-\w+)?)?")
_CODE_KEY = re.compile(r"railway:ref(:\w+)?|uic_ref|ref:\w+")
_SHORT_FORMS = {"hbf": "hauptbahnhof", "hb": "hauptbahnhof", "st": "sankt", "saint": "sankt"}
_SHORT_FORMS |= dict.fromkeys(("centralstation", "central", "centraal", "centrale"), "c")
# Words for "station", which one source adds to a name and another does not.
_STATION_WORDS = {"station", "railway", "rail", "train", "bahnhof", "bf", "bhf", "gare", "stazione"}
_STATION_WORDS |= {"estacion", "estacao", "asema", "rautatieasema", "stasjon", "stacja"}


def is_place(tags: Tags) -> bool:
    """Whether it is a named station, stop or junction."""
    stops_trains = tags.get("train") == "yes" and tags.get("public_transport") != "platform"
    is_one = tags.get("railway") in _PLACES or (stops_trains and "public_transport" in tags)
    return is_one and bool(tags.get("name", "").strip()) and tags.get("station") != "miniature"


def is_running_line(tags: Tags) -> bool:
    """Whether it is a line track, and not a siding, a crossover or a factory's track."""
    return "service" not in tags and tags.get("usage") not in ("industrial", "military", "test")


def speed_kmh(tags: Tags, forward: bool) -> float | None:
    """The limit along the way or against it. Of several, for different trains, the lowest."""
    text = tags.get(f"maxspeed:{'forward' if forward else 'backward'}") or tags.get("maxspeed")
    found = [_SPEED.fullmatch(part.strip()) for part in text.split(";")] if text else []
    unit = _KM_A_MILE if text and "mph" in text else 1
    return min((round(float(each[1]) * unit, 1) for each in found if each), default=0) or None


def count(tags: Tags, key: str) -> int | None:
    text = tags.get(key, "").removesuffix(".0")
    return int(text) or None if text.isascii() and text.isdigit() and len(text) < 3 else None


def folded(name: str) -> str:
    """One spelling for `Halle(Saale)Hbf` and `Halle (Saale) Hauptbahnhof`."""
    letters = unicodedata.normalize("NFKD", name.casefold())
    words = re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))
    telling = [word for word in words if word not in _STATION_WORDS] or words
    text = "".join(_SHORT_FORMS.get(word, word) for word in telling).removesuffix("駅")
    return re.sub(r"(?<=[aou])e", "", text)  # Where `ö` cannot be typed, it is written `oe`.


def names_of(tags: Tags) -> set[str]:
    """All that a station is called, folded."""
    named = (text for key, text in tags.items() if _NAME_KEY.fullmatch(key))
    return {folded(name) for text in named for name in text.split(";")} - {""}


def codes_of(tags: Tags) -> set[str]:
    """The railways' own codes for a station."""
    coded = (text for key, text in tags.items() if _CODE_KEY.fullmatch(key))
    return {code.strip().casefold() for text in coded for code in text.split(";")} - {""}
