"""The life of a script that is a client of the Connect server."""

from typing import NoReturn

from lakelab_runtime.job import Job
from lakelab_runtime.patches import (
    lineage_marks,
    renamed_settings,
    star_imports,
    stream_starts,
    stream_triggers,
    warm_batches,
    warm_paths,
    warm_sessions,
    warm_shared_code,
    warm_udfs,
)
from lakelab_runtime.script import leave, run_script


def run(job: Job) -> NoReturn:
    open_sessions = warm_sessions.install(job)
    if job.server_is_local:
        warm_shared_code.install(job)
        warm_paths.install()
        warm_udfs.install()
        warm_batches.install()
    lineage_marks.install()
    renamed_settings.install(job)
    star_imports.install(job)
    stream_starts.install(job)
    stream_triggers.install(job)
    status = run_script(job)
    for session in list(open_sessions):
        session.stop()
    leave(status)
