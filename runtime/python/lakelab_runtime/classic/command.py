"""Adapts PySpark in any Python that a command of `lab exec` starts, once that Python imports it."""

import atexit
import json
from pathlib import Path

from lakelab_platforms import loading
from lakelab_runtime.classic.lease import Lease
from lakelab_runtime.job import Job
from lakelab_runtime.patches import (
    call_sites,
    classic_context,
    classic_gateway,
    classic_stop,
    inferred_columns,
    lineage_marks,
    missing_delta,
    rdd_joins,
    renamed_settings,
    star_imports,
)

# The JVM that this process has borrowed, once it has.
leases: list[Lease] = []


def adapt(order: str) -> None:
    global leases
    job = Job(**json.loads(Path(order).read_text()))
    classic_context.install(job)
    leases = classic_gateway.install(job)
    classic_stop.install()
    lineage_marks.install()
    call_sites.install(job)
    inferred_columns.install(job)
    missing_delta.install(job)
    rdd_joins.install(job)
    renamed_settings.install(job)
    star_imports.install(job)
    loading.start_for_project()

    @atexit.register
    def pass_on_last_output() -> None:
        for lease in leases:
            lease.flush()
