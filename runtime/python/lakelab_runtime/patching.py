"""Scripts run unchanged, so the lab adapts PySpark from the outside."""

import functools
import inspect
from collections.abc import Callable
from typing import Any


def around(owner: object, name: str) -> Callable[[Callable[..., Any]], None]:
    """Replaces a method by the decorated function, which gets the original as its first argument."""
    original = getattr(owner, name)

    def replace(wrapper: Callable[..., Any]) -> None:
        method = functools.wraps(original)(lambda *args, **kwargs: wrapper(original, *args, **kwargs))
        # A class method comes bound already.
        setattr(owner, name, staticmethod(method) if inspect.ismethod(original) else method)

    return replace
