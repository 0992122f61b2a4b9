"""Lets Python open, list and import from the paths that the project's containers mount."""

from __future__ import annotations

import os

from lakelab_project.rules import real_path
from lakelab_runtime.patches.path_arguments import lead_imports, lead_paths

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

ONE_PATH = (
    *("open", "stat", "lstat", "access", "listdir", "scandir", "chdir"),
    *("mkdir", "makedirs", "remove", "unlink", "rmdir", "chmod", "utime", "readlink", "statvfs"),
    *("listxattr", "getxattr", "setxattr"),
)

_installed = False


def install() -> None:
    global _installed
    if _installed:
        return
    _installed = True
    lead_imports(real_path)
    for function in ("io.open", *(f"os.{name}" for name in ONE_PATH)):
        lead_paths(function, lambda *_, **__: (here,))
    for function in ("os.rename", "os.replace"):
        lead_paths(function, lambda *_, **__: (here, here))


def here(path: Any) -> Any:
    text = os.fspath(path) if isinstance(path, os.PathLike) else path
    return real if isinstance(text, str) and (real := real_path(text)) != text else path
