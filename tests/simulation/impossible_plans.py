"""Proofs that a plan breaks a rule whatever the dispatcher does."""

from collections import Counter

from railslot.rules.events import call_of, is_departure
from railslot.rules.station_tracks import is_open_to, named_tracks
from railslot.rules.traffic import COMMERCIAL, traffic_of
from railslot.simulation.engine.layout import NONE
from railslot.simulation.schedule import Schedule
from tests.simulation.random_stations import call_in

_MOST_STATES = 300_000


def avoidable(planned, conflicts):
    """Those of a day's conflicts for which there is no proof."""
    traffic = traffic_of(planned)
    fits = [c for c in conflicts if c.kind == "fit" and not has_no_track(traffic, c)]
    others = [c for c in conflicts if c.kind != "fit"]
    return fits + ([] if others and locks_itself_in(planned) else others)


def has_no_track(traffic, conflict):
    """Whether the train must stop to reverse, and no track of the station suits that stop."""
    call, tracks = call_in(traffic, conflict), named_tracks(traffic.project.network)
    calls, station = traffic.project.train(conflict.trains[0]).calls, traffic.station[call]
    return traffic.reversal_s[call] > 0 and not any(
        is_open_to(tracks.tracks[track], calls, conflict.calls[0])
        and tracks.long_enough(track, traffic.length_m[call], True, traffic.boards[call])
        for track in range(*tracks.first[station : station + 2])
    )


def locks_itself_in(planned):
    """Whether some linked trains cannot all arrive, even when they have the railway to themselves.

    Every order of their moves is tried, on every suitable track. They keep their links, their order
    on a shared track and the number of tracks, and do not meet on single track. They have all the
    time they want and obey no other rule, so a failure here is a failure on any day.
    """
    schedule = Schedule(planned)
    owner = schedule.sets.of_event
    family = {number: frozenset([number]) for number in range(len(schedule.trainsets))}
    for later, earlier, *_ in schedule.sets.precedences:
        united = family[owner[later]] | family[owner[earlier]]
        family.update(dict.fromkeys(united, united))
    return any(_Search(schedule, sorted(each)).fails() for each in set(family.values()))


class _Search:
    """A state has, for each trainset, the number of its moves so far and its station track."""

    def __init__(self, schedule, family):
        self.schedule, self.paths, self.before = schedule, [], {}
        for event in schedule.sets.first_events[family].tolist():
            self.paths.append([])
            while event != NONE:
                self.paths[-1].append(event)
                event = schedule.sets.after.item(event)
        self.step = {e: (n, k) for n, path in enumerate(self.paths) for k, e in enumerate(path)}
        for later, earlier, *_ in schedule.sets.precedences:
            self.before.setdefault(later, []).append(earlier)
        self.unfit = set(schedule.traffic.unfit_calls().tolist())
        self.takes = {event: self._takes(event) for event in self.step}

    def _takes(self, event):
        """The segment that it enters, its room, the train's direction and its station tracks."""
        schedule, call = self.schedule, call_of(event)
        traffic, segment = schedule.traffic, schedule.events["segment"].item(event)
        row, anywhere = schedule.segment_rows[segment], (NONE, 0, None, [NONE])
        if schedule.sets.after[event] == NONE:
            return anywhere
        if is_departure(event):
            return (segment, 0, traffic.forward[call], [NONE]) if row["tracks"] == 1 else anywhere
        places, station = schedule.segments.station_tracks, traffic.station[call]
        if places.first[station + 1] - places.first[station] > 1:
            return anywhere
        stay = schedule.tracks.stays[call]
        tracks = schedule.tracks.options["track"][stay["first_option"] : stay["end_option"]]
        calls = (schedule.sets.holder == call).nonzero()[0]
        # Where a stop may come or go, or no track suits, other named tracks might do as well.
        fixed = (traffic.stop[calls] == COMMERCIAL).all() and self.unfit.isdisjoint(calls.tolist())
        known = tracks.tolist() if fixed or traffic.station_track[call] < 0 else []
        return segment, row["capacity"], None, known or [NONE]

    def fails(self):
        start = ((0, NONE),) * len(self.paths)
        seen, pending = {start}, [start]
        while pending and len(seen) < _MOST_STATES:
            state = pending.pop()
            if all(done == len(path) for (done, _), path in zip(state, self.paths, strict=True)):
                return False
            new = [each for each in self._following(state) if each not in seen]
            seen.update(new)
            pending += new
        return not pending

    def _following(self, state):
        pairs = list(zip(state, self.paths, strict=True))
        here = [self.takes[path[done - 1]] for (done, _), path in pairs if done]
        trains, taken = Counter((each[0], each[2]) for each in here), {t for _, t in state}
        for number, ((done, _), path) in enumerate(pairs):
            steps = (self.step[e] for event in path[done:][:1] for e in self.before.get(event, ()))
            if done == len(path) or any(state[n][0] <= k for n, k in steps):
                continue
            segment, room, forward, tracks = self.takes[path[done]]
            if forward is None:
                is_free = segment == NONE or trains[segment, None] < room
            else:
                is_free = not trains[segment, 1 - forward]
            for track in tracks if is_free else ():
                if track == NONE or track not in taken:
                    yield (*state[:number], (done + 1, track), *state[number + 1 :])
