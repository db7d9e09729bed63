"""A base for models, which keeps what has been worked out from them."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, TypeVar

Derived = TypeVar("Derived")


class Deriving:
    @cached_property
    def _derived(self) -> dict[object, Any]:
        return {}

    def derived(self, build: Callable[..., Derived], *keys: object) -> Derived:
        """Return `build(self, *keys)`, which is worked out once for each model."""
        if (build, keys) not in self._derived:
            self._derived[build, keys] = build(self, *keys)
        result: Derived = self._derived[build, keys]
        return result
