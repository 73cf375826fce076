"""What people call our tables, columns and values, in English, Swedish and German."""

import unicodedata
from collections.abc import Mapping
from functools import lru_cache

Names = Mapping[str, str]


@lru_cache(maxsize=4096)
def plain(name: str) -> str:
    """A name without case, accents, blanks and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name.casefold())))


def spellings(name: str, others: str = "") -> list[str]:
    """The plain forms of a name and of its other names, the most fitting first."""
    words = [name, *others.split()]
    spelled_out = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
    forms = (plain(form) for word in words for form in (word, word.translate(spelled_out)))
    return list(dict.fromkeys(forms))


def lookup(names: Names) -> dict[str, str]:
    """Our name for each plain form."""
    return {form: name for name, others in names.items() for form in spellings(name, others)}


_STATION = (
    "station_id station_code stationShortCode timeTableRows_stationShortCode platssignatur "
    "signatur sign location_code stop_id code ril100 ds100 kürzel location timing_point ocp tiploc "
    "driftplats trafikplats betriebsstelle bst bahnhof plats place station_name stationsnamn "
    "stop_name hållplats haltestelle ort stn stazione"
)
_TYPE = "train_type category train_category tågtyp tågslag zuggattung gattung zugtyp zugart"
_PLACE: Names = {
    "lat": "latitude latitud breitengrad stop_lat",
    "lon": "longitude lng long longitud längengrad stop_lon",
    "name": "station_name stop_name namn stationsnamn platsnamn plats bezeichnung langname",
}
_ENDS: Names = {
    "from": "from_station start_station origin från von",
    "to": "to_station end_station destination till nach bis",
}
_SPEED = "speed max_speed vmax line_speed sth hastighet geschwindigkeit höchstgeschwindigkeit"
_TRACKS = "track_count number_of_tracks spår antal_spår spårantal gleise gleisanzahl gleiszahl"
_LENGTH = "length längd länge"

COLUMNS: dict[str, Names] = {
    "timetable": {
        "train": "train_id tåglänk train_number train_no train_nr tåg tågnr tågnummer tåg_id zug "
        "zugnr zugnummer zug_id trip_id trip headcode service nr_treno",
        "type": f"{_TYPE} typ",
        "operator": "company operatorShortCode toc operatör järnvägsföretag avtalspart evu "
        "betreiber",
        "station": _STATION,
        "arrival": "arr arrival_time arrives arrive planned_arrival scheduled_arrival ankomst ank "
        "ankomsttid ankunft an ankunftszeit soll_ankunft ankunft_soll",
        "departure": "dep departure_time departs depart planned_departure scheduled_departure "
        "avgång avg avgångstid abfahrt ab abf abfahrtszeit soll_abfahrt abfahrt_soll",
        "stop": "stop_type stop_kind activity stops trainStopping timeTableRows_trainStopping "
        "uppehåll uppehållstyp haltart halt",
        "min_dwell_s": "min_dwell minimum_dwell minsta_uppehåll mindesthaltezeit",
        "line_track": "linjespår streckengleis",
        "platform": "timeTableRows_commercialTrack plattform spår gleis bahnsteig",
        "allowed_platforms": "allowed_tracks tillåtna_spår erlaubte_gleise",
        "number": "train_number tågnr tågnummer zugnr zugnummer",
        "series": "series_id",
        "route_name": "route_short_name line_name commuterLineID linje linie",
        "date": "service_date departureDate operating_date datum trafikdatum betriebstag",
        "sequence": "seq stop_sequence order ordning löpnummer reihenfolge lfd_nr",
        "time": "planned_time scheduled_time timeTableRows_scheduledTime planned scheduled tid "
        "plantid planerad_tid plandatumtid zeit sollzeit uhrzeit arrivo_programmato",
        "event": "event_type timeTableRows_type händelse aktivitet riktningny riktning ereignis "
        "arr_dep ank_avg an_ab",
        "km": "kilometre kilometer kilometrierung",
        "simulated_arrival": "sim_arrival simulerad_ankomst simulierte_ankunft",
        "simulated_departure": "sim_departure simulerad_avgång simulierte_abfahrt",
        "simulated_time": "sim_time simulerad_tid simulierte_zeit",
        **_PLACE,
    },
    "stations": {
        "station": f"id {_STATION} name namn",
        "kind": "type station_type typ art",
        "tracks": _TRACKS,
        "siding_length_m": "siding_length loop_length spårlängd nutzlänge gleislänge",
        **_PLACE,
    },
    "sections": {
        **_ENDS,
        "length_km": f"{_LENGTH} km distance avstånd entfernung",
        "tracks": _TRACKS,
        "speed_kmh": _SPEED,
        "headway_s": "headway tågföljd tågföljdstid zugfolgezeit mindestzugfolgezeit",
        "clearance_s": "clearance",
        "blocks": "blocksträckor blöcke",
    },
    "station_tracks": {
        "station": _STATION,
        "track": "track_name track_number platform name spår spårnummer gleis gleisnummer",
        "length_m": f"{_LENGTH} track_length usable_length spårlängd nutzlänge gleislänge",
        "platform_m": "platform_length plattformslängd bahnsteiglänge",
        "reoccupation_s": "reoccupation reoccupation_time wiederbelegungszeit",
    },
    "route_conflicts": {"station": _STATION, "gap_s": "gap margin"},
    "forbidden_turns": {"station": _STATION, **_ENDS},
    "train_types": {
        "type": f"{_TYPE} typ id name",
        "class": "klass klasse",
        "priority": "prioritet priorität rang",
        "speed_kmh": _SPEED,
        "mass_t": "mass weight vikt masse gewicht",
        "power_kw": "power effekt leistung",
        "acceleration_ms2": "acceleration beschleunigung",
        "braking_ms2": "braking retardation bremsverzögerung",
        "length_m": _LENGTH,
        "traction": "tractive_effort traction_curve dragkraft zugkraft",
        "allowance_pct": "allowance tillägg zuschlag",
        "reversal_s": "reversal reversal_time vändtid wendezeit",
        "colour": "color färg farbe",
    },
    "runtimes": {**_ENDS, "type": f"{_TYPE} typ"},
    "restrictions": {
        **_ENDS,
        "kind": "typ art",
        "start": "begin starttid beginn",
        "end": "slut sluttid ende",
        "speed_kmh": _SPEED,
    },
}
# A header may add one of these to a name, if our column is in that unit.
UNITS = {"s": "s sec sek", "m": "m", "km": "km", "kmh": "kmh", "t": "t", "kw": "kw", "ms2": "ms2"}

TABLES = lookup(
    {
        "timetable": "tidtabell fahrplan",
        "stations": "stationer driftplatser betriebsstellen bahnhöfe",
        "sections": "sträckor strecken abschnitte",
        "station_tracks": "stationsspår bahnhofsgleise",
        "train_types": "tågtyper zuggattungen",
        "runtimes": "running_times gångtider fahrzeiten",
    }
)
EVENTS = lookup(
    {
        "arrival": "a arr arrive arrives ankomst ank ankunft an",
        "departure": "d dep depart departs avgång avg abfahrt ab abf",
        "pass": "p passing passage passerar durchfahrt df",
    }
)
VALUES = {
    "first": EVENTS,
    "second": EVENTS,
    "stop": lookup(
        {
            "commercial": "stop s yes y true 1 x ja j uppehåll resandeutbyte halt h verkehrshalt",
            "technical": "operational tekniskt tekniskt_uppehåll betriebshalt",
            "pass": "p passing no n false 0 nej nein passage passerar durchfahrt df",
        }
    ),
    "kind": lookup(
        {
            "station": "driftplats bahnhof bf",
            "yard": "bangård rangerbangård rangierbahnhof rbf",
            "junction": "förgrening abzweig abzweigstelle abzw",
            "halt": "hållplats haltepunkt hp",
            "closure": "possession avstängning sperrung",
            "speed": "nedsättning langsamfahrstelle",
        }
    ),
    "class": lookup(
        {
            "passenger": "persontåg resandetåg personenzug personenverkehr",
            "freight": "goods cargo gods godståg güterzug güterverkehr",
        }
    ),
}
# What stands in a cell for a time or number that is not there.
NOTHING = frozenset(
    ("", "-", "--", "–", "—", "--:--", "na", "n/a", "#n/a", "nan", "nat", "null", "none")
)
