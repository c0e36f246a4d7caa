"""Numba kernels that cost nothing, not even Numba's import, until they are first called."""

import operator
from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])

announce: Callable[[], None] | None = None  # called before the first compilation


class _Kernel:
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        self._function = function
        self._options = {"error_model": "numpy", **options}

    __call__ = property(operator.attrgetter("compiled"))  # a method would add a Python frame to every call

    @cached_property
    def compiled(self) -> Any:
        import numba

        # Numba reads callees from the module's globals, and needs its own dispatchers there.
        namespace = self._function.__globals__
        for name in self._function.__code__.co_names:
            if isinstance(callee := namespace.get(name), _Kernel):
                namespace[name] = callee.compiled
        try:
            dispatcher = numba.njit(cache=True, **self._options)(self._function)
        except RuntimeError:  # no folder for the cache can be written
            _announce_once()
            return numba.njit(**self._options)(self._function)
        if hasattr(dispatcher, "_cache"):  # a plain function when NUMBA_DISABLE_JIT is set
            _watch(dispatcher._cache)
        return dispatcher


def _watch(cache: Any) -> None:
    """Announce a miss. And a full disk should cost the cache, not the run, but Numba lets the error through."""
    load, save = cache.load_overload, cache.save_overload

    def load_or_announce(*arguments: Any) -> Any:
        if (found := load(*arguments)) is None:
            _announce_once()
        return found

    def save_if_possible(*arguments: Any) -> None:
        try:
            save(*arguments)
        except OSError:
            cache.disable()

    cache.load_overload, cache.save_overload = load_or_announce, save_if_possible


def _announce_once() -> None:
    global announce
    if announce is not None:
        announce()
    announce = None


def kernel(function: _Function) -> _Function:
    """Compile on first call and cache on disk.

    Arguments are positional. A kernel calls only kernels of its own file, because Numba's cache watches one file.
    """
    return cast(_Function, _Kernel(function, {}))


def vector_kernel(function: _Function) -> _Function:
    """A kernel whose sums may be reordered, so that its loops use vector instructions."""
    return cast(_Function, _Kernel(function, {"fastmath": {"reassoc", "nsz"}}))
