"""The speeds along a track, and which speed profiles give them."""

from collections import defaultdict
from collections.abc import Container, Iterable

from railslot.formats.railml.states import is_timed
from railslot.formats.railml.xml import Element, each, number, text
from railslot.formats.report import ImportReport, some

# Changes along a track: the position in metres, and the value from there upwards.
Steps = list[tuple[float, float]]

# Before railML 2.3 had the word `end`, a speed of 999.9 stood for it.
_END_KMH = (999, 999.9)
_CONDITIONS = ("maxAxleLoad", "maxMeterLoad", "trainProtectionSystem", "etcsTrainCategory")


def speed_changes(track: Element) -> list[Element]:
    return each(track, "trackElements/speedChanges/speedChange")


def sort_profiles(
    parts: list[Element], tracks: Iterable[Element], report: ImportReport
) -> tuple[dict[str, Element], set[str]]:
    """By their ids: the profiles that slow all trains, and all that do not give the line speed."""
    profiles = {
        text(p, "id"): p for part in parts for p in each(part, "speedProfiles/speedProfile")
    }
    lowering = {key for key, p in profiles.items() if text(p, "influence") == "decreasing"}
    special = {
        key
        for key, profile in profiles.items()
        if text(profile, *_CONDITIONS)
        or any(each(profile, condition) for condition in ("tilting", "braking", "path"))
        or (key not in lowering and is_timed(profile))
    }
    used = {text(c, "profileRef") for t in (tracks if special else ()) for c in speed_changes(t)}
    if not used - special - lowering:
        # The line has no other speeds than those for certain trains.
        special &= lowering
    if names := sorted(text(profiles[key], "name", "id") for key in special & used):
        report.left_out.append(f"Speed profiles for certain trains or times: {some(names)}.")
    return {key: profiles[key] for key in lowering - special}, lowering | special


def speed_steps(
    track: Element,
    profile: str | None = None,
    *,
    without: Container[str] = (),
    upwards: bool = True,
) -> Steps:
    """The speed along a track, for one profile or for any but those `without`. 0 is none.

    A direction that has no speeds of its own takes those of the other.
    """
    by_direction: dict[str, dict[tuple[str, ...], Steps]] = defaultdict(lambda: defaultdict(list))
    for change in speed_changes(track):
        reference = text(change, "profileRef")
        if reference == profile or (profile is None and reference not in without):
            speed = 0.0 if text(change, "vMax") == "end" else number(change, "vMax") or 0.0
            trains = text(change, "trainCategory", "etcsTrainCategory")
            steps = by_direction[text(change, "dir")][trains, reference, text(change, "status")]
            steps.append((number(change, "pos") or 0.0, 0.0 if speed in _END_KMH else speed))
    directions = ("up", "both", "", "none", "unknown", "down")
    ordered = directions if upwards else directions[::-1]
    direction = next((each for each in ordered if by_direction[each]), None)
    if direction is None:
        return []
    # Speeds for all trains go before those of a category.
    groups = by_direction[direction]
    steps = sorted(groups[min(groups, key=lambda key: bool(key[0]))], key=lambda step: step[0])
    if profile is None:
        steps = _resumed(steps) if direction != "down" else _resumed(steps[::-1])[::-1]
    if direction != "down":
        return steps
    # Downwards, a speed holds below its position.
    starts = [0.0, *(position for position, _ in steps)]
    return list(zip(starts, [*(speed for _, speed in steps), 0.0], strict=True))


def _resumed(steps: Steps) -> Steps:
    """In running order. Where a lower speed ends, the one before it holds again."""
    found: Steps = []
    speeds: list[float] = []
    for position, speed in steps:
        speeds = [*speeds, speed] if speed else speeds[:-1]
        found.append((position, speeds[-1] if speeds else 0.0))
    return found
