"""The stations of an OuDia file. They are the rows of a printed timetable, branch after branch."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import pairwise

from railslot.formats.draft import Draft, Ends, free_id
from railslot.formats.oudia.tree import Node, index
from railslot.model import StationTrack

# What OuDiaSecond gives each station until its author says otherwise.
_PRESET_TRACKS = ["1番線", "2番線"]


@dataclass(frozen=True, slots=True)
class Row:
    """A station has a row for each branch that it lies on."""

    station: str
    node: Node
    tracks: list[str]
    has_preset_tracks: bool


def _same_as(node: Node) -> int:
    return index(node.get("BrunchCoreEkiIndex") or node.get("LoopOriginEkiIndex"))


def _row(station: str, node: Node) -> Row:
    tracks = [track for own in node.all("EkiTrack2Cont") for track in own.all("EkiTrack2")]
    full, short = ([t.get(key) for t in tracks] for key in ("TrackName", "TrackRyakusyou"))
    names = short if all(short) and len(set(short)) == len(short) else full
    taken: set[str] = set()
    unique = [free_id(name or str(n), taken) for n, name in enumerate(names, 1)]
    return Row(station, node, unique, full == _PRESET_TRACKS)


def rows_of(line: Node) -> list[Row]:
    """Rows are one station if they have one name, or if a branch or a loop joins them."""
    nodes, spelling = line.all("Eki"), dict[str, str]()
    names = [node.get("Ekimei") or f"Station {n}" for n, node in enumerate(nodes, 1)]
    rows = []
    for position, node in enumerate(nodes):
        seen = set()
        while position not in seen and 0 <= (other := _same_as(nodes[position])) < len(nodes):
            seen.add(position)
            position = other
        # Authors pad short names with blanks.
        station = spelling.setdefault("".join(names[position].split()), names[position])
        rows.append(_row(station, node))
    return rows


def _ends_a_branch(rows: list[Row], position: int) -> bool:
    row, following = rows[position].node, rows[position + 1].node
    forms = (row.get("Ekijikokukeisiki"), following.get("Ekijikokukeisiki"))
    return (
        row.get("Kyoukaisen") == "1"
        or index(row.get("BrunchCoreEkiIndex")) > position
        or 0 <= index(following.get("BrunchCoreEkiIndex")) <= position
        or forms == ("Jikokukeisiki_KudariChaku", "Jikokukeisiki_NoboriChaku")
    )


def add_sections(draft: Draft, rows: list[Row], used: Collection[Ends]) -> None:
    """Those that trains use. Other rows that follow each other are joined if that makes no loop."""
    groups = {row.station: {row.station} for row in rows}

    def add(one: str, other: str) -> None:
        if one != other and draft.section(one, other) is None:
            draft.sections[one, other] = {}
        small, large = sorted((groups[one], groups[other]), key=len)
        if small is not large:
            large |= small
            groups.update(dict.fromkeys(small, large))

    steps = list(pairwise(row.station for row in rows))
    for ends in (*(step for step in steps if step in used), *used):
        add(*ends)
    for position, (one, other) in enumerate(steps):
        if groups[one] is not groups[other] and not _ends_a_branch(rows, position):
            add(one, other)


def add_tracks(draft: Draft, rows: list[Row]) -> None:
    """The preset tracks may never have been looked at, so they are only the calls' platforms."""
    stated = {row.station for row in rows if not row.has_preset_tracks}
    names = dict.fromkeys((row.station, track) for row in rows for track in row.tracks)
    draft.add_records("station_tracks", (StationTrack(*n) for n in names if n[0] in stated))
    for station, track in names:
        if station not in stated:
            draft.spare_platforms.setdefault(station, []).append(track)
