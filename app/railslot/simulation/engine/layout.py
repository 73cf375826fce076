"""The records that the event loop works on.

A train has two *events* at each call, numbered as in `rules.events`. Between two events it is on
one *segment*. That is a *place*, which is a station or one track of a halt, or else a line track.
At a place it may also take a *station track*: a named one, or a main track if it is too long for
the sidings. A *trainset* makes one movement after another. It goes on as another train where
several share a hold, as in `rules.holds`: from the hold's first arrival to its last departure. The
hold's other arrivals end a trainset, and its other departures begin one, which is a *portion*.
Times are seconds from midnight. A pair `first_x`, `end_x` gives a range of rows, as in `range`.
"""

from typing import NamedTuple

from railslot.rules.records import ByStopPattern, Compact, Int64, Rows
from railslot.rules.separation import Separation
from railslot.rules.traffic import Ints

# No event, call, segment, trainset or row.
NONE = -1
# As the cause of a wait: a restriction, and no other train.
RESTRICTION = -2
# The values of the setting `dispatching`, in their order.
PRIORITY, FIRST_COME, PLANNED_ORDER = range(3)


class PlannedCall(Compact):
    """A call as planned, with the run that leaves it."""

    weight: float  # What a second of this train's delay counts.
    train: int  # Its position in the project.
    trainset: int  # The trainset that makes the run.
    directed_section: int  # Of the run, as `routing.directed` numbers it.
    separation: Separation  # What the run needs where no restriction is in force.
    technical_s: ByStopPattern  # The run's technical minimum.
    kept_s: int  # The run's allowance that may not be used to recover.
    planned_loss_s: int  # What the plan already allows for speed restrictions.
    least_dwell_s: int  # If it stops.
    variant: int  # The run's row among the restricted runs of a limit.
    continuation: int  # A row of `Day.continuations`; NONE where it can change line track.
    passing_place: int  # The next call where it can let a train by.
    horizon: int  # From here, its runs before this call are announced.
    forward: bool  # The run's direction on its section.
    first: bool  # The train begins here.
    last: bool  # The train ends here, so there is no run.
    stops: bool  # In the plan.
    must_stop: bool  # The stop cannot be skipped.
    passenger_stop: bool  # It never leaves early.
    freight: bool  # It may run early.
    stays: bool  # A first or last call with two times.
    may_rest: bool  # It may stand here.
    tied: bool  # A pass planned for the instant at which another train frees the line ahead.
    has_track: bool  # It needs one of the station tracks of its `Stay`.
    shared: bool  # Its hold is handed from one movement to another.


class PlannedEvent(Compact):
    time: int  # In the plan.
    segment: int  # Where the train is afterwards; NONE when it has ended.
    fastest: int  # The least time from the train's first event.
    rank: int  # Its position in the planned order of all events.
    after: int  # The trainset's next event, or NONE.
    is_bound: bool  # A precedence or a claim names it.
    is_own: bool  # It is dispatched. The others take their times from their `Stay`'s sources.
    has_routes: bool  # It is a movement at a station with route conflicts.


class Stay(Compact):
    """What a call needs inside its station."""

    first_option: int  # Its rows of `Day.options`, the planned track first and then the nearest.
    end_option: int
    planned_track: int  # A segment, or NONE.
    hold_arrival: int  # The event that begins its hold.
    first_portion: int  # One of the portions that leave its hold, or NONE.
    joins_by: int  # If this is its last place to wait before it joins a hold: that arrival.
    ends_by: int  # If this is its last place to wait before it ends in a yard: that arrival.
    arrival_source: int  # The dispatched events that stand for its two.
    departure_source: int
    must_pass: bool  # It shares a hold at a pass, on a track that may be too short for a stop.


class TrackOption(Compact):
    """A station track that suits a call."""

    track: int  # A segment.
    may_stop: bool  # Otherwise the train can only pass on it.


class EventMovement(Compact):
    """An event as a movement of `rules.movements`."""

    station: int
    first: int  # These two are the arguments of `rules.events.movement_on`.
    tracks: int
    reach_s: int  # The station's longest gap.
    number: int  # The movement that it made.
    before: int  # The event of the station's movement before it.


class HaltCall(Compact):
    """A call at a halt of several tracks, where some hold is shared."""

    call: int
    run: int  # The run whose line track decides its track there.
    first_row: int  # The rows of `Day.halt_calls` for its halt.
    end_row: int
    arrives: bool  # The run ends at the halt. Otherwise it begins there.


