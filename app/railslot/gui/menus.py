"""The menu bar and the toolbar, to which every panel adds its actions."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMainWindow, QMenu, QToolBar, QToolButton, QWidget

# Each menu's groups in order, with a line between them. Other groups come last.
_GROUPS = {
    "&File": ("open", "import", "save", "export", "", "quit"),
    "&Edit": ("undo", "find", ""),
    "&View": ("pages", "docks", "graph", "", "look"),
    "&Network": ("",),
    "&Trains": ("plan", "edit", "series", "move", ""),
    "&Plan": ("", "works", "conflicts", "preview"),
    "&Analyse": ("simulation", "capacity", "design", "studies", ""),
    "&Scenarios": ("scenarios", "compare", "scope", ""),
    "&Help": ("",),
}
_SPARE_PX = 30


class _ToolBar(QToolBar):
    """Where room is short, tools lose their text. Qt would hide the date and the choice of days."""

    def __init__(self, window: QMainWindow) -> None:
        self.with_text: list[QToolButton] = []
        super().__init__("Toolbar", window, movable=False)

    def event(self, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Resize, QEvent.Type.LayoutRequest):
            self._fit()
        return super().event(event)

    def _fit(self) -> None:
        styles = Qt.ToolButtonStyle
        shown = [
            each for each in self.with_text if each.toolButtonStyle() != styles.ToolButtonIconOnly
        ]
        widths = {
            each: self.fontMetrics().horizontalAdvance(f"{each.text()}   ")
            for each in self.with_text
        }
        room = self.width() - self.sizeHint().width() + sum(widths[each] for each in shown)
        for tool, width in widths.items():
            # A tool needs a little more room to get its text back, so that it never flickers.
            room -= width
            fits = room >= (0 if tool in shown else _SPARE_PX)
            tool.setToolButtonStyle(
                styles.ToolButtonTextBesideIcon if fits else styles.ToolButtonIconOnly
            )


class Menus:
    def __init__(self, window: QMainWindow) -> None:
        self._window = window
        self._menus: dict[str, QMenu] = {}
        self._ends: dict[tuple[str, str], QAction] = {}
        self.actions: dict[str, QAction] = {}
        self._conditions: dict[QAction, Callable[[], object]] = {}
        self._context: dict[str, list[QAction]] = {}
        for title, groups in _GROUPS.items():
            name = title.replace("&", "")
            self._menus[name] = window.menuBar().addMenu(title)
            self._menus[name].aboutToShow.connect(self.update)
            self._menus[name].menuAction().setVisible(False)
            for group in groups:
                self._ends[name, group] = self._menus[name].addSeparator()
        self.toolbar = _ToolBar(window)
        self.toolbar.setObjectName("main")
        self.toolbar.setIconSize(QSize(18, 18))
        window.addToolBar(self.toolbar)
        self._tools_end = {name: self.toolbar.addSeparator() for name in ("File", "Edit", "")}
        self._tools_end[""].setVisible(False)

    def place(self, path: str, action: QAction) -> None:
        """`path` is a menu, and perhaps a group in it: `File` or `File/export`."""
        name, _, group = path.partition("/")
        if name not in self._menus:
            self._menus[name] = QMenu(name, self._window)
            self._window.menuBar().insertMenu(self._menus["Help"].menuAction(), self._menus[name])
        menu = self._menus[name]
        if (name, group) not in self._ends:
            self._ends[name, group] = menu.addSeparator()
        menu.insertAction(self._ends[name, group], action)
        menu.menuAction().setVisible(True)

    def submenu(self, path: str, title: str) -> QMenu:
        menu = QMenu(title, self._window)
        self.place(path, menu.menuAction())
        return menu

    def add_tool(self, path: str, action: QAction) -> None:
        """The well-known File and Edit actions show as icons alone, and the others with text."""
        name = path.partition("/")[0]
        self.toolbar.insertAction(self._tools_end.get(name, self._tools_end[""]), action)
        tool = self.toolbar.widgetForAction(action)
        if name not in self._tools_end and isinstance(tool, QToolButton):
            tool.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
            self.toolbar.with_text.append(tool)

    def enable_when(self, action: QAction, condition: Callable[[], object]) -> None:
        self._conditions[action] = condition
        action.setEnabled(bool(condition()))

    def update(self) -> None:
        for action, condition in self._conditions.items():
            action.setEnabled(bool(condition()))

    def add_to_context(self, kind: str, action: QAction) -> None:
        self._context.setdefault(kind, []).append(action)

    def context_menu(self, parent: QWidget, *kinds: str) -> QMenu:
        """The actions for a selected `train`, `station`, `section` or `conflict`, to `popup`."""
        self.update()
        menu = QMenu(parent)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for kind in kinds:
            menu.addActions(self._context.get(kind, []))
            menu.addSeparator()
        return menu
