"""Gives each session that a script opens the job's settings, and tells the keeper of it."""

import atexit
import os
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from pyspark.sql import SparkSession as AnySession
from pyspark.sql.connect.client.core import SparkConnectClient
from pyspark.sql.connect.session import SparkSession
from pyspark.sql.connect.streaming.readwriter import DataStreamWriter

from lakelab_runtime.job import Job
from lakelab_runtime.lab_settings import changes_nothing
from lakelab_runtime.patches.patching import around
from lakelab_runtime.warm.server import RETRIES, await_server


def install(job: Job) -> list[SparkSession]:
    """Returns the list of sessions that are open, and keeps it current."""
    open_sessions: list[SparkSession] = []
    streaming: set[str] = set()
    remote = os.environ.get("SPARK_REMOTE", "")
    os.environ["SPARK_CONNECT_MODE_ENABLED"] = "1"
    # The failure that follows says it better.
    warnings.filterwarnings("ignore", r"\[RETRIES_EXCEEDED")

    @around(AnySession.Builder, "_validate_startup_urls")
    def stay_in_the_lab(_: object, builder: Any) -> None:
        for key in ("spark.master", "spark.remote"):
            builder._options.pop(key, None)

    @around(SparkConnectClient, "__init__")
    def announce(connect: Callable[..., None], client: SparkConnectClient, *args: Any, **kwargs: Any) -> None:
        await_server()
        connect(client, *args, **kwargs)
        client.set_retry_policies([RETRIES])
        # Releasing the session drops its models.
        atexit.unregister(client._cleanup_ml_cache)
        job.report(session=client._session_id)

    @around(SparkSession.Builder, "create")
    def create(original: Callable[..., SparkSession], builder: Any) -> SparkSession:
        options = {**job.conf, **builder._options, **job.labels}
        # A session refuses a static setting, with a warning, even where the server has the same value.
        builder._options = {key: value for key, value in options.items() if not changes_nothing(key, value)}
        builder._options["spark.remote"] = remote
        session = original(builder)
        # The keeper releases it, after the job's marker.
        session.release_session_on_close = False
        open_sessions.append(session)
        if job.jars:
            session.addArtifacts(*job.jars)
        return session

    @around(DataStreamWriter, "_start_internal")
    def note_stream(start: Callable[..., Any], writer: DataStreamWriter, *args: Any, **kwargs: Any) -> Any:
        streaming.add(writer._session.session_id)
        return start(writer, *args, **kwargs)

    @around(SparkSession, "stop")
    def stop(original: Callable[..., None], session: SparkSession) -> None:
        if session in open_sessions:
            open_sessions.remove(session)
            job.report(closed=session.session_id)
            if session.session_id in streaming:
                with suppress(Exception):
                    stop_streams(session)
        original(session)

    return open_sessions


def stop_streams(session: SparkSession) -> None:
    for query in session.streams.active:
        query.stop()
