"""Microsoft Fabric: Synapse's notebooks and utilities, with lakehouses."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lakelab_platforms import loading
from lakelab_platforms.fabric.formats import read_notebook

if TYPE_CHECKING:
    from lakelab_runtime.notebooks.run import NotebookRun

__all__ = ["enter_notebook", "read_notebook", "start"]


def start() -> None:
    from lakelab_platforms.fabric import tables

    loading.start("synapse")
    tables.install()


def enter_notebook(run: NotebookRun) -> None:
    from lakelab_platforms.fabric import lakehouses
    from lakelab_platforms.synapse import runs

    runs.enter(run)
    # A notebook that another one runs keeps its caller's.
    if run is runs.active[0] and not lakehouses.default:
        lakehouses.attach_as_in(run.notebook.metadata)
    elif run is not runs.active[0] and run not in runs.with_any_lakehouse:
        lakehouses.require_same(run.notebook.metadata, runs.active[0].notebook.metadata)
