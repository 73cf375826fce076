"""Calls made whole: in order over midnight, with their kinds of stop and all their times."""

from collections.abc import Mapping
from itertools import accumulate, pairwise

from railslot.errors import InputError
from railslot.formats.draft import Draft, DraftCall, DraftTrain
from railslot.formats.report import counted, placed, some
from railslot.model.clock import DAY_S, format_time


def tidy_trains(draft: Draft, *, mend: bool) -> None:
    """Leaves every train with timed ends and times in order. Those without a path go."""
    mended, short = [], []
    for train in draft.trains:
        train.calls = _joined(train.calls)
        _trim(train, draft, mend=mend)
        if _unwrap(train, mend=mend):
            mended.append(train.id)
        if len(train.calls) < 2:
            short.append(train)
    if short and (not mend or len(short) > len(draft.trains) / 2):
        others = f" So have {len(short) - 1:,} more of {len(draft.trains):,}." * (len(short) > 1)
        cause = f"Train {short[0].id} has times at fewer than two stations, so no path.{others}"
        raise placed(short[0].place(*short[0].calls[:1]), InputError(cause))
    if short:
        draft.trains = [train for train in draft.trains if len(train.calls) > 1]
        draft.report.left_out.append(
            f"{counted(len(short), 'train')} with times at fewer than two stations: "
            f"{some([train.id for train in short])}."
        )
    if mended:
        draft.report.doubts.append(
            f"Times ran backwards in {counted(len(mended), 'train')}, and were held at the time "
            f"before: {some(mended)}."
        )
    _find_stops(draft)


def _joined(calls: list[DraftCall]) -> list[DraftCall]:
    """Rows that follow each other at one station are one call."""
    joined = calls[:1]
    for call in calls[1:]:
        last = joined[-1]
        if call.station != last.station:
            joined.append(call)
            continue
        if last.arrival is None and last.departure is None:
            last.arrival = call.arrival
        elif last.arrival is None and len(joined) > 1:
            last.arrival = last.departure
        if call.departure is not None:
            last.departure, last.departure_delay_s = call.departure, call.departure_delay_s
        if last.stop in ("", "pass") or call.stop == "commercial":
            last.stop = call.stop or last.stop
        last.line_track = call.line_track or last.line_track
        last.platform = last.platform or call.platform
        last.min_dwell_s = call.min_dwell_s if last.min_dwell_s is None else last.min_dwell_s
    return joined


def _trim(train: DraftTrain, draft: Draft, *, mend: bool) -> None:
    """Times can be worked out between two others, but not beyond them."""
    for end in (0, -1):
        while train.calls and train.calls[end].start is None:
            call = train.calls.pop(end)
            if not mend:
                which = "last" if end else "first"
                cause = f"Train {train.id} has no time at its {which} station, {call.station}."
                raise placed(train.place(call), InputError(cause))
            draft.report.left_out.append("Calls without times at the start or end of a train.")


def _unwrap(train: DraftTrain, *, mend: bool) -> bool:
    """A clock that falls by over half a day has passed midnight. Says if it mended a time."""
    previous, mended = train.start or 0, False
    for call in train.calls:
        for name, time in (("arrival", call.arrival), ("departure", call.departure)):
            if time is None:
                continue
            if time < previous:
                unwrapped = previous + (time - previous) % DAY_S
                wraps = unwrapped - previous < DAY_S / 2 and time < DAY_S
                if not wraps and not mend:
                    raise _backwards(train, call, name, previous)
                mended |= not wraps
                setattr(call, name, unwrapped if wraps else previous)
            previous = getattr(call, name)
    return mended


def _backwards(train: DraftTrain, call: DraftCall, name: str, previous: int) -> InputError:
    cause = (
        f"Train {train.id} at {call.station}: the {name} {format_time(getattr(call, name))} is "
        f"before the time that precedes it, {format_time(previous)}. Correct it, or hold such "
        "times with --read backwards=mend."
    )
    return placed(train.place(call), InputError(cause))


def shows_dwells(draft: Draft) -> bool:
    """Whether the timetable tells stops from passes by their times."""
    between = (call for train in draft.trains for call in train.calls[1:-1])
    return any(call.start != call.end for call in between)


def _find_stops(draft: Draft) -> None:
    one_time_stops = draft.stops_only or not shows_dwells(draft)
    found, dwelling = False, []
    for train in draft.trains:
        for position, call in enumerate(train.calls):
            at_end = position in (0, len(train.calls) - 1)
            if call.stop == "pass" and call.start != call.end:
                call.stop = "technical"
                dwelling.append(f"{train.id} at {call.station}")
            elif not call.stop:
                one_time = (call.arrival is None) != (call.departure is None)
                stops = at_end or call.start != call.end or call.min_dwell_s
                call.stop = "commercial" if stops or (one_time and one_time_stops) else "pass"
                found = found or not at_end
            if position:
                call.arrival = call.start
            if position < len(train.calls) - 1:
                call.departure = call.end
    if found:
        draft.report.inferred.append("Stops and passes, from whether a train stands still.")
    if dwelling:
        draft.report.doubts.append(
            f"Passes that last a while were read as technical stops: {some(dwelling)}."
        )


def interpolate(draft: Draft, lengths_km: Mapping[tuple[str, str], float]) -> None:
    """Gives each call without times its share, by distance, of the run around it."""
    count = 0
    for train in draft.trains:
        timed = [n for n, call in enumerate(train.calls) if call.start is not None]
        for first, last in pairwise(timed if len(timed) < len(train.calls) else ()):
            calls = train.calls[first : last + 1]
            steps = [lengths_km[one.station, other.station] for one, other in pairwise(calls)]
            reached = list(accumulate(steps if sum(steps) else [1.0] * len(steps)))
            start, end = calls[0].end or 0, calls[-1].start or 0
            for call, km in zip(calls[1:-1], reached, strict=False):
                call.arrival = call.departure = start + round((end - start) * km / reached[-1])
                call.inferred = True
                count += 1
    if count:
        draft.report.inferred.append(f"The times of {counted(count, 'call')}, by distance.")


def report_instant_runs(draft: Draft) -> None:
    instant = [
        f"{train.id} on {call.station}-{following.station}"
        for train in draft.trains
        for call, following in pairwise(train.calls)
        if call.departure == following.arrival
    ]
    if instant:
        draft.report.doubts.append(
            f"No time passes in {counted(len(instant), 'run')}, as happens when times are "
            f"rounded: {some(instant, 3)}."
        )
