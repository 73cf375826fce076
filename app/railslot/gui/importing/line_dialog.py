"""The form that gives a whole line its tracks, headway or speed."""

from functools import partial

from railslot.errors import InputError
from railslot.formats.updating import set_line
from railslot.gui.dialogs import FormDialog
from railslot.gui.fields import DurationField, ends_pickers
from railslot.gui.widgets import number_box
from railslot.gui.workbench import Workbench
from railslot.model import Project
from railslot.model.network import MOST_LINE_TRACKS

_UNCHANGED = "as it is"
_TITLE = "Set tracks and headway of a line"


def ask_line(workbench: Workbench) -> None:
    document = workbench.document
    chosen = document.selection.stations
    line = chosen if len(chosen) > 1 else document.route or ("",)
    origin, destination = ends_pickers(document, line, "the whole network")
    tracks = number_box("Line tracks", 2, 0, MOST_LINE_TRACKS, none=_UNCHANGED)
    speed = number_box("Line speed", 0, 0, 500, suffix=" km/h", none=_UNCHANGED)
    speed.setSingleStep(10)
    headway = DurationField("Headway", placeholder=_UNCHANGED)
    clearance = DurationField("Clearance", placeholder=_UNCHANGED)

    def apply() -> None:
        base, ends = document.project, (origin.optional(), destination.optional())
        if any(ends) and not all(ends):
            raise InputError("Give both ends of the line, or neither for the whole network.")
        # The graph's line need not be the shortest way between its ends.
        route = line if ends == (line[0], line[-1]) else [end for end in ends if end]
        work = partial(
            set_line,
            base,
            route,
            tracks=tracks.value() or None,
            headway_s=headway.optional(),
            clearance_s=clearance.optional(),
            speed_kmh=float(speed.value()) or None,
        )

        def done(project: Project) -> None:
            if document.project is base:
                document.edit(_TITLE, project)
            else:
                document.propose(_TITLE, project, base=base)

        workbench.jobs.start(_TITLE, lambda _: work(), done, compiled=False)

    rows = {"From": origin, "To": destination, "Line tracks": tracks, "Headway": headway}
    rows |= {"Clearance": clearance, "Line speed": speed}
    text = "The values hold on every section of the line, in place of any that were inferred."
    FormDialog(workbench, _TITLE, rows, apply, verb="Set", text=text).open()