class Lesson(Compact):
    """What `lessons` has learnt for an event."""

    awaited: int  # It waits for this event, or NONE.
    reason: int  # The event that could otherwise never happen.
    earliest: int  # It does not happen before this.
    cause: int  # The event of the train that makes it so late.
    tries: int  # After how many attempts it has been put off.
    attempt: int  # `DayState.starts` at the last of them.


class ActualEvent(Compact):
    """The delays belong to the run or the stay that ends with the event."""

    time: int  # NEVER until it has happened.
    primary_s: int  # Drawn, or lost to restrictions.
    restricted_s: int  # The part of `primary_s` that is lost to restrictions.
    secondary_s: int  # Lost to other trains.
    recovered_s: int  # Allowance and dwell that were used up.
    cause: int  # The last event of the train that was in the way, or RESTRICTION.
    assumed_end: int  # From earlier attempts: the stay or run that it begins lasts until then.


class Visit(Compact):
    """What happened at a call, and on the run that leaves it."""

    place: int  # Where it stood, if it begins a shared hold.
    line: int  # The line track that the run took.
    separation: Separation  # With the restrictions that the run meets.
    restart_s: int  # What it costs to start again after a wait on the line.
    run_before: int  # The run before it on its line track.
    next_announced: int  # These two link the runs that are announced for one directed section.
    previous_announced: int
    stops: bool  # Whether planned or not.


class Segment(Compact):
    # Of a place.
    capacity: int  # Its tracks where no restriction is in force.
    left_at: int  # When a train last left.
    left_then: int  # How many left at that time.
    left_arrival: int  # The arrival event of the last of them.
    first_need: int  # Its rows of `Day.needs`.
    end_need: int
    # Of a station track. Its `head` is the train on it, and it has `left_at` and `left_arrival`.
    position: int  # Among the named tracks of its station; NO_TRACK for a main track.
    reoccupation_s: int
    is_lost: bool  # A closure of it never ends.
    # Of a line track.
    first_track: int  # The first line track of its section.
    tracks: int  # How many its section has.
    from_place: int  # Where it begins, seen forward.
    to_place: int  # Where it ends.
    reach_s: int  # Runs that are further apart than this do not bear on each other.
    last_run: int  # The run that entered last.
    # Of all.
    first_limit: int  # Its rows of `Day.limits`.
    end_limit: int
    first_planned: int  # Its rows of `Day.planned_order`.
    end_planned: int
    next_planned: int  # The events in the rows before this one have all happened.
    entered: int  # How many trainsets have entered today.
    left: int  # How many have left.
    head: int  # Of the trainsets that are here, the one that came first.
    tail: int  # The one that came last.
    first_reservation: int  # An event that has reserved it.
    is_safe: bool  # Trains can wait here for ever without locking anybody in.
    is_line: bool  # The flags from here on are of a line track.
    forward: bool  # The direction of the run that entered last.
    usually_forward: bool  # The direction that it is meant for, where there are several.
    one_block: bool  # It takes one train at a time, at least for part of the day.
    near_closure: bool  # A closure may force trains off it, or onto it.


class Trainset(Compact):
    watchers: Int64  # A bit for each trainset that waits for it to move.
    first_event: int  # Where its day begins.
    event: int  # Its next event; NONE when it has ended.
    last_event: int  # The one before.
    segment: int  # Where it is; NONE outside the model.
    line: int  # The line track that it is on or came on.
    track: int  # The station track that it is on or asks for, or NONE.
    only_track: int  # It asks for no other than this; NONE for any.
    ticket: int  # `Segment.entered` as it came, which gives its turn to leave a line track.
    next: int  # These two link the trainsets on one segment.
    previous: int
    ready: int  # When its next event is expected.
    since: int  # When it first tried that event in vain, or NEVER.
    reached: int  # When it could first have passed the station ahead, or NEVER.
    shift: int  # How early it runs, as a negative time.
    cause: int  # Why it last had to wait: another train's event, or RESTRICTION.
    excused_s: int  # The part of this wait that is due to restrictions.
    arrival: int  # The event by which it came to its place.
    stays_to: int  # Until when it is assumed to stay there.
    yields_to: int  # The trainset that it lets go first.
    patience: int  # When it stops giving way at this call.
    announced: int  # Its runs before this call have been announced.
    waiting_index: int  # Its row of `Day.waiting`, or NONE.
    seen_moves: int  # `DayState.moves` when it last looked.
    trial: int  # The last trial that involved it.
    needed: int  # The last trial in which this portion had to leave its hold.
    next_portion: int  # Links the portions of one hold.
    next_kin: int  # Links in a ring the trainsets that part from each other.
    yard_user: int  # It waits for the yard track that this departure will free, or NONE.
    yard_tries: int  # How often the day has come to a stand during such a wait.
    held: bool  # It has come to a stand on the line.
    refused: bool  # Deadlock prevention has refused the station track that it asked for.
    shunts: bool  # It waits for portions and linked trains outside the model; see `standstill`.
    breaks_links: bool  # It does not wait for a train that cannot come, unless that `is_kept`.


