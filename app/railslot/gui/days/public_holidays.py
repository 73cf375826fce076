"""The public holidays of a country or of one of its regions."""

import datetime
from collections.abc import Iterable
from functools import cache

from PySide6.QtCore import QLocale, QTimeZone


@cache
def countries() -> dict[str, str]:
    """Each country's name by its code, in the order of the names."""
    from holidays.registry import COUNTRIES

    territories = {code: QLocale.codeToTerritory(code) for _, code, *_ in COUNTRIES.values()}
    named = (
        (QLocale.territoryToString(territory), code)
        for code, territory in territories.items()
        if territory != QLocale.Country.AnyTerritory
    )
    return {code: name for name, code in sorted(named)}


def regions(country: str) -> dict[str, str]:
    """The same for the parts of a country that have holidays of their own."""
    from holidays import country_holidays

    known = country_holidays(country)
    names = {code: name for name, code in reversed(known.subdivisions_aliases.items())}
    named = sorted((names.get(code, code), code) for code in known.subdivisions)
    return {code: name for name, code in named}


def likely_country(time_zone: str) -> str:
    """That of a project's time zone, or else the computer's. Empty if neither is known."""
    territories = (QTimeZone(time_zone.encode()).territory(), QLocale.system().territory())
    codes = map(QLocale.territoryToCode, territories)
    return next((code for code in codes if code in countries()), "")


def public_holidays(country: str, region: str, years: Iterable[int]) -> dict[datetime.date, str]:
    """With their names, which are in English where the library has them so."""
    from holidays import country_holidays

    if not country:
        return {}
    return dict(country_holidays(country, region or None, years=years, language="en_US"))
