"""Compiling hot loops with numba, and keeping the result between starts."""

import hashlib
import inspect
import pickle
import re
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile, UserProvidedCacheLocator
from numba.core.types import unliteral
from numba.extending import register_jitable
from platformdirs import user_cache_path

from railslot.rules import events, separation
from railslot.version import __version__

Function = TypeVar("Function", bound=Callable[..., Any])
_IMPORT = re.compile(r"^from (railslot[\w.]*) import", re.MULTILINE)
# Compiled code calls the plain functions of these modules, so that no rule is written twice.
_RULES = (events, separation)
for _module in _RULES:
    for _, _rule in inspect.getmembers(_module, inspect.isfunction):
        if _rule.__module__ == _module.__name__:
            register_jitable(_rule)


def compiled(function: Function) -> Function:
    """`function` as machine code that runs without the GIL, compiled at its first call."""
    dispatcher = numba.njit(nogil=True)(function)
    if numba.config.DISABLE_JIT:
        return dispatcher
    usual = numba.config.CACHE_LOCATOR_CLASSES
    numba.config.CACHE_LOCATOR_CLASSES = f"{__name__}.{CacheLocator.__name__}"
    try:
        # With nowhere to write, it is compiled at each start.
        with suppress(RuntimeError, OSError):
            dispatcher._cache = _ForgivingCache(function)
    finally:
        numba.config.CACHE_LOCATOR_CLASSES = usual
    return dispatcher


def inner(function: Function) -> Function:
    """Compiles a part of a `compiled` function. It must not allocate.

    Its arrays then need no reference counts, which cost more than the work in a small function.
    """
    part = numba.njit(_nrt=False, no_cpython_wrapper=True, no_cfunc_wrapper=True)(function)
    if not numba.config.DISABLE_JIT:
        # Otherwise it would be compiled again for every constant that it is called with.
        usual = part.get_call_template
        part.get_call_template = lambda args, kws: usual(tuple(map(unliteral, args)), kws)
    return part


class _CheckedFiles(IndexDataCacheFile):
    """Keeps a digest with the machine code, since damaged code could crash the program."""

    def _load_index(self) -> dict[Any, str]:
        try:
            return dict(super()._load_index())
        except Exception:  # Unpickling damaged bytes can raise nearly anything.
            return {}

    def save(self, key: Any, data: Any) -> None:
        content = self._dump(data)
        super().save(key, (hashlib.sha256(content).digest(), content))

    def load(self, key: Any) -> Any:
        digest, content = super().load(key) or (b"", b"")
        return pickle.loads(content) if hashlib.sha256(content).digest() == digest else None


class _ForgivingCache(FunctionCache):
    """A cache that cannot be read or written costs time, and is no error."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except MemoryError:
            raise
        except Exception:
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


class CacheLocator(UserProvidedCacheLocator):
    """Keeps compiled code in the user's cache, under a digest of the source that went into it.

    Numba's own locator watches one file, so it would miss a changed rule in another.
    """

    def __init__(self, py_func: Callable[..., Any], py_file: str) -> None:
        super().__init__(py_func, py_file)
        self._digest = _digest(py_func.__module__)
        self._cache_path = str(_cache_root() / self._digest)

    def get_source_stamp(self) -> str:
        return self._digest

    @classmethod
    def from_function(cls, py_func: Callable[..., Any], py_file: str) -> "CacheLocator | None":
        locator = cls(py_func, py_file)
        try:
            locator.ensure_cache_path()
        except OSError:
            return None
        return locator


@cache
def _cache_root() -> Path:
    root = user_cache_path("railslot", appauthor=False) / "compiled"
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="railslot-"))
    return root


@cache
def _source(module: str) -> str:
    path = Path(getattr(sys.modules.get(module), "__file__", None) or "")
    return path.read_text("utf-8") if path.suffix == ".py" and path.is_file() else ""


@cache
def _digest(module: str) -> str:
    """Covers the module and what it imports, and likewise for each import that is compiled."""
    parts = [__version__, numba.__version__, module, _source(module)]
    parts += [_source(rules.__name__) for rules in _RULES]
    for imported in _IMPORT.findall(_source(module)):
        is_compiled = imported != __name__ and f"{__name__} import" in _source(imported)
        parts.append(_digest(imported) if is_compiled else _source(imported))
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:20]
