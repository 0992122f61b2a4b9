"""Borrows a JVM from the lab (src/spark/classic/lender.ts), for as long as this process lives."""

import json
import os
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from lakelab_runtime.failure import SERVER_LOST, Failure
from lakelab_runtime.job import Job

FLUSH_SECONDS = 5
JVM_LOST = Failure(
    errorClass=SERVER_LOST["errorClass"],
    message="The job's JVM went away while the job ran, as it does when the lab is stopped. The job was not run again.",
    lines=[],
)


class NoJvm(RuntimeError):
    pass


class Lease:
    def __init__(self, job: Job, conf: dict[str, str], on_lost: Callable[[Failure], None]) -> None:
        log = Path(job.folder, "log")
        self._outputs = {"stdout": 1, "log": os.open(log, os.O_WRONLY) if log.exists() else 2}
        self._on_lost = on_lost
        self._answered = threading.Event()
        self._is_over = False
        try:
            address = json.loads(Path(job.lender_file).read_text())
            self._socket = socket.create_connection(("127.0.0.1", address["port"]))
        except OSError as error:
            on_lost(JVM_LOST)
            raise NoJvm(
                "The job cannot get a JVM from the lab. `lab status` shows whether the lab is still running."
            ) from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # Without SPARK_HOME, workers import the installed PySpark, which has its bytecode, rather than a zip file.
        env = {name: value for name, value in os.environ.items() if name not in ("SPARK_HOME", "LAKELAB_COMMAND")}
        wish = {"cwd": os.getcwd(), "env": env, "conf": conf, "jars": job.jars}
        submission = job.labels["spark.lakelab.submission"]
        self._send(json.dumps({"token": address["token"], "ask": "lease", "submission": submission, **wish}))

        messages = self._messages()
        answer: dict[str, Any] = next(messages, {"lost": {}})
        if "gateway" not in answer:
            raise self._refusal(answer)
        self.port: int = answer["gateway"]["port"]
        self.secret: str = answer["gateway"]["secret"]
        for note in answer["notes"]:
            self._write("log", f"{note}\n")
        threading.Thread(target=self._follow, args=(messages,), daemon=True).start()

    def flush(self) -> None:
        """Returns once all that the JVM printed has been passed on, or it is known to have gone."""
        self._answered.clear()
        if not self._is_over:
            self._send("flush")
            self._answered.wait(FLUSH_SECONDS)

    def spoil(self) -> None:
        """Keeps the JVM from serving another job."""
        self._send("spoiled")

    def _refusal(self, answer: dict[str, Any]) -> NoJvm:
        if "refusal" in answer:
            return NoJvm(answer["refusal"])
        failure = failure_of(answer["lost"])
        self._on_lost(failure)
        return NoJvm(failure["message"])

    def _follow(self, messages: Iterator[dict[str, Any]]) -> None:
        end = {}
        for message in messages:
            if "lost" in message:
                end = message["lost"]
                break
            self._answered.set()
        self._on_lost(failure_of(end))
        self._is_over = True
        self._answered.set()

    def _messages(self) -> Iterator[dict[str, Any]]:
        with suppress(OSError):
            for message in map(json.loads, self._socket.makefile("rb")):
                if "stream" in message:
                    self._write(message["stream"], message["text"])
                else:
                    yield message

    def _write(self, stream: str, text: str) -> None:
        unsent = text.encode(errors="replace")
        with suppress(OSError):
            while unsent:
                unsent = unsent[os.write(self._outputs[stream], unsent) :]

    def _send(self, line: str) -> None:
        with suppress(OSError):
            self._socket.sendall(f"{line}\n".encode())


def failure_of(end: dict[str, Any]) -> Failure:
    """A JVM that exits by itself was told to by the job, or refused the job's options. A signal comes from outside."""
    code = end.get("code")
    if code is None or code > 128:
        return JVM_LOST
    return Failure(errorClass="JAVA_GATEWAY_EXITED", message=f"The job's JVM ended with status {code}.", lines=[])
