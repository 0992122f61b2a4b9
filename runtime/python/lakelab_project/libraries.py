"""Patches a library of the project's, whose version the lab does not choose, and says what a misfit means."""

from __future__ import annotations

import os
import sys
from importlib.machinery import EXTENSION_SUFFIXES

from lakelab_project import rules
from lakelab_runtime.patches.patching import after_import

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


def patch_library(name: str, patch: Callable[[Any], object], *, is_native: bool = False) -> None:
    """A native client connects from C or Rust, where the audit hook cannot see it. Its patch is then all the seal."""

    def apply() -> None:
        try:
            patch(sys.modules[name])
        except Exception as error:
            if not is_library(name):
                return
            if is_native and rules.current.sealed:
                rules.refuse(
                    f"The job is sealed, but the lab cannot block the connections of this version of {name}: {error}. "
                    "It was stopped before it connected. Ask for another version in the project's requirements."
                )
            print(f"The lab cannot apply the project's aliases and logins to this {name}: {error}", file=sys.stderr)

    after_import(name, apply)


def is_library(name: str) -> bool:
    """A project's own module may have a library's name, such as minio.py."""
    package = name.partition(".")[0]
    modules = [module for each, module in list(sys.modules.items()) if each.partition(".")[0] == package]
    files = [getattr(module, "__file__", None) or "" for module in modules]
    installed = {"site-packages", "dist-packages"}
    return any(file.endswith(tuple(EXTENSION_SUFFIXES)) or installed & set(file.split(os.sep)) for file in files)
