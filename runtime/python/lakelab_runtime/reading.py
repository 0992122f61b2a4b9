"""Finds the moment from which a script's streams miss nothing: all are started, and each has fixed its offsets."""

import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

POLL_SECONDS = 0.1
# A script that never waits for its streams has started the last one once it has left Spark alone for this long.
QUIET_SECONDS = 2.0
# Spark says these only after it has asked each source where to begin.
READING = ("Waiting for data", "Waiting for next trigger", "Processing new data", "No new data")


class StreamWatch:
    def __init__(self, on_reading: Callable[[], None]) -> None:
        self._on_reading = on_reading
        self._queries: list[Any] = []
        self._starting: set[int] = set()
        self._waiting: set[int] = set()
        self._busy_at = time.monotonic()

    def add(self, query: Any) -> None:
        self._queries.append(query)
        if query is self._queries[0]:
            threading.Thread(target=self._watch, daemon=True).start()

    @contextmanager
    def starting(self) -> Iterator[None]:
        with this_thread_in(self._starting):
            yield
        self._busy_at = time.monotonic()

    @contextmanager
    def waiting(self) -> Iterator[None]:
        with this_thread_in(self._waiting):
            yield

    def _watch(self) -> None:
        while True:
            # Spark may be away for a moment. If it stays away, the job ends.
            with suppress(Exception):
                queries = list(self._queries)
                if self._has_started_all() and are_reading(queries) and queries == self._queries:
                    return self._on_reading()
            time.sleep(POLL_SECONDS)

    def _has_started_all(self) -> bool:
        main = threading.main_thread().ident or 0
        if self._starting:
            return False
        if main in self._waiting:
            return True
        if is_preparing_a_query(main):
            self._busy_at = time.monotonic()
        return time.monotonic() - self._busy_at > QUIET_SECONDS


def are_reading(queries: list[Any]) -> bool:
    """A stream that has ended reads nothing more, so the script's next one is waited for."""
    active = [query for query in queries if query.isActive]
    return bool(active) and all(query.status["message"].startswith(READING) or query.lastProgress for query in active)


def is_preparing_a_query(thread: int) -> bool:
    """Asking a stream how it is doing does not count: scripts do that in a loop."""
    modules = [frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_stack(sys._current_frames()[thread])]
    in_spark = [name for name in modules if name.startswith("pyspark.") and not name.endswith(".streaming.query")]
    return bool(in_spark) and not any(name.endswith(".streaming.query") for name in modules)


@contextmanager
def this_thread_in(threads: set[int]) -> Iterator[None]:
    threads.add(threading.get_ident())
    try:
        yield
    finally:
        threads.discard(threading.get_ident())
