"""Compile loops with numba, which is imported only when the first one runs."""

from collections.abc import Callable
from functools import cached_property
from typing import Any


class Compiled:
    """Decorator for a loop that is compiled on first use, cached, and releases the GIL."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    @cached_property
    def dispatcher(self) -> Any:
        """The numba function."""
        import numba

        options: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
        try:
            return numba.njit(cache=True, **options)(self.function)
        except RuntimeError:  # neither the install nor the user's cache folder is writable
            return numba.njit(**options)(self.function)

    @property
    def _numba_type_(self) -> Any:
        """Let one compiled loop call another."""
        return self.dispatcher._numba_type_

    def __call__(self, *args: Any) -> Any:
        """Run the loop."""
        return self.dispatcher(*args)
