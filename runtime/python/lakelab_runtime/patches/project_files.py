"""Lets Python open, list and import from the paths that the project's containers mount."""

from __future__ import annotations

import builtins
import functools
import io
import os
import sys
from collections.abc import Callable

from lakelab_project.rules import real_path

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

ONE_PATH = (
    *("open", "stat", "lstat", "access", "listdir", "scandir", "chdir"),
    *("mkdir", "makedirs", "remove", "unlink", "rmdir", "chmod", "utime", "readlink", "statvfs"),
    *("listxattr", "getxattr", "setxattr"),
)


def install() -> None:
    if find_modules in sys.path_hooks:
        return
    sys.path_hooks.insert(0, find_modules)
    vars(builtins)["open"] = vars(io)["open"] = Redirected(open, 1)
    for name in (*ONE_PATH, "rename", "replace"):
        original = getattr(os, name, None)
        if original is None:
            continue
        redirected = Redirected(original, 1 if name in ONE_PATH else 2)
        setattr(os, name, redirected)
        # shutil asks these what a function can do.
        for able in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks, os.supports_effective_ids):
            if original in able:
                able.add(redirected)


class Redirected:
    """Not a function, which would become a method where a class keeps it, as a built-in one does not."""

    def __init__(self, original: Callable[..., Any], paths: int) -> None:
        self.original, self.paths = original, paths
        functools.update_wrapper(self, original)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        for name in kwargs.keys() & {"file", "path", "name", "src", "dst"}:
            kwargs[name] = here(kwargs[name])
        return self.original(*map(here, args[: self.paths]), *args[self.paths :], **kwargs)

    def __reduce__(self) -> str:
        return self.original.__name__


def here(path: Any) -> Any:
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    return real if isinstance(text, str) and (real := real_path(text)) != text else path


def find_modules(folder: str) -> Any:
    """For `sys.path.append("/opt/app")`."""
    real = real_path(folder)
    if real == folder:
        raise ImportError(folder)
    import pkgutil

    return pkgutil.get_importer(real)
