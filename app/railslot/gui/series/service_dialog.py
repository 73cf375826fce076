"""The dialog that makes a service."""

from contextlib import suppress

from railslot.errors import InputError
from railslot.formats.report import counted
from railslot.gui.dialogs import FormDialog
from railslot.gui.fields import short_time
from railslot.gui.series.service import Service, first_trains, laid_in
from railslot.gui.series.service_form import ServiceForm
from railslot.gui.widgets import label
from railslot.gui.workbench import Workbench
from railslot.model import Project
from railslot.model.clock import format_duration
from railslot.model.regularity import member_count


class ServiceDialog(FormDialog):
    def __init__(self, workbench: Workbench) -> None:
        self.fields = ServiceForm(workbench.document)
        super().__init__(workbench, "Add a service", self.fields.rows(), self._add, verb="Add")
        self._workbench, self._document = workbench, workbench.document
        self.fields.setParent(self)
        self.summary = label(role="muted")
        self.form.addRow(self.summary)
        self.setMinimumWidth(620)
        self.fields.changed.connect(self._summarise)
        self._summarise()

    def _summarise(self) -> None:
        self.summary.clear()
        with suppress(InputError):  # Adding says what is wrong.
            project, service = self.fields.project(), self.fields.value()
            count = member_count(service.depart, service.every_s, service.until)
            station = project.network.station
            ways = [
                f"{station(each.route[0]).label} {short_time(each.departure)} → "
                f"{station(each.route[-1]).label} {short_time(each.arrival)}"
                for each in first_trains(project, service)
            ]
            trains = counted(count, "train") + " each way" * (len(ways) > 1)
            self.summary.setText(f"{trains}. At the shortest times: {', and back '.join(ways)}.")

    def _name(self, service: Service) -> str:
        ends = f"{service.route[0]}–{service.route[-1]}"
        return f"Add {service.route_name or ends} every {format_duration(service.every_s)}"

    def _add(self) -> None:
        service, before = self.fields.value(), self._document.project
        self._document.edit(self._name(service), laid_in(self.fields.project(), service))
        self._show(before, self._document.project, service)

    def _show(self, before: Project, after: Project, service: Service) -> None:
        self._document.select(trains=[train.id for train in after.trains_not_in(before)][:1])
        end = min(service.depart + 2 * service.every_s, service.until) + 3600
        self._document.look_at(
            service.route, (2 * service.depart + end) // 3, (service.depart + 2 * end) // 3
        )


def ask_for_service(workbench: Workbench) -> None:
    ServiceDialog(workbench).open()
