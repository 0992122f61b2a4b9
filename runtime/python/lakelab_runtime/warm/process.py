"""Forks the script's process from the keeper, which has PySpark loaded and no connection open."""

import importlib
import os
import sys
import tempfile
import time
import traceback
from contextlib import suppress
from typing import NoReturn

import numpy

from lakelab_runtime.job import Job
from lakelab_runtime.patches import (
    lineage_marks,
    stream_starts,
    warm_batches,
    warm_paths,
    warm_sessions,
    warm_shared_code,
    warm_udfs,
)
from lakelab_runtime.script import leave, run_script
from lakelab_runtime.warm.release import clear_up
from lakelab_runtime.warm.server import is_lost

__all__ = ["clear_up", "is_lost", "start"]


def start(job: Job) -> tuple[int, dict[int, str]]:
    (stdout, stdout_end), (stderr, stderr_end) = os.pipe(), os.pipe()
    pid = os.fork()
    if pid == 0:
        os.setpgid(0, 0)
        for target, source in enumerate([os.open(os.devnull, os.O_RDONLY), stdout_end, stderr_end]):
            os.dup2(source, target)
        run(job)
    # Whichever runs first, the group exists before the keeper can be asked to kill it.
    with suppress(OSError):
        os.setpgid(pid, pid)
    os.close(stdout_end)
    os.close(stderr_end)
    return pid, {stdout: "stdout", stderr: "stderr"}


def run(job: Job) -> NoReturn:
    try:
        start_afresh(job)
        open_sessions = warm_sessions.install(job)
        if job.server_is_local:
            warm_shared_code.install(job)
            warm_paths.install()
            warm_udfs.install()
            warm_batches.install()
        lineage_marks.install()
        stream_starts.install(job)
        status = run_script(job)
        for session in list(open_sessions):
            session.stop()
        leave(status)
    except BaseException:
        traceback.print_exc()
    finally:
        # Returning would carry on as a second keeper.
        os._exit(1)


def start_afresh(job: Job) -> None:
    """Redoes what Python read from its surroundings when the fork server started."""
    os.chdir(job.cwd)
    sys.path[1:1] = [os.path.abspath(entry) for entry in job.env.get("PYTHONPATH", "").split(os.pathsep) if entry]
    importlib.invalidate_caches()
    tempfile.tempdir = None
    time.tzset()
    numpy.random.seed()
