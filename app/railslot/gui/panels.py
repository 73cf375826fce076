"""Pages in the middle of the window and docks around them, each built when first shown."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any, Literal

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QDockWidget, QGraphicsView, QMainWindow, QTabBar, QTabWidget, QWidget

from railslot.gui.layouts import vbox

Side = Literal["left", "right", "bottom"]
_AREAS = {
    "left": Qt.DockWidgetArea.LeftDockWidgetArea,
    "right": Qt.DockWidgetArea.RightDockWidgetArea,
    "bottom": Qt.DockWidgetArea.BottomDockWidgetArea,
}


def deferred(name: str, *arguments: object) -> Callable[[], Any]:
    """A call of a class or a function of this package, named as in `studies.page:StudyPage`.

    Its module is imported only when the call is made, which keeps the start quick.
    """
    return lambda: resolve_name(f"railslot.gui.{name}")(*arguments)


class Holder(QWidget):
    """The place of one panel, which is empty until it is needed."""

    def __init__(self, title: str, build: Callable[[], QWidget]) -> None:
        super().__init__()
        self.title, self._build = title, build
        self.built: QWidget | None = None
        self._layout = vbox(margins=0)
        self.setLayout(self._layout)

    def content(self) -> QWidget:
        if self.built is None:
            self.built = self._build()
            self._layout.addWidget(self.built)
            # These would swallow a file that is dropped on the window.
            for view in self.findChildren(QGraphicsView):
                view.setAcceptDrops(False)
            self.setFocusProxy(self.built)
            self.built.show()
        return self.built

    def showEvent(self, event: QShowEvent) -> None:
        self.content()
        super().showEvent(event)


class Panels:
    """Knows every page and dock of a window by its key."""

    def __init__(self, window: QMainWindow) -> None:
        self._window = window
        self.holders: dict[str, Holder] = {}
        self.docks: dict[str, QDockWidget] = {}
        self._homes: dict[str, tuple[Side, bool]] = {}
        self._put_away: list[QDockWidget] = []
        self._lasting: set[str] = set()
        self.pages = QTabWidget(documentMode=True, tabsClosable=True)
        self.pages.tabCloseRequested.connect(self.pages.removeTab)
        window.tabifiedDockWidgetActivated.connect(self._take_keys)
        window.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.South)
        window.setCorner(Qt.Corner.BottomRightCorner, _AREAS["right"])
        window.setCorner(Qt.Corner.BottomLeftCorner, _AREAS["left"])

    def _hold(self, key: str, title: str, build: Callable[[], QWidget]) -> Holder:
        if key in self.holders:
            raise ValueError(f"There is already a panel '{key}'.")
        self.holders[key] = Holder(title, build)
        return self.holders[key]

    def add_page(self, key: str, title: str, build: Callable[[], QWidget], visible: bool) -> None:
        holder = self._hold(key, title, build)
        holder.setParent(self.pages)
        holder.hide()
        if visible:
            self._lasting.add(key)
            index = self.pages.addTab(holder, title)
            for side in QTabBar.ButtonPosition:
                self.pages.tabBar().setTabButton(index, side, None)

    def add_dock(
        self, key: str, title: str, build: Callable[[], QWidget], side: Side, visible: bool
    ) -> None:
        dock = QDockWidget(title, self._window)
        dock.setObjectName(key)
        dock.setWidget(self._hold(key, title, build))
        self.docks[key], self._homes[key] = dock, (side, visible)
        self._place(key)

    def _place(self, key: str) -> None:
        dock, (side, visible) = self.docks[key], self._homes[key]
        first = next(name for name, home in self._homes.items() if home[0] == side)
        dock.setFloating(False)
        self._window.addDockWidget(_AREAS[side], dock)
        if first != key:
            self._window.tabifyDockWidget(self.docks[first], dock)
        dock.setVisible(visible)

    def reset(self) -> None:
        """Puts every dock where it is at first start."""
        for key in self.docks:
            self._place(key)
        self.share_width()

    def share_width(self) -> None:
        width = self._window.width()
        sizes = {"left": round(width * 0.19), "right": max(round(width * 0.2), 320)}
        for key, (side, visible) in reversed(self._homes.items()):
            if visible and side in sizes:
                self.docks[key].raise_()
                self._window.resizeDocks(
                    [self.docks[key]], [sizes[side]], Qt.Orientation.Horizontal
                )

    def show(self, key: str) -> QWidget:
        holder = self.holders[key]
        content = holder.content()
        if dock := self.docks.get(key):
            area = self._window.dockWidgetArea(dock)
            alone = not any(
                other.isVisible() and self._window.dockWidgetArea(other) == area
                for other in self.docks.values()
            )
            dock.show()
            dock.raise_()
            self._take_keys(dock)
            if alone and area == _AREAS["bottom"]:
                height = round(self._window.height() * 0.33)
                self._window.resizeDocks([dock], [height], Qt.Orientation.Vertical)
        else:
            if self.pages.indexOf(holder) < 0:
                self.pages.addTab(holder, holder.title)
            self.pages.setCurrentWidget(holder)
        return content

    def _take_keys(self, dock: QDockWidget) -> None:
        """Qt leaves them with a dock that this one covers, where Enter would start unseen work."""
        focused = self._window.focusWidget()
        covered = self._window.tabifiedDockWidgets(dock)
        if focused and any(other.isAncestorOf(focused) for other in covered):
            self.holders[dock.objectName()].setFocus()

    def toggle_docks(self) -> None:
        """Gives the pages the whole window, or brings the docks back."""
        shown = [dock for dock in self.docks.values() if not dock.isHidden()]
        for dock in shown or self._put_away:
            dock.setVisible(not shown)
        self._put_away = shown

    def close_page(self) -> None:
        """Closes the page in front, unless it is one that always stays."""
        if not any(self.holders[key] is self.pages.currentWidget() for key in self._lasting):
            self.pages.removeTab(self.pages.currentIndex())
