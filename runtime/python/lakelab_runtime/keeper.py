"""Sees one job through: starts its process, relays its output, stops it when told, and clears up after it.

Standard input carries the job as one line of JSON; when it closes, the job is stopped. So a caller that dies
stops its job too. Standard output carries JSON lines: the job's process id, its output, and last its end.
"""

import codecs
import json
import os
import selectors
import shutil
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress

from lakelab_project.rules import jvm_refusal
from lakelab_runtime.failure import SERVER_LOST, Failure
from lakelab_runtime.job import Job

CALLER = 0
NEVER = float("inf")
PROBE_SECONDS = 0.5
READING_PROBE_SECONDS = 0.1
# A job that is not warm stops its own streams, and its JVM still holds lineage events.
GRACE_SECONDS = {"warm": 5, "classic": 10, "isolated": 10}


def keep() -> None:
    order = sys.stdin.buffer.readline()
    if not order.endswith(b"\n"):
        return
    job = Job(**json.loads(order))
    os.environ.clear()
    os.environ.update(job.env)
    os.makedirs(job.folder, mode=0o700)
    try:
        # Imported here, since an isolated job's keeper has no use for PySpark.
        if job.mode == "warm":
            from lakelab_runtime.warm.process import clear_up, is_lost, start
        elif job.mode == "classic":
            from lakelab_runtime.classic.process import clear_up, is_lost, start
        else:
            from lakelab_runtime.isolated.process import clear_up, is_lost, start
        pid, outputs = start(job)
        send(pid=pid)
        exit_code = watch(job, pid, outputs, is_lost)
        for trace in job.reported("trace"):
            send(stream="log", text=trace)
        failure = next(iter(job.reported("lost") or job.reported("failure")), None)
        if refusal := take_refusal():
            exit_code, failure = 1, sealed_failure(job, refusal)
        trouble = clear_up(job)
    finally:
        shutil.rmtree(job.folder, ignore_errors=True)
    send(exitCode=exit_code, failure=failure, **trouble)


def watch(job: Job, pid: int, outputs: dict[int, str], is_lost: Callable[[Job], bool]) -> int:
    """Relays output until the process ends, and returns its exit status as a shell would give it."""
    selector = selectors.DefaultSelector()
    selector.register(CALLER, selectors.EVENT_READ)
    relays = [Relay(descriptor, stream) for descriptor, stream in outputs.items()]
    for relay in relays:
        selector.register(relay.descriptor, selectors.EVENT_READ, relay)
    wake_on_child_exit(selector)
    kill_at, probe_at = NEVER, time.monotonic() + PROBE_SECONDS
    is_reading_due = job.reports_reading
    while not (ended := os.waitpid(pid, os.WNOHANG))[0]:
        must_stop = False
        for key, _ in selector.select(READING_PROBE_SECONDS if is_reading_due else PROBE_SECONDS):
            if key.fd == CALLER:
                selector.unregister(CALLER)
                must_stop = True
            elif key.data is None:
                os.read(key.fd, 64)
            elif key.data.pass_on() == 0:
                selector.unregister(key.fd)
        if is_reading_due and job.reported("reading"):
            is_reading_due = False
            send(reading=True)
        now = time.monotonic()
        if now > probe_at:
            probe_at = now + PROBE_SECONDS
            if is_lost(job) or jvm_refusal():
                job.report(failure=SERVER_LOST)
                must_stop = True
        if must_stop and kill_at == NEVER:
            kill_at, probe_at = now + GRACE_SECONDS[job.mode], NEVER
            ask_to_stop(job, pid)
        elif now > kill_at:
            kill_group(pid)
    kill_group(pid)
    for relay in relays:
        while relay.pass_on():
            pass
    code = os.waitstatus_to_exitcode(ended[1])
    return code if code >= 0 else 128 - code


def take_refusal() -> str | None:
    """Removes it, since the job may be started again."""
    if refusal := jvm_refusal():
        os.remove(os.environ["LAKELAB_REFUSAL_FILE"])
    return refusal


def sealed_failure(job: Job, refusal: str) -> Failure:
    """Whatever the script made of its JVM's end, the seal was the cause."""
    raised = [failure["lines"] for failure in job.reported("failure") if failure["errorClass"] == "SealedError"]
    return Failure(errorClass="SealedError", message=refusal, lines=next(iter(raised), []))


def wake_on_child_exit(selector: selectors.BaseSelector) -> None:
    woken, waker = os.pipe()
    os.set_blocking(waker, False)
    signal.set_wakeup_fd(waker)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    selector.register(woken, selectors.EVENT_READ)


def ask_to_stop(job: Job, pid: int) -> None:
    scripts = job.reported("script_pid")
    if job.main_class:
        # Spark's shutdown hook stops the context, after the last lineage events.
        scripts = [pid]
    if not scripts:
        return kill_group(pid)
    # Only the script hears it, so that Spark is still there to stop its streams in order.
    with suppress(ProcessLookupError):
        os.kill(scripts[0], signal.SIGTERM)


def kill_group(pid: int) -> None:
    # macOS answers "not permitted" for a group that holds only dead processes.
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, signal.SIGKILL)


class Relay:
    def __init__(self, descriptor: int, stream: str) -> None:
        os.set_blocking(descriptor, False)
        self.descriptor = descriptor
        self._stream = stream
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def pass_on(self) -> int | None:
        """Returns the number of bytes read: 0 at the end, None if there are none yet."""
        try:
            chunk = os.read(self.descriptor, 1 << 16)
        except BlockingIOError:
            return None
        if text := self._decoder.decode(chunk, final=not chunk):
            send(stream=self._stream, text=text)
        return len(chunk)


def send(**message: object) -> None:
    unsent = json.dumps(message).encode() + b"\n"
    # A caller that has gone must not keep the keeper from clearing up.
    with suppress(OSError):
        while unsent:
            unsent = unsent[os.write(1, unsent) :]


if __name__ == "__main__":
    keep()
    os._exit(0)
