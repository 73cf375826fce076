"""Second line tracks, where recorded trains met on the line.

A timetable alone shows a second track only where its own trains happen to meet. Late trains meet
in many more places.
"""

from dataclasses import replace

import numpy as np

from railslot.model import Project
from railslot.model.clock import NEVER
from railslot.rules.events import call_of, is_departure
from railslot.rules.traffic import traffic_of
from railslot.simulation.calibration.observations import Observations

# Fewer meets than this, or than this share of the runs, may be errors in the records.
_FEWEST_MEETS, _LEAST_SHARE = 3, 0.01
# Two runs have met if they share a section for longer than this, beyond the rounding.
_MARGIN_S = 30
# Records cannot show a meet on a shorter run, so such a section is like its neighbours.
_SHORT_RUN_S = 150


def with_recorded_tracks(day: Project, seen: Observations) -> Project:
    """Only a single track that is inferred can become double."""
    sections, traffic = day.network.sections, traffic_of(day)
    arrivals = seen.where(~is_departure(seen.event))
    run = call_of(arrivals.event) - 1
    # A train is surely on the line for its least running time before it arrives.
    ends = arrivals.day * 2 * NEVER + traffic.event_times[arrivals.event] + arrivals.deviation_s
    least_s = traffic.technical_times_s.min(axis=1)
    starts = ends - least_s[run] + seen.clock_step_s + _MARGIN_S
    doubtful = {n for n, s in enumerate(sections) if s.tracks == 1 and "tracks" in s.inferred}
    double, short = {n for n, each in enumerate(sections) if each.tracks > 1}, set()
    for number in doubtful:
        own = (traffic.section[run] == number) & (starts < ends)
        one, other = own & (traffic.forward[run] > 0), own & (traffic.forward[run] == 0)
        begun = np.searchsorted(np.sort(starts[other]), ends[one])
        meets = (begun - np.searchsorted(np.sort(ends[other]), starts[one], "right")).sum()
        if meets >= max(_FEWEST_MEETS, _LEAST_SHARE * own.sum()):
            double.add(number)
        elif least_s[traffic.section == number].max(initial=0) < _SHORT_RUN_S:
            short.add(number)
    names = [{each.from_station, each.to_station} for each in sections]
    while more := {n for n in short - double if any(names[n] & names[m] for m in double)}:
        double |= more
    if not doubtful & double:
        return day
    wider = (replace(s, tracks=2) if n in doubtful & double else s for n, s in enumerate(sections))
    return replace(day, network=replace(day.network, sections=tuple(wider)))
