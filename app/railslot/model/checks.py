"""The value checks that the model's constructors share."""

from collections.abc import Iterable
from dataclasses import is_dataclass
from typing import Any, get_args

from railslot.errors import InputError
from railslot.model.clock import NEVER


def check_range(
    owner: object, label: str, *fields: str, least: float = 0, most: float = NEVER
) -> None:
    """Each field is empty, or a number from `least` to `most`."""
    for name in fields:
        value = getattr(owner, name)
        if value is not None and not least <= value <= most:
            bound = f"at most {most:g}" if value > most else f"at least {least:g}"
            raise InputError(f"{label}: {name} must be {bound}, not {value:g}.")


def check_positive(owner: object, label: str, *fields: str) -> None:
    """Each field is empty, or a finite number above zero."""
    for name in fields:
        value = getattr(owner, name)
        if value is not None and not 0 < value < NEVER:
            raise InputError(f"{label}: {name} must be a number above 0, not {value:g}.")


def check_not_negative(owner: object, *fields: str) -> None:
    """Unlike `check_range`, this allows infinity, which is a time limit that never comes."""
    for name in fields:
        if not getattr(owner, name) >= 0:
            raise InputError(f"{name} cannot be {getattr(owner, name)}.")


def keep_as_tuples(owner: object, *fields: str) -> None:
    """Makes each field of a frozen record a tuple. One name or record may stand for a list."""
    for name in fields:
        given = getattr(owner, name)
        is_one = isinstance(given, str) or is_dataclass(given)
        object.__setattr__(owner, name, (given,) if is_one else tuple(given))


def check_choice(label: str, name: str, value: str, choices: Any) -> None:
    """`value` is one of a `Literal`'s values."""
    if value not in get_args(choices):
        raise InputError(
            f"{label}: {name} must be one of {', '.join(get_args(choices))}, not '{value}'."
        )


def check_named(what: str, name: str) -> None:
    if not name.strip():
        raise InputError(f"A {what} needs a name.")


def check_unique(what: str, names: Iterable[str]) -> None:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise InputError(f"There is more than one {what} '{name}'.")
        seen.add(name)
