"""Tells whether the Connect server is there. A job's sessions die with it, even if another takes its place."""

import os
import socket
import time
from urllib.parse import urlsplit

from pyspark.sql.connect.client.retries import DefaultPolicy

from lakelab_runtime.job import Job

# PySpark's own policy calls a server that has gone for ten minutes; this one for a second.
RETRIES = DefaultPolicy(max_retries=3)
RESTART_SECONDS = 60


def is_lost(job: Job) -> bool:
    """Also catches a script that waits for something else, such as a stream listener, and would never notice."""
    return len(job.reported("session")) > len(job.reported("closed")) and refuses_connections()


def await_server() -> None:
    """The lab restarts a server that crashed, so a job that has no session yet can wait for it."""
    deadline = time.monotonic() + RESTART_SECONDS
    while refuses_connections() and time.monotonic() < deadline:
        time.sleep(0.2)


def refuses_connections() -> bool:
    address = urlsplit(os.environ["SPARK_REMOTE"])
    try:
        socket.create_connection((address.hostname, address.port or 15002), timeout=0.5).close()
    except OSError as error:
        # Any other error may be a busy server or a slow network.
        return isinstance(error, ConnectionRefusedError)
    return False
