"""Buttons for the small bars above tables and maps."""

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QToolButton

from railslot.gui import theme
from railslot.gui.widgets import tooltip


def tool_button(action: QAction, icon: str, text: str = "") -> QToolButton:
    """A flat button for an action, with its name and key in the tooltip."""
    keys = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    action.setIcon(theme.icon(icon))
    name = action.text().replace("&", "").removesuffix("…")
    action.setIconText(text or name)
    action.setToolTip(tooltip(name + f" ({keys})" * bool(keys), action.statusTip()))
    made = QToolButton(autoRaise=True)
    made.setIconSize(QSize(18, 18))
    made.setDefaultAction(action)
    if text:
        made.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
    return made
