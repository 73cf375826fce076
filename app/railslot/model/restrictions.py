"""Possessions, speed restrictions and the other events that hinder traffic."""

from dataclasses import dataclass
from typing import Literal

from railslot.errors import InputError
from railslot.model.checks import check_choice, check_positive, check_range
from railslot.model.clock import LATEST_TIME_S, NEVER, format_time, next_day_hint, past_midnight
from railslot.model.delays import Distribution, distribution_fault

RestrictionKind = Literal[
    "closure",  # `line_track` is closed; every track if it is empty
    "speed",  # `speed_kmh` over `length_km` of each section, or over all of it
    "single_track",  # as closure of `line_track`, and no trains meet at the stations between
    "station_closure",  # `tracks` of a station's tracks are closed; all if it is empty
    "block_failure",  # one train at a time on each line track
    "fault",  # each passing train is delayed by a draw; simulation only
    "heavy_train",  # `train` needs `extra_pct` more time, or has another mass or power; likewise
    "hold",  # a yard holds `train` until `end`, or for a draw; likewise
]
LINE_KINDS = ("closure", "speed", "single_track", "block_failure")


@dataclass(frozen=True, slots=True)
class Restriction:
    """Something that hinders traffic from `start` to `end`; an empty one is unbounded.

    It lies at `from_station`, or on every section from there to `to_station`. Line tracks are
    numbered as each section numbers them. While it is in force, runs there need `extra_headway_s`
    more headway and at least `clearance_s`.
    """

    kind: RestrictionKind
    from_station: str = ""
    to_station: str = ""
    start: int | None = None
    end: int | None = None
    line_track: int | None = None
    speed_kmh: float | None = None
    length_km: float | None = None
    tracks: int | None = None
    extra_headway_s: int = 0
    clearance_s: int = 0
    name: str = ""
    days: str = ""
    # It occurs `occurrences` times, `every_s` apart.
    occurrences: int = 1
    every_s: int | None = None
    # The rest matters to the simulator alone. The draw is a fault's delay or a hold's length; for
    # other kinds it is how late they end. `share` is of the trains for a fault, else of the days.
    train: str = ""
    extra_pct: float | None = None
    mass_t: float | None = None
    power_kw: float | None = None
    share: float = 1.0
    distribution: Distribution = "constant"
    mean_s: float | None = None
    sd_s: float | None = None
    random_place: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "end", past_midnight(self.start, self.end))
        check_choice("Restriction", "kind", self.kind, RestrictionKind)
        label = f"Restriction {self.label}"
        check_choice(label, "distribution", self.distribution, Distribution)
        check_range(self, label, "start", "end", least=-LATEST_TIME_S, most=LATEST_TIME_S)
        check_range(self, label, "line_track", "tracks", "occurrences", least=1, most=9999)
        check_range(self, label, "extra_headway_s", "clearance_s", most=86_400)
        check_range(self, label, "extra_pct", "mean_s", "sd_s")
        check_range(self, label, "share", most=1)
        check_positive(self, label, "speed_kmh", "length_km", "every_s", "mass_t", "power_kw")
        fault = self._fault()
        if fault:
            raise InputError(f"{label}: {fault}.")

    def _fault(self) -> str:
        if self.start is not None and self.end is not None and self.end <= self.start:
            times = f"{format_time(self.end)}, not after {format_time(self.start)}"
            return f"it ends at {times}.{next_day_hint(self.end)}".removesuffix(".")
        if self.kind in LINE_KINDS and (self.from_station == self.to_station or not all(self.ends)):
            return "it needs two different stations, from and to"
        if self.kind in ("station_closure", "fault") and not self.from_station:
            return "it needs a station, in from"
        if self.kind == "speed" and self.speed_kmh is None:
            return "it needs speed_kmh"
        if self.kind == "single_track" and self.line_track is None:
            return "it needs the line_track that is closed"
        if self.occurrences > 1 and None in (self.every_s, self.start, self.end):
            return "to occur more than once it needs start, end and every_s"
        return self._event_fault()

    def _event_fault(self) -> str:
        if self.kind in ("heavy_train", "hold") and not self.train:
            return "it needs a train"
        if self.kind == "heavy_train" and {self.extra_pct, self.mass_t, self.power_kw} == {None}:
            return "it needs extra_pct, mass_t or power_kw"
        if self.kind == "hold" and self.end is None and self.mean_s is None:
            return "it needs an end, or mean_s"
        if self.random_place and not all(self.ends):
            return "to strike at a random place it needs two stations, from and to"
        if self.kind == "fault" or self.mean_s is not None:
            return distribution_fault(self.distribution, self.mean_s, self.sd_s)
        return ""

    @property
    def ends(self) -> tuple[str, str]:
        return (self.from_station, self.to_station)

    @property
    def label(self) -> str:
        place = "-".join(filter(None, self.ends)) or self.train
        return self.name or f"{self.kind} {place}".strip()

    @property
    def periods(self) -> list[tuple[int, int]]:
        """The start and end of each occurrence, with `NEVER` for an open end."""
        start = -NEVER if self.start is None else self.start
        end = NEVER if self.end is None else self.end
        step = self.every_s or 0
        return [(start + n * step, end + n * step) for n in range(self.occurrences)]
