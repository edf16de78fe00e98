"""Keeping what was worked out from a network, so that the points of a sweep share it."""

import functools
import threading
import weakref
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")
_MOST = 4


def cached_by_identity(function: Callable[..., T]) -> Callable[..., T]:
    """Remember the last few results by the identity of the arguments, while those are alive."""
    results: dict[tuple[int, ...], tuple[T, list[Any]]] = {}
    lock = threading.RLock()

    @functools.wraps(function)
    def call(*arguments: Any) -> T:
        key = tuple(map(id, arguments))
        if found := results.get(key):
            return found[0]
        with lock:  # a second thread waits for the first, and does not do the work again
            if not (found := results.get(key)):
                watchers = [weakref.ref(one, lambda _: results.pop(key, None)) for one in arguments]
                results[key] = found = function(*arguments), watchers
                for oldest in list(results)[:-_MOST]:
                    results.pop(oldest, None)
            return found[0]

    return call
