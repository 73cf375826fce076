"""Where the shipped files are, in a checkout, an installed package and a desktop bundle."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_SHIPPED = _PACKAGE / "shipped"

CHECKOUT = None if _SHIPPED.is_dir() else _PACKAGE.parents[1]
RESOURCES = (CHECKOUT or _SHIPPED) / "resources"
EXAMPLES = RESOURCES / "examples"
PYPROJECT = (CHECKOUT or _SHIPPED) / "pyproject.toml"
MANUAL = (CHECKOUT or _SHIPPED) / "docs"
