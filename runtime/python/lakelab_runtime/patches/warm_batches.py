"""Runs foreachBatch functions in the script's own process, as classic Spark does.

Connect would run them in a process of the server's, where their output, their changes to the script's
variables and the script's `spark` are all out of reach. That process now only says which batch is due.
"""

import secrets
import threading
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing import AuthenticationError
from multiprocessing.connection import Listener

from pyspark.sql import DataFrame
from pyspark.sql.connect.session import SparkSession
from pyspark.sql.connect.streaming.readwriter import DataStreamWriter

from lakelab_runtime.patches.patching import around
from lakelab_runtime.warm.worker_side import hand_batch_to_job

BatchFunction = Callable[[DataFrame, int], None]


def install() -> None:
    @around(DataStreamWriter, "foreachBatch")
    def foreach_batch(original: Callable[..., object], writer: DataStreamWriter, func: BatchFunction) -> object:
        key = secrets.token_bytes()
        listener = Listener(("127.0.0.1", 0), authkey=key)
        threading.Thread(target=serve, args=(listener, writer._session, func), daemon=True).start()
        return original(writer, partial(hand_batch_to_job, listener.address, key))


def serve(listener: Listener, session: SparkSession, function: BatchFunction) -> None:
    SparkSession._set_default_and_active_session(session)
    while True:
        # The worker goes away when its stream is stopped.
        with suppress(ConnectionError, EOFError, AuthenticationError), listener.accept() as worker:
            relation_id, batch_id = worker.recv()
            worker.send(run_batch(function, session._create_remote_dataframe(relation_id), batch_id))


def run_batch(function: BatchFunction, batch: DataFrame, batch_id: int) -> str | None:
    try:
        function(batch, batch_id)
    except BaseException:
        return traceback.format_exc()
    return None
