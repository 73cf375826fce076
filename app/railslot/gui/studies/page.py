"""The Studies page."""

from PySide6.QtWidgets import QTabWidget

from railslot.gui.studies.generate_page import GeneratePage
from railslot.gui.studies.study_page import StudyPage
from railslot.gui.workbench import Workbench


class StudiesPage(QTabWidget):
    def __init__(self, workbench: Workbench) -> None:
        super().__init__(documentMode=True)
        self.study, self.generate = StudyPage(workbench), GeneratePage(workbench)
        self.addTab(self.study, "Study")
        self.addTab(self.generate, "Generate timetables")
        self.generate.as_study.connect(self._as_study)

    def _as_study(self, text: str) -> None:
        self.setCurrentWidget(self.study)
        self.study.begin(text, "generated")