class Reservation(Compact):
    """An event's part in the safe sequence that `safety` keeps."""

    order: Int64  # Lower goes first.
    segment: int  # NONE if the event is not in the sequence.
    track: int  # The station track that it takes there, or NONE.
    next: int  # These two link the events that have reserved one segment.
    previous: int


class TrialMove(Compact):
    """A move that `safety` tries out, with what undoes it."""

    trainset: int  # Who moves.
    event: int  # By which event.
    segment: int  # Where to.
    track: int  # On which station track, or NONE.
    old_segment: int  # These four are the trainset's fields before the move.
    old_line: int
    old_track: int
    old_ticket: int
    old_forward: bool  # The segment's field before the move.


class SegmentLimit(Compact):
    """A restriction on one segment."""

    start: int  # It is in force from here.
    end: int  # It is no longer in force here; NEVER if it has no end.
    capacity: int  # The tracks that a place keeps.
    first_run: int  # Its first row of `Day.restricted_runs`; NONE at a place.
    overstays: int  # The trains that were at the place when it began.
    closes: bool  # The line track cannot be used.


class RestrictedRun(Compact):
    """The fields of `PlannedCall`, under one limit."""

    separation: Separation
    technical_s: ByStopPattern


class Hindrance(Compact):
    """What restrictions on trains do to a call."""

    extra_run_s: int  # For a heavy train.
    held_until: int  # It does not leave before this.
    first_fault: int  # Its rows of `Day.faults`.
    end_fault: int


class Fault(Compact):
    """Delays a run that passes it while it lasts."""

    key: Int64  # Of its draw.
    start: int  # It lasts from here.
    end: int  # It is over here.
    rule: int  # A row of `Chance.rules`.
    drawn_s: int  # Today's delay.
    at_departure: bool  # It lies where the run begins, and not where it ends.


class EventPrecedence(Compact):
    """The fields of `rules.precedences.Precedence`."""

    later_event: int
    earlier_event: int
    least_s: int
    is_firm: bool  # It lies within a shared hold.
    is_kept: bool  # It is never given up: it is firm, or any link but a connection.
    latest: int  # The later event is not held beyond this; -NEVER if a ring is opened here.


class EventClaim(Compact):
    """A `rules.resources.Claim` that is fixed to one event, or lasts from a time until it."""

    event: int  # Both ends count from its time.
    resource: int  # A row of `Day.resources`.
    start_s: int  # To the first second.
    end_s: int  # To the last second.
    units: int  # How much of the resource it takes.
    train: int  # Whose it is. The event may be that of the train which leads it.
    since: int  # The time on the clock at which it begins, or NEVER.
    is_queued: bool  # It is of a train that is made up in a yard; see `event_claims`.


class Occupancy(Compact):
    """Units of a resource that are taken for a known period."""

    start: int  # The first second.
    end: int  # The last second.
    units: int  # How many.
    event: int  # The event that claims them; RESTRICTION if they are out of use.
    train: int  # Whose claim it is, or NONE.


class ResourceState(Compact):
    capacity: int  # In units.
    earliest_s: int  # No claim has a lower `start_s`.
    first_occupancy: int  # Its rows of `Day.occupancies` begin with the units out of use.
    first_claimed: int  # The rows from here on come and go during the day.
    end_occupancy: int
    first_queued: int  # Its rows of `Day.queued`.
    end_queued: int


class Try(Compact):
    """A trainset's place in the `agenda`."""

    key: Int64  # Lower goes first.
    event: int  # `Trainset.event` as it came into its slot.
    heap_row: int  # Negative if it is not in the heap.
    next: int  # Links the trainsets of one slot.


