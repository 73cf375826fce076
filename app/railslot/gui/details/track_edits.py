"""Changing a call's track, and putting a set away. A call is a position in the day's traffic."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QMenu

from railslot.errors import InputError
from railslot.gui.details.track_drag import track_change_name
from railslot.gui.document import Document
from railslot.gui.graph.train_actions import changeable
from railslot.gui.widgets import add_tick, menu_text
from railslot.gui.workbench import Workbench
from railslot.model import Link, Project
from railslot.model.resources import HOLDING_KINDS
from railslot.planning.platforms.stays import on_tracks, stay_of, why_unsuitable
from railslot.rules.holds import linked_calls
from railslot.rules.station_tracks import NO_TRACK
from railslot.rules.station_words import train_of, trains_of
from railslot.rules.traffic import Traffic, traffic_of


def check_changeable(document: Document, day: Project, calls: Sequence[int]) -> None:
    changeable(document, [day.trains[traffic_of(day).train[call]] for call in calls])


def put_on_track(document: Document, calls: Sequence[int], track: str) -> None:
    traffic = traffic_of(document.day.project)
    check_changeable(document, traffic.project, calls)
    changed = on_tracks(traffic, dict.fromkeys(calls, track))
    document.edit_trains(track_change_name(traffic, calls, track), changed)


def selected_call(document: Document) -> int | None:
    day, selection = document.day.project, document.selection
    if selection.call is None:
        return None
    return traffic_of(day).first_call.item(day.train_index[selection.trains[0]]) + selection.call


def track_names(traffic: Traffic, call: int) -> list[str]:
    network = traffic.project.network
    return [*network.tracks_at.get(network.stations[traffic.station[call]].id, ())]


def step_track(document: Document, step: int) -> None:
    """Puts the selected call on the nearest track above or below that suits it."""
    traffic, call = traffic_of(document.day.project), selected_call(document)
    assert call is not None
    names, calls = track_names(traffic, call), stay_of(traffic, call).calls
    now = (
        len(names) if traffic.station_track[call] == NO_TRACK else traffic.station_track.item(call)
    )
    for track in range(now + step, len(names) if step > 0 else -1, step):
        if not why_unsuitable(traffic, calls, track):
            put_on_track(document, calls, names[track])
            return
    raise InputError(
        f"No track {'below' if step > 0 else 'above'} suits {trains_of(traffic, calls)}."
    )


def put_away(document: Document, link: Link) -> None:
    """Or leaves the set on its track again. A link holds on all days, so its trains stay whole."""
    traffic = traffic_of(document.day.project)
    changeable(document, [replace(traffic.project.train(link.from_train), locked=False)])
    changed = replace(link, put_away=not link.put_away)
    links = tuple(changed if each == link else each for each in document.project.links)
    verb = "Put the set away" if changed.put_away else "Leave the set on its track"
    name = f"{verb} between {link.from_train} and {link.to_train}"
    document.edit(name, replace(document.project, links=links))


def add_choices(workbench: Workbench, menu: QMenu, call: int) -> None:
    """Puts first in the menu: the tracks of a call, and what can be done with its set."""
    document, traffic = workbench.document, traffic_of(workbench.document.day.project)
    calls, usual = stay_of(traffic, call).calls, menu.actions()
    links = [
        k for k, *ends in linked_calls(traffic) if k.kind in HOLDING_KINDS and {*ends} & {*calls}
    ]
    if track_names(traffic, call):
        _add_tracks(workbench, menu.addMenu("Track") if usual else menu, calls)
        # Portions that come or leave coupled cannot be on two tracks.
        coupled = {*traffic.leading_calls, *traffic.leading_calls.values()}
        for own in calls if len(calls) > 1 else ():
            if own not in coupled:
                title = menu_text(f"Shunt the set: track of {train_of(traffic, own)} alone")
                _add_tracks(workbench, menu.addMenu(title), [own])
    for link in links:
        text = menu_text(f"Put the set away between {link.from_train} and {link.to_train}")
        act = partial(workbench.attempt, partial(put_away, document, link))
        add_tick(menu, text, link.put_away, act)
    menu.addSeparator()
    for action in usual:
        menu.removeAction(action)
        menu.addAction(action)


def _add_tracks(workbench: Workbench, menu: QMenu, calls: Sequence[int]) -> None:
    document, traffic = workbench.document, traffic_of(workbench.document.day.project)
    for track, name in (*enumerate(track_names(traffic, calls[0])), (NO_TRACK, "")):
        text = (
            f"Track {name} {why_unsuitable(traffic, calls, track)}".strip() if name else "No track"
        )
        act = partial(workbench.attempt, partial(put_on_track, document, calls, name))
        add_tick(menu, menu_text(text), traffic.station_track.item(calls[0]) == track, act)
    menu.addSeparator()
