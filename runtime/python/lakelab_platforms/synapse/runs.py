"""Runs notebooks inside one another, and gives each what Synapse defines."""

from __future__ import annotations

import functools
import importlib
import json
import shlex
import sys
from pathlib import Path
from typing import Any
from weakref import WeakSet

from pyspark.sql import SQLContext

from lakelab_platforms.refusal import refuse
from lakelab_platforms.synapse import sessions, workspace
from lakelab_runtime.notebooks.run import NotebookRun, as_literal

# The job's own run, and those that it has called and that have not ended.
active: list[NotebookRun] = []
# The runs that were called with Fabric's `useRootDefaultLakehouse`.
with_any_lakehouse: WeakSet[NotebookRun] = WeakSet()


class NotebookExit(Exception):
    """As on the platform, a notebook's `except Exception` catches it."""

    def __init__(self, value: str) -> None:
        super().__init__(value)
        self.value = value


def enter(run: NotebookRun) -> None:
    if not active:
        active.append(run)
    utilities = importlib.import_module("lakelab_platforms.synapse.notebookutils")
    for name in ("dbutils", "getArgument"):
        run.names.pop(name, None)
    for name in [name for name, stand_in in sessions.OF_SCRIPTS.items() if run.names.get(name) is stand_in]:
        del run.names[name]
    run.names.update(notebookutils=utilities, mssparkutils=utilities.mssparkutils)
    run.magics.update(run=functools.partial(include, run), configure=sessions.configure)
    run.on_first_use.update(spark=run.session, sc=lambda: run.session().sparkContext)
    run.on_first_use.update(sqlContext=lambda: SQLContext(run.session().sparkContext, run.session()))
    run.exits = (NotebookExit,)
    if run is active[0]:
        given = run.widgets.given
        run.parameters = lambda: {name: like(run.names.get(name), text) for name, text in given.items()}
    # Without a cell for parameters, they come first.
    if not any(cell.holds_parameters for cell in run.notebook.cells):
        run.names.update(run.parameters())


def like(default: object, text: str) -> object:
    """A pipeline's parameter has a type, which a command line's lacks. So it takes the type of its default."""
    if isinstance(default, bool) and text.lower() in ("true", "false"):
        return text.lower() == "true"
    return text if isinstance(default, str) else as_literal(text)


def current_file() -> str:
    return active[-1].files[0] if active and active[-1].files else sys.argv[0]


def include(run: NotebookRun, text: str) -> None:
    """The magic `%run`, whose notebook shares its caller's variables."""
    before, brace, after = text.partition("{")
    words = shlex.split(before, comments=True)
    if flags := [word for word in words if word.startswith("-")]:
        refuse(f"The option {flags[0]} of %run")
    given = json.loads(brace + after) if brace else {}
    outer, run.parameters = run.parameters, lambda: given
    try:
        run.names.update(given)
        run.run(workspace.find_notebook(" ".join(words), run.files[-1]))
    finally:
        run.parameters = outer


def call(path: str, arguments: dict[str, Any], takes_any_lakehouse: bool) -> str:
    """Runs a notebook in the same Spark session, with variables of its own. Gives its exit value."""
    file = workspace.find_notebook(path, current_file())
    run = NotebookRun({"__name__": "__main__"}, {})
    run.parameters = lambda: arguments
    if takes_any_lakehouse:
        with_any_lakehouse.add(run)
    active.append(run)
    try:
        run.run(file)
    except NotebookExit as ending:
        return ending.value
    finally:
        active.pop()
    return ""


def current_name() -> str:
    return workspace.notebook_name(Path(current_file()))
