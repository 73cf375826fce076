"""Finding and loading what is registered as an entry point, ours and other packages' alike."""

import sys
import tomllib
from collections.abc import Mapping
from contextlib import redirect_stdout
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, distributions
from types import MappingProxyType
from typing import Any, Literal, Protocol, TypeVar, runtime_checkable

from railslot import paths

Group = Literal["railslot.formats", "railslot.planners", "railslot.figures", "railslot.panels"]
Kind = TypeVar("Kind")

_OURS = "railslot"


@runtime_checkable
class Panel(Protocol):
    """A plug-in that adds pages, docks or actions to the window.

    Any object with an `install` function is one, and so is a module. A package registers it under
    the entry-point group `railslot.panels`. The manual's page on plug-ins has an example.
    """

    def install(self, workbench: Any) -> None:
        """Adds the pages, docks and actions. It is called once, while the window is made.

        It runs at every start, so it should only register: a page or dock is built when it is
        first shown. If it raises an error, the window opens with a warning about the plug-in.

        Args:
            workbench: The main window. Its public parts are `add_page`, `add_dock`, `add_action`,
                `show_panel`, `tell` and, for the open project and the selection, `document`.
        """


@dataclass(frozen=True)
class PluginFault:
    """Why a plug-in was skipped."""

    group: str
    name: str
    cause: str

    def __str__(self) -> str:
        return f"Plug-in '{self.name}' ({self.group}) is skipped: {self.cause}"


_loaded: dict[tuple[Group, type], Mapping[str, Any]] = {}
_problems: dict[tuple[str, str], PluginFault] = {}


def load(group: Group, kind: type[Kind]) -> Mapping[str, Kind]:
    """The group's working plug-ins by name: ours as declared, then the others by package.

    Each must be an instance of `kind`. Of two with the same name, the first stays.
    """
    if (group, kind) not in _loaded:
        _loaded[group, kind] = MappingProxyType(_load_group(group, kind))
    return _loaded[group, kind]


def skip(group: str, name: str, cause: str | BaseException) -> None:
    """Reports a broken plug-in, once. Also for one that loaded well but fails when it is used."""
    if isinstance(cause, BaseException):
        cause = f"{type(cause).__name__}: {cause}"
    problem = PluginFault(group, name, cause)
    if _problems.setdefault((group, name), problem) is problem:
        print(f"railslot: warning: {problem}", file=sys.stderr)


def problems() -> tuple[PluginFault, ...]:
    """Every plug-in that was skipped so far."""
    return tuple(_problems.values())


def forget() -> None:
    """Makes the next `load` look again at what is installed."""
    _offers.cache_clear()
    _loaded.clear()
    _problems.clear()


def _load_group(group: Group, kind: type[Kind]) -> dict[str, Kind]:
    working: dict[str, Kind] = {}
    owners: dict[str, str] = {}
    for package, entry in _offers():
        if entry.group != group:
            continue
        try:
            if entry.name.casefold() in owners:
                raise ValueError(f"the name is taken by {owners[entry.name.casefold()]}")
            working[entry.name] = _load_one(entry, kind)
            owners[entry.name.casefold()] = package
        except (Exception, SystemExit) as error:
            if package == _OURS:  # A fault of our own must not pass as a missing feature.
                raise
            skip(group, f"{entry.name} from {package}", error)
    return working


def _load_one(entry: EntryPoint, kind: type[Kind]) -> Kind:
    # What a module prints while it is imported would spoil a command's JSON.
    with redirect_stdout(sys.stderr):
        plugin = entry.load()
    if not isinstance(plugin, kind):
        raise TypeError(f"{entry.value} is of type {type(plugin).__name__}, not {kind.__name__}")
    return plugin


@cache
def _offers() -> list[tuple[str, EntryPoint]]:
    """Each entry point, with the name of its package."""
    offers = _installed()
    # Ours are read as declared: a checkout's metadata is stale, and a wheel's has lost their order.
    project = tomllib.loads(paths.PYPROJECT.read_text("utf-8"))["project"]
    offers[_OURS] = [
        EntryPoint(name, target, group)
        for group, targets in project.get("entry-points", {}).items()
        for name, target in targets.items()
    ]
    packages = sorted(offers, key=lambda package: (package != _OURS, package))
    return [(package, entry) for package in packages for entry in offers[package]]


def _installed() -> dict[str, list[EntryPoint]]:
    """Our groups' entry points by package. Of a package's copies, the first on the path counts."""
    found: dict[str, list[EntryPoint]] = {}
    for package in distributions():
        try:
            # Looking before parsing is quicker, and keeps out unrelated packages' faults.
            if f"[{_OURS}." in (package.read_text("entry_points.txt") or ""):
                found.setdefault(package.name.lower(), list(package.entry_points))
        except Exception as error:
            skip("entry_points.txt", package.name, error)
    return found
