"""Keeps the project's rules in a subprocess that is given variables of its own."""

from __future__ import annotations

import os

from lakelab_project.libraries import patch_library
from lakelab_runtime.patches.patching import before

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

INHERITED = [f"LAKELAB_{name}" for name in ("START_UP", "PROJECT", "S3_SECRETS", "LIBRARIES", "REFUSAL_FILE", "MIRROR")]
# It has the agent, for a JVM that the child starts.
INHERITED.append("SPARK_SUBMIT_OPTS")
# Of `Popen.__init__`, counting `self`.
ENV_POSITION = 11


def install() -> None:
    inherited = {name: os.environ[name] for name in INHERITED if name in os.environ}

    def keep_rules(args: list[Any], kwargs: dict[str, Any]) -> None:
        if len(args) > ENV_POSITION:
            args[ENV_POSITION] = with_rules(args[ENV_POSITION])
        else:
            kwargs["env"] = with_rules(kwargs.get("env"))

    def with_rules(given: Any) -> Any:
        env = os.environ if given is None else given
        return given if all(name in env for name in inherited) else {**inherited, **env}

    patch_library("subprocess", lambda module: before(module.Popen, "__init__", keep_rules))