class HeapEntry:
    key: int  # As `Try.key`.
    trainset: int  # Whose key it is.


class DayState:
    dispatching: int  # PRIORITY, FIRST_COME or PLANNED_ORDER.
    technical_stop_s: int  # The project's setting.
    punctual_s: int  # The project's setting.
    track_change_s: int  # The project's setting.
    portions: int  # How many join a hold or leave one.
    attempts: int  # The times that this day has ended in a standstill.
    starts: int  # The times that this day has begun, for any reason.
    rounds: int  # The times that it has begun afresh, without its lessons.
    foresight_s: int  # How long before a closure deadlock prevention reckons with it.
    slot_bits: int  # A slot of the agenda lasts two to the power of this many seconds.
    heap_until: int  # The tries before this time are in the heap.
    in_heap: int  # These two count the tries.
    in_slots: int
    moves: int  # The events so far.
    waits: int  # The waits so far.
    stalls: int  # The times that all trains have stood still.
    waiting: int  # The rows of `Day.waiting` in use.
    unfinished: int  # The trainsets that have not ended.
    lowest_order: int  # Of all reservations.
    trial: int  # The number of the latest trial.
    involved: int  # The rows of `Day.involved` in use.
    trial_moves: int  # The rows of `Day.trial_moves` in use.
    is_large: bool  # Its tries wait in slots, and their rows are fetched ahead.
    has_holds: bool  # Some `Hindrance.held_until` is set.
    plan_holds: bool  # The planned order leads every train to its end.
    in_order: bool  # And it has been kept so far.
    keeps_order: bool  # It must be kept to the end.
    may_keep_order: bool  # The plan has no conflict that rules its order out.
    tried_order: bool  # The day has been run with `keeps_order`.
    has_lessons: bool  # `Day.lessons` are of this day.
    in_vain: bool  # An event was put off as often as it may be, and still breaks a rule.
    shunted: bool  # Some trainset `shunts`.
    stalled: bool  # No train can move until one gives up waiting for another.
    again: bool  # The day must begin again; see `moves`.


class Day(NamedTuple):
    """Everything about one simulated day. Each thread has its own copy of what changes."""

    state: Rows[DayState]  # One row.
    # The plan.
    calls: Rows[PlannedCall]
    events: Rows[PlannedEvent]
    owners: Rows[int]  # By event: its trainset.
    continuations: Ints  # For each track on which a train comes, the line track that goes on.
    planned_order: Rows[int]  # The events that enter each segment.
    precedences: Rows[EventPrecedence]
    first_precedence: Ints  # By later event. Its rows end where those of the next event begin.
    claims: Rows[EventClaim]
    first_claim: Ints  # Likewise.
    queued: Ints  # The rows of `claims` that are queued, by resource.
    stays: Rows[Stay]  # By call.
    options: Rows[TrackOption]
    needs: Ints  # For each place, one call for each set of station tracks that some call needs.
    held_calls: Ints  # The calls that share a hold or run coupled, in order.
    halt_calls: Rows[HaltCall]
    gap_rows: Ints  # These two are those of `rules.movements.RouteGaps`.
    gaps_s: Ints
    # Today's restrictions.
    limits: Rows[SegmentLimit]
    restricted_runs: Rows[RestrictedRun]
    hindrances: Rows[Hindrance]  # By call.
    faults: Rows[Fault]
    # What happens.
    segments: Rows[Segment]
    trainsets: Rows[Trainset]
    done: Rows[ActualEvent]  # By event.
    visits: Rows[Visit]  # By call.
    taken_tracks: Rows[int]  # By call, if it `has_track` and begins a hold.
    resources: Rows[ResourceState]
    occupancies: Rows[Occupancy]
    movements: Rows[EventMovement]  # By event, if there are route conflicts.
    last_movement: Rows[int]  # By station: an event, or NONE.
    # What the dispatcher keeps in mind.
    lessons: Rows[Lesson]  # By event.
    reservations: Rows[Reservation]  # By event.
    announced: Rows[int]  # By directed section: one of the runs that are soon due there.
    heap: Rows[HeapEntry]
    tries: Rows[Try]  # By trainset.
    slots: Rows[int]  # One of the trainsets in each, or NONE.
    waiting: Rows[int]  # The trainsets that watch another.
    involved: Rows[int]  # The trainsets of the latest trial.
    trial_moves: Rows[TrialMove]
