"""What the tables call their columns, and what their tooltips say of them."""

import re

from railslot.docstrings import UNITS, entries
from railslot.formats.columns import columns_of

# A property whose meaning says this shows "no limit" in place of an empty cell.
NO_LIMIT = "Empty means no limit."
_TITLES = {
    "lat": "Latitude",
    "lon": "Longitude",
    "x": "Diagram x",
    "y": "Diagram y",
    "sd_s": "Deviation (s)",
    "also": "Also on",
    "without": "Not on",
    "pass_pass_s": "Pass to pass (s)",
    "pass_stop_s": "Pass to stop (s)",
    "stop_pass_s": "Stop to pass (s)",
    "stop_stop_s": "Stop to stop (s)",
    "min_dwell_s": "Least dwell (s)",
    "min_time_s": "Least time (s)",
    "max_wait_s": "Longest wait (s)",
    "connection_wait_s": "Connections wait (s)",
    "max_stretch_pct": "Largest stretch (%)",
    "punctual_s": "Punctual below (s)",
    "tight_buffer_s": "Tight buffer below (s)",
    "reoccupation_s": "Re-occupation (s)",
    "left_hand_running": "Left-hand running",
    "resistance_a": "Resistance a (N)",
    "resistance_b": "Resistance b (N s/m)",
    "resistance_c": "Resistance c (N s²/m²)",
}


def title_of(name: str) -> str:
    """`siding_length_m` as `Siding length (m)`."""
    words, _, last = name.rpartition("_")
    title = f"{words} ({UNITS[last]})" if words and last in UNITS else name
    return _TITLES.get(name) or title[0].upper() + title[1:].replace("_", " ")


def tooltips_of(record_type: type) -> dict[str, str]:
    """What the record's docstring says of each field, with other fields named by their titles."""
    titles = {each.field: title_of(each.name).split(" (")[0] for each in columns_of(record_type)}
    return {
        name: re.sub(r"`([^`]+)`", lambda quoted: titles.get(quoted[1], quoted[1]), meaning)
        for name, meaning in entries(record_type).items()
    }
