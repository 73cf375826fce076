"""What another package registers under the entry-point group `railslot.panels`. Free of Qt."""

from typing import TYPE_CHECKING, Protocol, runtime_checkable

if TYPE_CHECKING:
    from railslot.gui.workbench import Workbench


@runtime_checkable
class Panel(Protocol):
    """Anything with an `install`, such as a module. It is called once, as the window is made."""

    def install(self, workbench: "Workbench") -> None:
        """Adds pages, docks and actions."""
