"""A script's `spark` starts Spark only when it is used, so a script that builds its own session makes the first."""

from collections.abc import Callable
from typing import Any


def stand_in(name: str, make: Callable[[], object]) -> Any:
    return type(name, (), {"__getattribute__": lambda _, attribute: getattr(make(), attribute)})()
