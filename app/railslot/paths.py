"""Where the shipped files are, in a checkout and in an installed package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_CHECKOUT = _PACKAGE.parents[1]
_ROOT = _PACKAGE / "shipped" if (_PACKAGE / "shipped").is_dir() else _CHECKOUT

RESOURCES = _ROOT / "resources"
EXAMPLES = RESOURCES / "examples"
MANUAL = _ROOT / "docs"
