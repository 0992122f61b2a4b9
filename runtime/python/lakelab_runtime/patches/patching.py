"""Scripts run unchanged, so the lab adapts their libraries from the outside."""

from __future__ import annotations

import functools
import sys
from types import MethodType, ModuleType

TYPE_CHECKING = False
if TYPE_CHECKING:
    # Every Python that a job starts loads this module, and these are slow to load.
    from collections.abc import Callable, Sequence
    from importlib.machinery import ModuleSpec
    from typing import Any

    Change = Callable[[list[Any], dict[str, Any]], object]


def around(owner: object, name: str) -> Callable[[Callable[..., Any]], None]:
    """Replaces a method by the decorated function, which gets the original as its first argument."""
    original = getattr(owner, name)

    def replace(wrapper: Callable[..., Any]) -> None:
        method = functools.wraps(original)(lambda *args, **kwargs: wrapper(original, *args, **kwargs))
        # A class method comes bound already.
        setattr(owner, name, staticmethod(method) if isinstance(original, MethodType) else method)

    return replace


def before(owner: Any, name: str, change: Change) -> None:
    """Lets `change` edit the arguments of each call in place."""
    original = getattr(owner, name)
    is_class_method = isinstance(owner, type) and getattr(original, "__self__", None) is owner
    function = original.__func__ if is_class_method else original

    @functools.wraps(function)
    def changed(*args: Any, **kwargs: Any) -> Any:
        arguments = list(args)
        change(arguments, kwargs)
        return function(*arguments, **kwargs)

    setattr(owner, name, classmethod(changed) if is_class_method else changed)


def before_init(module: Any, name: str, change: Change) -> None:
    """A class that is written in C cannot be changed, so a subclass takes its name."""
    base = getattr(module, name)
    derived = type(name, (base,), {"__module__": base.__module__, "__doc__": base.__doc__})
    before(derived, "__init__", change)
    setattr(module, name, derived)


def after_import(name: str, adapt: Callable[[], None]) -> None:
    """Most jobs never import the module, and should not pay for it."""
    IMPORT_HOOK.waiting.setdefault(name, []).append(adapt)
    if IMPORT_HOOK not in sys.meta_path:
        sys.meta_path.insert(0, IMPORT_HOOK)
    if name in sys.modules:
        adapt()


class ImportHook:
    def __init__(self) -> None:
        self.waiting: dict[str, list[Callable[[], None]]] = {}

    def find_spec(self, name: str, path: Sequence[str] | None, _: ModuleType | None = None) -> ModuleSpec | None:
        if name not in self.waiting:
            return None
        later = sys.meta_path[sys.meta_path.index(self) + 1 :]
        spec = next(filter(None, (each.find_spec(name, path) for each in later if hasattr(each, "find_spec"))), None)
        if spec and spec.loader:
            spec.loader = AdaptingLoader(spec.loader, self.waiting[name])  # type: ignore[assignment]
        return spec


class AdaptingLoader:
    """Stands in for the real loader, which all the modules of a zip file share."""

    def __init__(self, loader: Any, adapters: list[Callable[[], None]]) -> None:
        self.loader = loader
        self.adapters = adapters

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loader, name)

    def exec_module(self, module: ModuleType) -> None:
        module.__loader__ = self.loader
        if module.__spec__:
            module.__spec__.loader = self.loader
        self.loader.exec_module(module)
        for adapt in list(self.adapters):
            adapt()


IMPORT_HOOK = ImportHook()
