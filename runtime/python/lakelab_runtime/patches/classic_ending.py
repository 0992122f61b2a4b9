"""Ends a classic or isolated job in order: its streams, its marker, then its context.

A script often stops Spark before it is known how the script ends, in a `finally` block. The marker needs a live
session, so that stop is put off until the script ends or asks for another context.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from py4j.protocol import Py4JError
from pyspark import SparkContext
from pyspark.sql import SparkSession

from lakelab_project import SealedError
from lakelab_runtime.job import Job
from lakelab_runtime.marks import end_job
from lakelab_runtime.patches.patching import around


def install(job: Job) -> "Ending":
    return Ending(job)


class Ending:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._sessions: list[SparkSession] = []
        self._put_off: SparkContext | None = None
        self._stop_now = SparkContext.stop
        around(SparkSession, "__init__")(self._note_session)
        around(SparkContext, "stop")(self._put_off_stop)
        around(SparkContext, "__init__")(self._stop_first)
        around(SparkContext, "getOrCreate")(self._stop_first)
        around(SparkSession.Builder, "getOrCreate")(self._stop_first)

    def finish(self) -> None:
        # Py4J has a connection per thread, and a stop may have left this thread's in the middle of a call.
        thread = threading.Thread(target=self._mark_and_stop)
        thread.start()
        thread.join()

    def _mark_and_stop(self) -> None:
        context = SparkContext._active_spark_context
        if context is None or context._jsc is None:
            return
        # A JVM that has gone is reported as such.
        with suppress(Py4JError, OSError, SealedError):
            self._stop_streams()
            context.cancelAllJobs()
            if self._sessions:
                end_job(self._sessions[0], self._job.error())
            # The lab stops a kept JVM's context while the caller goes on.
            if self._job.mode != "classic":
                self._stop_now(context)
            self._job.report(marked=bool(self._sessions))

    def _note_session(self, original: Callable[..., None], session: SparkSession, *args: Any, **kwargs: Any) -> None:
        original(session, *args, **kwargs)
        self._sessions.append(session)

    def _put_off_stop(self, _: object, context: SparkContext) -> None:
        self._stop_streams()
        self._put_off = context

    def _stop_first(self, original: Callable[..., object], *args: Any, **kwargs: Any) -> object:
        if context := self._put_off:
            self._put_off = None
            self._sessions.clear()
            self._stop_now(context)
        return original(*args, **kwargs)

    def _stop_streams(self) -> None:
        """A stream that loses its context would report a failure."""
        for session in self._sessions:
            with suppress(Exception):
                for query in session.streams.active:
                    query.stop()
