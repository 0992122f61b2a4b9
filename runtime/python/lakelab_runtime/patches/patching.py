"""Scripts run unchanged, so the lab adapts PySpark from the outside."""

import functools
import inspect
import sys
from collections.abc import Callable, Sequence
from copy import copy
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def around(owner: object, name: str) -> Callable[[Callable[..., Any]], None]:
    """Replaces a method by the decorated function, which gets the original as its first argument."""
    original = getattr(owner, name)

    def replace(wrapper: Callable[..., Any]) -> None:
        method = functools.wraps(original)(lambda *args, **kwargs: wrapper(original, *args, **kwargs))
        # A class method comes bound already.
        setattr(owner, name, staticmethod(method) if inspect.ismethod(original) else method)

    return replace


def after_import(name: str, adapt: Callable[[], None]) -> None:
    """Most jobs never import the module, and should not pay for it."""

    class Finder:
        def find_spec(self, wanted: str, path: Sequence[str] | None, _: ModuleType | None = None) -> ModuleSpec | None:
            if wanted != name:
                return None
            # Another finder may be waiting for the same module.
            later = sys.meta_path[sys.meta_path.index(self) + 1 :]
            found = (finder.find_spec(wanted, path) for finder in later if hasattr(finder, "find_spec"))
            spec = next(filter(None, found), None)
            if spec:
                # Under spark-submit PySpark is a zip file, whose modules share one loader.
                spec.loader = copy(spec.loader)
                around(spec.loader, "exec_module")(run_then_adapt)
            return spec

    def run_then_adapt(run: Callable[[ModuleType], None], module: ModuleType) -> None:
        run(module)
        adapt()

    if name in sys.modules:
        adapt()
    else:
        sys.meta_path.insert(0, Finder())
