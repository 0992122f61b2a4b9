"""Lets `lab audit`, which sets the variable, see batch after batch without waiting out a stream's interval."""

import os
from collections.abc import Callable
from typing import Any

from lakelab_runtime.job import Job
from lakelab_runtime.patches.patching import around
from lakelab_runtime.patches.stream_starts import stream_classes


def install(job: Job) -> None:
    if os.environ.get("LAKELAB_NO_TRIGGER_WAIT") != "1":
        return

    @around(stream_classes(job.mode)[0], "trigger")
    def trigger(original: Callable[..., object], writer: object, **when: Any) -> object:
        return original(writer, **({**when, "processingTime": "0 seconds"} if when.get("processingTime") else when))
