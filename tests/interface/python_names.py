"""The Python interface, as one line for each thing that a program may rely on."""

import builtins
import dataclasses
import inspect
import re
import sys
import typing
from inspect import Parameter

import railslot
from railslot.gui.document import Document
from railslot.gui.jobs import Jobs
from railslot.gui.marks import Selection
from railslot.gui.workbench import Workbench

# What docs/plug-ins.md promises to a panel. The rest of these classes is internal.
FOR_PANELS = {
    Workbench: "add_page add_dock add_action show_panel tell",
    Document: "changed edit propose select selected_trains selection_changed",
    Jobs: "start",
    Selection: "trains",
}
# Programs get these from Railslot and only read them, so how they are built may change.
RESULTS = {
    *("AmbiguousError", "Calibration", "Capacity", "Comparison", "Compression", "Conflict"),
    *("Freedom", "FreePaths", "Generation", "Imported", "Improvement", "Plan", "Progress"),
    *("PlatformPlan", "Simulation", "StudyResult", "WorksPlan"),
}
# Only handed from one function to another.
OPAQUE = {"Study", "Draft"}


def python_names():
    lines = set(railslot.__all__)
    for name in railslot.__all__:
        thing = getattr(railslot, name)
        is_error = inspect.isclass(thing) and issubclass(thing, Exception)
        if name not in RESULTS and not is_error and name != "Panel":
            lines.update(signature_lines(name, thing))
    for kind in public_classes():
        for name, member, _ in members(kind):
            lines.update(_member_lines(f"{kind.__name__}.{name}", member))
    for kind, names in FOR_PANELS.items():
        for name in names.split():
            lines.update(_member_lines(f"{kind.__name__}.{name}", getattr(kind, name)))
    return lines


def public_classes():
    """Those with public names, and those that a program can reach from them or from a result."""
    classes = []
    for thing in (getattr(railslot, name) for name in railslot.__all__):
        is_class = inspect.isclass(thing)
        classes += [thing] if is_class else _classes_in(thing.__annotations__["return"], thing)
    for kind in classes:  # The list grows by what its classes lead to.
        for _, _, result in members(kind):
            classes += [each for each in _classes_in(result, kind) if each not in classes]
    return list(dict.fromkeys(classes))


def signature_lines(name, function):
    """Compatible changes, such as a further optional argument, only add lines."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    needed = [p.name for p in parameters if p.default is p.empty and p.kind != p.VAR_KEYWORD]
    yield f"{name}() needs: {' '.join(needed)}".rstrip()
    for position, parameter in enumerate(parameters):
        if parameter.kind == Parameter.VAR_KEYWORD:
            (keywords,) = typing.get_args(parameter.annotation)
            yield from (f"{name}({key})" for key in keywords.__annotations__)
            continue
        place = "" if parameter.kind == Parameter.KEYWORD_ONLY else f"{position}: "
        default = "" if parameter.default is Parameter.empty else f"={_shown(parameter.default)}"
        yield f"{name}({place}{parameter.name}{default})"


def _shown(default):
    if inspect.isfunction(default):  # Its repr holds an address.
        return default.__name__
    return f"{type(default).__name__}(...)" if dataclasses.is_dataclass(default) else repr(default)


def _member_lines(name, member):
    yield name
    if inspect.isroutine(member) and callable(member) and hasattr(member, "__annotations__"):
        yield from signature_lines(name, member)


def members(kind):
    """Each public field, property and method, with the annotation of what it gives."""
    for owner in kind.__mro__:
        if not owner.__module__.startswith("railslot."):
            continue
        fields = inspect.get_annotations(owner)
        if inspect.isfunction(init := vars(owner).get("__init__")) and not fields:
            fields = dict.fromkeys(re.findall(r"self\.(\w+)(?=.* = )", inspect.getsource(init)))
        for name in (name for name in {**fields, **vars(owner)} if not name.startswith("_")):
            member = None if name in fields else getattr(kind, name)
            function = getattr(member, "fget", None) or getattr(member, "func", member)
            gives = fields.get(name) or getattr(function, "__annotations__", {}).get("return")
            yield name, member, gives


def _classes_in(annotation, user):
    if isinstance(annotation, str | typing.ForwardRef):
        names = re.findall(r"\w+", getattr(annotation, "__forward_arg__", annotation))
        scope = vars(builtins) | vars(sys.modules[user.__module__])
        return [kind for name in names for kind in _classes_in(scope.get(name), user)]
    if typing.get_origin(annotation) is typing.Literal:
        return []
    if parts := typing.get_args(annotation):
        return [kind for part in parts for kind in _classes_in(part, user)]
    ours = inspect.isclass(annotation) and annotation.__module__.startswith("railslot.")
    return [annotation] if ours and annotation.__name__ not in OPAQUE else []
