"""Times that name their offset from UTC, such as `08:00:00+01:00`."""

import re
from collections import Counter
from collections.abc import Mapping

from railslot.formats.draft import Draft, DraftCall
from railslot.formats.local_time import from_offsets
from railslot.model import OperatingDays
from railslot.model.clock import DAY_S

PLAIN_LETTERS = len("00:00:00")
_OFFSET = re.compile(r"(?:Z|([+-])(\d\d):(\d\d))\s*$")
_EVENTS = ("arrival", "departure")


def _offset_s(time: str | None) -> int | None:
    match = _OFFSET.search(time or "")
    if not (match and match[1]):
        return 0 if match else None
    return (int(match[2]) * 3600 + int(match[3]) * 60) * (-1 if match[1] == "-" else 1)


class Offsets:
    """Takes the times of each train part to UTC, and in the end all of them to one clock."""

    def __init__(self) -> None:
        # Those of the part that is being read, by scope, the call's identity and the event.
        self._part: dict[tuple[str, int, str], int] = {}
        # By the identity of each call in UTC: the call, and its offset in the file.
        self._written: dict[int, tuple[DraftCall, int]] = {}

    def note(self, scope: str, call: DraftCall, *times: str | None) -> None:
        for event, offset in zip(_EVENTS, map(_offset_s, times), strict=True):
            if offset is not None:
                self._part[scope, id(call), event] = offset

    def to_utc(self, calls: list[DraftCall], planned: str, as_run: str | None) -> None:
        """A time without an offset has that of the time before it."""
        part, self._part = self._part, {}
        keys = ((planned, id(call), event) for call in calls if part for event in _EVENTS)
        offset = next((part[key] for key in keys if key in part), None)
        if offset is None:
            return
        previous, days_s = None, 0
        for call in calls:
            for event in _EVENTS:
                before, offset = offset, part.get((planned, id(call), event), offset)
                if (delay_s := getattr(call, f"{event}_delay_s")) is not None:
                    ran = part.get((as_run or "", id(call), event), offset)
                    setattr(call, f"{event}_delay_s", delay_s + offset - ran)
                if (time := getattr(call, event)) is not None:
                    time -= offset + days_s
                    if offset != before and previous is not None and time - previous >= DAY_S:
                        # The border has taken the clock back over midnight.
                        time, days_s = time - DAY_S, days_s + DAY_S
                    setattr(call, event, previous := time)
            self._written[id(call)] = (call, offset)

    def to_one_clock(self, draft: Draft, calendar: Mapping[str, OperatingDays], zone: str) -> None:
        if known := self._written:
            found = [
                (train, Counter(known[id(call)][1] for call in train.calls if id(call) in known))
                for train in draft.trains
            ]
            from_offsets(draft, [each for each in found if each[1]], calendar, zone)
