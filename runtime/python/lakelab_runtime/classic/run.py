"""The life of a script that has a SparkContext of its own."""

from typing import NoReturn

from lakelab_runtime.job import Job
from lakelab_runtime.patches import (
    call_sites,
    classic_context,
    classic_ending,
    classic_gateway,
    inferred_columns,
    lineage_marks,
    missing_delta,
    rdd_joins,
    renamed_settings,
    star_imports,
    stream_starts,
    stream_triggers,
)
from lakelab_runtime.script import leave, run_script


def run(job: Job) -> NoReturn:
    classic_context.install(job)
    leases = classic_gateway.install(job) if job.mode == "classic" else []
    ending = classic_ending.install(job)
    lineage_marks.install()
    call_sites.install(job)
    inferred_columns.install(job)
    missing_delta.install(job)
    rdd_joins.install(job)
    renamed_settings.install(job)
    star_imports.install(job)
    stream_starts.install(job)
    stream_triggers.install(job)
    status = run_script(job)
    ending.finish()
    for lease in leases:
        lease.flush()
    leave(status)
