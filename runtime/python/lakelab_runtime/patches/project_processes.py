"""Keeps the project's rules in a subprocess that is given variables of its own."""

from __future__ import annotations

import os

from lakelab_project.libraries import patch_library
from lakelab_runtime.patches.patching import before

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

INHERITED = [f"LAKELAB_{name}" for name in ("START_UP", "PROJECT", "S3_SECRETS", "LIBRARIES", "REFUSAL_FILE", "MIRROR")]
# Of `Popen.__init__`, counting `self`.
ENV_POSITION = 11


def install() -> None:
    inherited = {name: os.environ[name] for name in INHERITED if name in os.environ}

    def keep_rules(args: list[Any], kwargs: dict[str, Any]) -> None:
        holder: Any
        holder, key = (args, ENV_POSITION) if len(args) > ENV_POSITION else (kwargs, "env")
        given = args[ENV_POSITION] if holder is args else kwargs.get("env")
        env = os.environ if given is None else given
        if not all(name in env for name in inherited):
            holder[key] = {**inherited, **env}

    patch_library("subprocess", lambda module: before(module.Popen, "__init__", keep_rules))
