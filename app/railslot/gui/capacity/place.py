"""Fields that the forms for works and capacity share."""

from collections.abc import Iterable

from PySide6.QtCore import Qt

from railslot.gui.document import Document
from railslot.gui.fields import ends_pickers
from railslot.gui.line_box import LineBox
from railslot.gui.widgets import number_box
from railslot.model.network import MOST_LINE_TRACKS


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    used = set(taken)
    names = (wanted, *(f"{wanted} ({n})" for n in range(2, len(used) + 2)))
    return next(name for name in names if name not in used)


class Place:
    """The line that a possession closes, its track, and the speed beside it."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self.origin, self.destination = ends_pickers(document)
        self.track = number_box("Closed track", 1, 0, MOST_LINE_TRACKS, none="All")
        self.speed = number_box("Speed beside it", 0, 0, 400, suffix=" km/h", none="Line speed")
        self.speed.setSingleStep(10)
        self.line = LineBox(document, self.origin, self.destination)
        self.fields = (self.origin, self.destination, self.line, self.track, self.speed)

    def take_selection(self) -> None:
        """The selected section or two stations, if any. The keys go to the first field."""
        selection = self._document.selection
        ends = selection.sections[0][:2] if selection.sections else selection.stations
        if len(ends) == 2:
            self.origin.set_value(ends[0])
            self.destination.set_value(ends[1])
        for section in selection.sections[:1]:
            self.line.set_value("".join(section[2:]))
        if self.origin.isVisible():
            self.origin.setFocus(Qt.FocusReason.TabFocusReason)

    @property
    def ends(self) -> tuple[str, str]:
        return self.origin.value(), self.destination.value()

    @property
    def line_track(self) -> int | None:
        return self.track.value() or None

    @property
    def speed_kmh(self) -> int | None:
        return self.speed.value() or None
