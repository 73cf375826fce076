"""A panel: a dock that lists the operators, and selects the trains of the one that is chosen."""

from PySide6.QtWidgets import QListWidget


class Operators(QListWidget):
    def __init__(self, document):
        super().__init__()
        self.document = document
        document.changed.connect(self.fill)
        self.currentTextChanged.connect(self.select_trains)
        self.fill()

    def fill(self):
        self.blockSignals(True)  # Clearing the list is not a choice.
        self.clear()
        self.addItems(self.document.project.operators)
        self.blockSignals(False)

    def select_trains(self, operator):
        trains = self.document.project.trains
        self.document.select(trains=[train.id for train in trains if train.operator == operator])


def install(workbench):
    workbench.add_dock("operators", "Operators", lambda: Operators(workbench.document))
