"""Changes a library as it is imported, so that no job pays for one that it does not use."""

from __future__ import annotations

import functools
import importlib.util
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from types import ModuleType

TYPE_CHECKING = False
if TYPE_CHECKING:
    # Every Python that a job starts loads this module, and typing is slow to load.
    from typing import Any

    Patch = Callable[[Any], None]


class Watcher:
    def __init__(self) -> None:
        self.patches: dict[str, Patch] = {}
        self.searching: set[str] = set()

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in self.patches or name in self.searching:
            return None
        self.searching.add(name)
        try:
            spec = importlib.util.find_spec(name)
        finally:
            self.searching.discard(name)
        if spec and spec.loader:
            spec.loader = PatchingLoader(spec.loader, self.patches[name])  # type: ignore[assignment]
        return spec


class PatchingLoader:
    def __init__(self, loader: Any, patch: Patch) -> None:
        self.loader, self.patch = loader, patch

    def __getattr__(self, name: str) -> Any:
        return getattr(self.loader, name)

    def exec_module(self, module: ModuleType) -> None:
        module.__loader__ = self.loader
        if module.__spec__:
            module.__spec__.loader = self.loader
        self.loader.exec_module(module)
        apply(self.patch, module)


WATCHER = Watcher()


def on_import(name: str, patch: Patch) -> None:
    if name in sys.modules:
        apply(patch, sys.modules[name])
        return
    WATCHER.patches[name] = patch
    if WATCHER not in sys.meta_path:
        sys.meta_path.insert(0, WATCHER)


def apply(patch: Patch, module: ModuleType) -> None:
    try:
        patch(module)
    except AttributeError as error:
        # A project's own module may have a library's name, such as minio.py.
        if "site-packages" in (getattr(module, "__file__", None) or ""):
            print(f"The lab cannot apply aliases or the seal to this {module.__name__}: {error}", file=sys.stderr)


def before(owner: Any, name: str, change: Callable[[list[Any], dict[str, Any]], None]) -> None:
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
