"""The list of choices under a cell that is being edited."""

from PySide6.QtCore import QCoreApplication, QEvent, QObject, QStringListModel, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QCompleter, QLineEdit

from railslot.gui import theme
from railslot.gui.tables.fields import Choices
from railslot.gui.tables.models import Index

_TAKING = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Tab)
_LEAST_WIDTH = 240


class Completion(QCompleter):
    """Finds a choice from any part of it or of its hint. One Enter takes it and leaves the cell."""

    def __init__(self, choices: Choices, editor: QLineEdit) -> None:
        super().__init__(editor)
        self._editor = editor
        self._names = {
            f"{name}  –  {hint}" if hint and hint != name else name: name for name, hint in choices
        }
        self.setModel(QStringListModel(list(self._names), self))
        self.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        self.setFilterMode(Qt.MatchFlag.MatchContains)
        editor.setCompleter(self)
        if popup := self.popup():
            popup.setMinimumWidth(_LEAST_WIDTH)
        arrow = editor.addAction(theme.icon("menu-down"), QLineEdit.ActionPosition.TrailingPosition)
        arrow.triggered.connect(self.offer_all)

    def offer_all(self) -> None:
        self.setCompletionPrefix("")
        self.complete()

    def pathFromIndex(self, index: Index) -> str:
        return self._names.get(index.data(), "")

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return super().eventFilter(watched, event)
        popup = self.popup()
        if not popup or watched is not popup or event.key() not in _TAKING:
            return super().eventFilter(watched, event)
        # A choice that is walked to is in the cell already. So is the only one left, from here.
        if self._editor.text() and self.completionCount() == 1:
            self._editor.setText(self.pathFromIndex(self.completionModel().index(0, 0)))
        popup.hide()
        again = QKeyEvent(QEvent.Type.KeyPress, event.key(), event.modifiers())
        QCoreApplication.postEvent(self._editor, again)
        return True
