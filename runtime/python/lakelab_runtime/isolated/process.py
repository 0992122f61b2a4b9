"""Starts spark-submit. Settings and arguments go through private files, since either may hold a secret."""

import os
import subprocess
from pathlib import Path

from lakelab_runtime.job import Job
from lakelab_runtime.lab_settings import launch_settings
from lakelab_runtime.launch import started, write_order


def start(job: Job) -> tuple[int, dict[int, str]]:
    properties, stderr = (Path(job.folder, name) for name in ("job.properties", "stderr"))
    properties.write_text("".join(f"{escape(key)}={escape(value)}\n" for key, value in launch_settings(job).items()))
    # spark-submit merges the script's standard error into standard output, so it gets a way round.
    os.mkfifo(stderr)
    command = [str(Path(job.env["SPARK_HOME"], "bin", "spark-submit")), "--master", job.master]
    command += ["--properties-file", str(properties), "--load-spark-defaults"]
    for flag, files in (("--jars", job.jars), ("--py-files", list(filter(os.path.isfile, job.py_files)))):
        if files:
            command += [flag, ",".join(Path(file).as_uri() for file in files)]
    if job.main_class:
        command += ["--class", job.main_class, Path(job.file).as_uri(), *job.args]
    else:
        command += [(Path(__file__).parents[1] / "driver.py").as_uri(), write_order(job)]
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


def escape(text: str) -> str:
    """For Java's properties format."""
    return "".join(f"\\u{ord(c):04x}" if c in "\\=:#!" or c <= " " else c for c in text)
