"""A classic job, as its keeper sees it."""

import os
from pathlib import Path

from lakelab_runtime import launch
from lakelab_runtime.job import Job


def start(job: Job) -> tuple[int, dict[int, str]]:
    # The JVM's own messages are for the log alone.
    log = Path(job.folder, "log")
    os.mkfifo(log)
    descriptor = os.open(log, os.O_RDWR)
    pid, outputs = launch.start(job)
    return pid, {**outputs, descriptor: "log"}


def is_lost(job: Job) -> bool:
    """Also catches a script that waits for something else, and would never notice."""
    return bool(job.reported("lost"))


def clear_up(job: Job) -> dict[str, object]:
    """The lab stops the job's context when its lease ends."""
    return {"marked": any(job.reported("marked"))}
