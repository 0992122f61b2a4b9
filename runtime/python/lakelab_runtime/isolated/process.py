"""Starts spark-submit. Settings and arguments go through private files, since either may hold a secret."""

import json
import os
import subprocess
from dataclasses import asdict, replace
from pathlib import Path

from lakelab_runtime.job import Job
from lakelab_runtime.lab_settings import IGNORED, LISTS

# Popen reaps the child of an object that is collected, and the keeper wants its exit status.
started: list[subprocess.Popen[bytes]] = []


def start(job: Job) -> tuple[int, dict[int, str]]:
    order, properties, stderr = (Path(job.folder, name) for name in ("job.json", "job.properties", "stderr"))
    order.write_text(json.dumps(asdict(replace(job, env={}))))
    properties.write_text("".join(f"{escape(key)}={escape(value)}\n" for key, value in launch_settings(job).items()))
    # spark-submit merges the script's standard error into standard output, so it gets a way round.
    os.mkfifo(stderr)
    command = [str(Path(job.env["SPARK_HOME"], "bin", "spark-submit")), "--master", job.master]
    command += ["--properties-file", str(properties), "--load-spark-defaults"]
    for flag, files in (("--jars", job.jars), ("--py-files", job.py_files)):
        if files:
            command += [flag, ",".join(Path(file).as_uri() for file in files)]
    command += [Path(__file__).with_name("driver.py").as_uri(), str(order)]
    script_stderr = os.open(stderr, os.O_RDWR)
    (stdout, stdout_end), (log, log_end) = os.pipe(), os.pipe()
    started.append(
        subprocess.Popen(
            command, cwd=job.cwd, stdin=subprocess.DEVNULL, stdout=stdout_end, stderr=log_end, start_new_session=True
        )
    )
    return started[0].pid, {stdout: "stdout", script_stderr: "stderr", log: "log"}


def is_lost(job: Job) -> bool:
    """Its Spark is the very process that the keeper waits for."""
    return False


def clear_up(job: Job) -> dict[str, object]:
    """The JVM has ended, and with it everything that the job ran."""
    return {"marked": any(job.reported("marked"))}


def launch_settings(job: Job) -> dict[str, str]:
    settings = {"spark.app.name": job.labels["spark.lakelab.job"], **job.conf, **job.labels}
    return {key: value for key, value in settings.items() if key not in LISTS and not key.startswith(IGNORED)}


def escape(text: str) -> str:
    """For Java's properties format."""
    return "".join(f"\\u{ord(c):04x}" if c in "\\=:#!" or c <= " " else c for c in text)
