"""What the tables call their columns, and what their tooltips say of them."""

_UNITS = {
    "s": "s",
    "m": "m",
    "km": "km",
    "mm": "mm",
    "kmh": "km/h",
    "pct": "%",
    "t": "t",
    "kw": "kW",
    "ms2": "m/s²",
    "permille": "‰",
}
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
    "max_stretch_pct": "Largest stretch (%)",
    "punctual_s": "Punctual below (s)",
    "tight_buffer_s": "Tight buffer below (s)",
    "resistance_a": "Resistance a (N)",
    "resistance_b": "Resistance b (N s/m)",
    "resistance_c": "Resistance c (N s²/m²)",
}


def title_of(name: str) -> str:
    """`siding_length_m` as `Siding length (m)`."""
    words, _, last = name.rpartition("_")
    title = f"{words} ({_UNITS[last]})" if words and last in _UNITS else name
    return _TITLES.get(name) or title[0].upper() + title[1:].replace("_", " ")


NO_LIMIT = "Empty means no limit."
# By `Class.field`, or by the field alone where it means the same everywhere.
HELP = {
    "days": "A row of the calendar. Empty means every day.",
    "Station.id": "The short name that files and commands use.",
    "Station.kind": "Trains can be held only at stations and yards. A halt lies on the open line.",
    "Station.tracks": f"How many trains it holds at once. {NO_LIMIT}",
    "siding_length_m": f"The longest train that can wait here. {NO_LIMIT}",
    "crossover": "Whether trains can change line track here.",
    "entry_gap_s": "Least time between opposing arrivals from single track.",
    "arrival_hold_s": "How long a train keeps a yard track after its last arrival.",
    "departure_hold_s": "How long a train keeps a yard track before its first departure.",
    "Section.tracks": "Line tracks. Odd ones lead from From to To, and even ones back.",
    "Section.speed_kmh": "The line speed, up to the first of the speed limits.",
    "Section.headway_s": "Least time between trains in the same direction.",
    "Section.clearance_s": "Least time from one train's exit to an opposing train's entry.",
    "blocks": f"With 1, a line track holds one train at a time. {NO_LIMIT}",
    "block_length_m": "If given, the headway follows from it. 0 is moving block.",
    "gradient_permille": "The rise from From towards To, up to the first of the gradients.",
    "speed_limits": "Changes of speed as km:km/h, counted from From. For example 2.5:80 4:160.",
    "speed_limits_back": "As the speed limits, for trains from To to From. Empty means the same.",
    "traction": "Tractive force as km/h:kN, in place of power. For example 0:300 60:300 120:150.",
    "gradients": "Changes of gradient as km:‰, counted from From. For example 1.2:10 3:-4.",
    "priority": "1 ranks highest.",
    "allowance_pct": "Added to the technical minimum when a path is built.",
    "TrainType.headway_s": "Holds wherever the section's own headway is shorter.",
    "colour": "Such as #0072b2. Empty leaves the choice to the program.",
    "number": "What the railway calls the train, where that is not its id.",
    "locked": "A locked train is never adjusted to make room for another.",
    "earliest_departure": "The train is not moved to leave before this.",
    "latest_arrival": "The train is not moved to arrive after this.",
    "stop": "A commercial stop is kept, and a technical one may come and go.",
    "Call.line_track": "Towards the next call. Empty means the default track.",
    "Restriction.from_station": "The station, or one end of the stretch of line.",
    "Restriction.start": "Empty means from the beginning.",
    "Restriction.end": "Empty means to the end.",
    "Restriction.line_track": "Empty means every track.",
    "Restriction.length_km": "How much of each section is slow. Empty means all of it.",
    "Restriction.tracks": "How many of the station's tracks are closed. Empty means all.",
    "occurrences": "How many times it occurs, each a period after the last.",
    "every_s": "The period between occurrences.",
    "Link.station": "Empty means from the first train's end to the second train's start.",
    "min_time_s": "From the first train's arrival to the second train's departure.",
    "use": "Whether the tracks are for trains that end here, begin here, or both.",
    "weekdays": "Seven digits from Monday to Sunday, such as 1111100.",
    "also": "Further dates, such as 2027-05-01 2027-05-08.",
    "without": "Dates that are left out, such as 2027-12-24 2027-12-25.",
    "technical_stop_s": "The shortest stop that the planner adds for a meet or an overtaking.",
    "max_stretch_pct": "How much longer than its planned minimum a run may be made.",
    "usable_allowance_pct": "The share of the allowance that a late train can recover.",
    "punctual_s": "A train is punctual when it is less than this late.",
    "dispatching": "Who goes first in the simulation.",
    "time_step_s": "Plans set departures and last arrivals to multiples of this, such as 60.",
    "tight_buffer_s": "The train graph marks buffers below this.",
}
