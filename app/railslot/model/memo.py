"""A small cache for what is derived from immutable values."""

import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

Derived = TypeVar("Derived")


class Memo(Generic[Derived]):
    """Remembers the last few results by the identity of their arguments.

    Hashing a project would cost more than deriving again, and keeping a result on every project
    would make a long undo history heavy.
    """

    def __init__(self, derive: Callable[..., Derived], size: int = 6) -> None:
        self._derive, self._size = derive, size
        self._kept: dict[tuple[int, ...], tuple[tuple[Any, ...], Derived]] = {}
        self._lock = threading.Lock()

    def __call__(self, *values: Any) -> Derived:
        key = tuple(map(id, values))
        with self._lock:
            entry = self._kept.pop(key, None)
        entry = entry or (values, self._derive(*values))
        with self._lock:
            self._kept[key] = entry
            if len(self._kept) > self._size:
                del self._kept[next(iter(self._kept))]
        return entry[1]
