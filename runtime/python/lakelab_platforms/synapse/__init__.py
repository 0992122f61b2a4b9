"""Azure Synapse. Fabric grew out of it, and adds its lakehouses to what is here."""

from __future__ import annotations

import importlib
import sys
from typing import TYPE_CHECKING

from lakelab_platforms.synapse.formats import read_notebook

if TYPE_CHECKING:
    from lakelab_runtime.notebooks.run import NotebookRun

__all__ = ["enter_notebook", "read_notebook", "start"]


def start() -> None:
    from lakelab_platforms.synapse import sessions
    from lakelab_runtime.notebooks.databricks import display

    sessions.install()
    # This makes `mssparkutils` known too.
    utilities = importlib.import_module(f"{__name__}.notebookutils")
    # A notebook that was exported as a script expects what its cells had.
    names = {"notebookutils": utilities, "mssparkutils": utilities.mssparkutils, "display": display}
    for name, value in (names | sessions.OF_SCRIPTS).items():
        vars(sys.modules["__main__"]).setdefault(name, value)


def enter_notebook(run: NotebookRun) -> None:
    from lakelab_platforms.synapse import runs

    runs.enter(run)
