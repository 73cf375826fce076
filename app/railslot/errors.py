"""Errors that are the user's to mend."""

from collections.abc import Collection, Iterable, Sequence
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the place and the cause, and is shown as it is."""


def unknown(what: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the nearest ones that do."""
    names = {candidate.casefold(): candidate for candidate in known if candidate}
    if not names:
        return InputError(f"Unknown {what} '{name}': there are none.")
    wanted = name.casefold()
    nearest = get_close_matches(wanted, names, n=3, cutoff=0.5)
    nearest += [key for key in names if wanted and wanted in key and key not in nearest][:3]
    if nearest:
        return InputError(
            f"Unknown {what} '{name}'. Nearest: {', '.join(names[key] for key in nearest)}."
        )
    listed = ", ".join(list(names.values())[:8]) + (", ..." if len(names) > 8 else "")
    return InputError(f"Unknown {what} '{name}'. Known: {listed}.")


def ambiguous(what: str, name: str, ids: Sequence[str]) -> InputError:
    """The error for a name that several things have, with the ids that tell them apart."""
    return InputError(
        f"There are {len(ids)} {what}s named '{name}'. Give the id of one: {', '.join(ids)}."
    )


def check_known(what: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise unknown(what, name, known)
