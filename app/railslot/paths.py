"""Where the shipped files are, in a checkout, an installed package and a desktop bundle."""

import os
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_SHIPPED = _PACKAGE / "shipped"

CHECKOUT = None if _SHIPPED.is_dir() else _PACKAGE.parents[1]
RESOURCES = (CHECKOUT or _SHIPPED) / "resources"
EXAMPLES = RESOURCES / "examples"
EXAMPLE = EXAMPLES / "hallsberg-malmo"
PYPROJECT = (CHECKOUT or _SHIPPED) / "pyproject.toml"
MANUAL = (CHECKOUT or _SHIPPED) / "docs"


def or_example(path: str | Path) -> Path:
    """The path itself. The word `example` is the shipped example, where no file has that name."""
    return EXAMPLE if os.fspath(path) == "example" and not os.path.lexists(path) else Path(path)


def home() -> Path:
    """The user's folder for preferences, recovery copies and the details of a fault."""
    from platformdirs import user_data_path

    return Path(os.environ.get("RAILSLOT_HOME") or user_data_path("railslot", appauthor=False))
