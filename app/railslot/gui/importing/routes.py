"""The routes of a GTFS feed, each with a tick that says whether it is read."""

from collections.abc import Sequence

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem, QWidget

from railslot.formats.gtfs.routes import FeedRoute, choice_of
from railslot.gui.layouts import hbox, vbox
from railslot.gui.widgets import button, label

_TITLES = ("Route", "Long name", "The feed calls it", "Operator", "Trips", "Id")
_WIDEST_COLUMN_PX = 260
_ID = _TITLES.index("Id")


class RouteList(QWidget):
    """`chosen` carries the text for `Profile.routes`."""

    chosen = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._routes: Sequence[FeedRoute] = ()
        self.search = QLineEdit(placeholderText="Find routes by name, mode or operator")
        self.search.setAccessibleName("Find routes")
        self.tree = QTreeWidget()
        self.tree.setRootIsDecorated(False)
        self.tree.setUniformRowHeights(True)
        self.tree.setSortingEnabled(True)
        self.tree.setAccessibleName("Routes")
        self.tree.setAlternatingRowColors(True)
        self.tree.setHeaderLabels(_TITLES)
        self.tree.header().setMaximumSectionSize(_WIDEST_COLUMN_PX)
        self.tree.sortByColumn(0, Qt.SortOrder.AscendingOrder)
        self.tick_button = button("Tick these", lambda: self._tick_shown(ticked=True))
        self.untick_button = button("Untick these", lambda: self._tick_shown(ticked=False))
        for each in (self.tick_button, self.untick_button):
            each.setAutoDefault(False)
        hint = label("Tick the routes to read. Some feeds call a railway line a tram or a bus.")
        tools = hbox((self.search, 1), self.tick_button, self.untick_button, margins=0)
        self.setLayout(vbox(hint, tools, (self.tree, 1)))
        self.search.textChanged.connect(self._filter)
        self.tree.itemChanged.connect(self._choose)

    def _items(self) -> list[QTreeWidgetItem]:
        root = self.tree.invisibleRootItem()
        return [item for n in range(root.childCount()) if (item := root.child(n))]

    def show_routes(self, routes: Sequence[FeedRoute]) -> None:
        """The list keeps its order and its place while only the ticks change."""
        is_new = [route.id for route in routes] != [route.id for route in self._routes]
        self._routes, chosen = routes, {route.id for route in routes if route.chosen}
        with QSignalBlocker(self.tree):
            if is_new:
                self.tree.clear()
                self.tree.addTopLevelItems(list(map(_item, routes)))
                self._filter()
            for item in self._items():
                _tick(item, item.text(_ID) in chosen)
        for column in range(len(_TITLES)) if is_new else ():
            self.tree.resizeColumnToContents(column)
        self.tree.setColumnHidden(1, not any(route.long_name for route in routes))

    def _filter(self) -> None:
        words = self.search.text().casefold().split()
        for item in self._items():
            text = " ".join(map(item.text, range(len(_TITLES)))).casefold()
            item.setHidden(not all(word in text for word in words))

    def _tick_shown(self, *, ticked: bool) -> None:
        with QSignalBlocker(self.tree):
            for item in (item for item in self._items() if not item.isHidden()):
                _tick(item, ticked)
        self._choose()

    def _choose(self) -> None:
        ticked = (item for item in self._items() if item.checkState(0) == Qt.CheckState.Checked)
        self.chosen.emit(choice_of(self._routes, {item.text(_ID) for item in ticked}))


def _item(route: FeedRoute) -> QTreeWidgetItem:
    item = QTreeWidgetItem([route.name, route.long_name, route.mode, route.operator, "", route.id])
    item.setData(_TITLES.index("Trips"), Qt.ItemDataRole.DisplayRole, route.trips)
    return item


def _tick(item: QTreeWidgetItem, ticked: bool) -> None:
    item.setCheckState(0, Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
