"""Reads the planner's requests from a table, one a row."""

from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import Any

from railslot.errors import InputError, unknown
from railslot.formats.cells import parse_flag, parse_number, parse_whole
from railslot.formats.report import ImportReport, log_left_out
from railslot.formats.tables.single import read_table
from railslot.model.clock import DAY_S
from railslot.planning.common.request import Request, parse_stop

_TEXTS = {"type": "type", "from": "origin", "to": "destination", "operator": "operator"}
_TEXTS |= {"copy_of": "copy_of"}
_TIMES = ("depart", "depart_until", "arrive_from", "arrive_by", "earliest_departure")
_FLAGS = ("pass_origin", "pass_destination", "keep_times")
_COLUMNS = dict.fromkeys(
    (*_TEXTS, *_TIMES, *_FLAGS, "train", "via", "stops", "mass_t", "pattern", "sections"), ""
)
_COLUMNS |= {"from": "origin", "to": "destination", "depart": "departure", "stops": "stop"}
_COLUMNS |= {"depart_until": "latest_departure", "arrive_from": "earliest_arrival"}
_COLUMNS |= {"arrive_by": "latest_arrival", "sections": "section"}


def read_requests(path: str | PathLike[str]) -> list[Request]:
    """Reads requests for `plan` from a table, one in each row.

    The columns are `train`, `from`, `to` and the other fields of `Request`. A list has `;` or `|`
    between its parts, and a stop is written as `STATION=10min`. Other columns are named in a logged
    warning.

    Args:
        path: A CSV file or a workbook.

    Returns:
        The requests, in the order of the rows.

    Raises:
        InputError: The file cannot be read, a column's name looks misspelt, or a row is wrong.
    """
    requests, report = requests_and_report(path)
    log_left_out(Path(path), report)
    return requests


def requests_and_report(path: str | PathLike[str]) -> tuple[list[Request], ImportReport]:
    report = ImportReport()
    table = read_table(Path(path), _COLUMNS, required=["train"], report=report)
    for column in table.unknown_columns:
        # A column of remarks does no harm, but a misspelt window would be planned as no window.
        if get_close_matches(column.casefold(), _COLUMNS, cutoff=0.7):
            raise InputError(f"{table.name}: {unknown('column', column, _COLUMNS)}")
    read_time = table.time_reader(*(name for name in _TIMES if name in table))
    requests = []
    for line, cells in table.records():
        given = {name: text for name, text in cells.items() if text}
        try:
            fields: dict[str, Any] = {_TEXTS[n]: text for n, text in given.items() if n in _TEXTS}
            fields |= {name: read_time(given[name]) for name in _TIMES if name in given}
            if "earliest_departure" in fields:
                _open_window(fields, fields.pop("earliest_departure"))
            fields |= {name: parse_flag(given[name]) for name in _FLAGS if name in given}
            if "mass_t" in given:
                fields["mass_t"] = parse_number(given["mass_t"])
            if "pattern" in given:
                fields["pattern"] = parse_whole(given["pattern"])
            stops = dict(map(parse_stop, _parts(given.get("stops", ""))))
            fields["sections"] = _parts(given.get("sections", ""))
            via = _parts(given.get("via", ""))
            requests.append(Request(given.get("train", ""), via=via, stops=stops, **fields))
        except InputError as error:
            raise InputError(f"{table.name}, line {line}: {error}") from None
    return requests, report


def _open_window(fields: dict[str, Any], earliest: int) -> None:
    """Unlike `depart`, an earliest departure alone means then or later."""
    if "depart" in fields:
        raise InputError("Give either depart or earliest_departure.")
    fields["depart"] = earliest
    fields.setdefault("depart_until", max(fields.get("arrive_by", DAY_S), earliest))


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.replace("|", ";").split(";") if part.strip()]
