"""Ends a job on the server, however its process ended: its work, its streams, its marker, its sessions."""

import os
import signal
from collections.abc import Callable
from functools import partial
from typing import Any, NoReturn, cast

from pyspark.sql.connect.session import SparkSession

from lakelab_runtime.job import Job
from lakelab_runtime.marks import end_job
from lakelab_runtime.patches.warm_sessions import stop_streams
from lakelab_runtime.warm.server import RETRIES, refuses_connections

STEP_SECONDS = 30


class Overdue(BaseException):
    """Not an Exception, which PySpark would catch and retry."""


def clear_up(job: Job) -> dict[str, object]:
    """Runs in the keeper, which may open a channel now that it has forked for the last time."""
    if refuses_connections():
        return {"marked": False, "trouble": "Spark has gone" if job.reported("session") else None}
    sessions = [attach(session_id) for session_id in job.reported("session")]
    if not sessions:
        return {"marked": False}
    quieting = [step for session in sessions for step in (session.interruptAll, partial(stop_streams, session))]
    trouble = attempt([*quieting, partial(mark_end, job, sessions[0])], STEP_SECONDS)
    for session in sessions:
        attempt([session.client.release_session], 2 if trouble else STEP_SECONDS)
    return {"marked": not trouble, "trouble": trouble}


def attach(session_id: str) -> SparkSession:
    address = os.environ["SPARK_REMOTE"]
    session = SparkSession(f"{address}{'' if ';' in address else '/'};session_id={session_id}")
    session.client.set_retry_policies([RETRIES])
    return session


def mark_end(job: Job, session: SparkSession) -> None:
    # A script can be stopped between opening its session and configuring it.
    session.conf._set_all(dict(job.labels), silent=False)
    end_job(cast(Any, session), job.error())


def attempt(steps: list[Callable[[], object]], seconds_each: int) -> str | None:
    """Runs the steps until one fails, and returns why it did."""
    signal.signal(signal.SIGALRM, raise_overdue)
    try:
        for step in steps:
            signal.alarm(seconds_each)
            step()
    except (Exception, Overdue) as error:
        return str(error).partition("\n")[0] or type(error).__name__
    finally:
        signal.alarm(0)
    return None


def raise_overdue(*_: object) -> NoReturn:
    raise Overdue("Spark gave no answer in time")
