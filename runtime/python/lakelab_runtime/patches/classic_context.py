"""Keeps the script's SparkContext in the lab."""

import inspect
import os
import sys
from collections.abc import Callable
from typing import Any

from pyspark import SparkConf, SparkContext
from pyspark.sql import SparkSession

from lakelab_runtime.job import Job
from lakelab_runtime.lab_settings import IGNORED, LISTS, joined_list
from lakelab_runtime.patches.patching import around


def install(job: Job) -> None:
    @around(SparkSession.Builder, "_validate_startup_urls")
    def stay_classic(_: object, builder: Any) -> None:
        builder._options = {key: value for key, value in builder._options.items() if not key.startswith(IGNORED)}

    @around(SparkContext, "_do_init")
    def start(original: Callable[..., None], *args: Any, **kwargs: Any) -> None:
        call = inspect.signature(original).bind(*args, **kwargs)
        asked = dict(call.arguments["conf"].getAll()) if call.arguments["conf"] else {}
        call.arguments["master"] = master_in_lab(job, call.arguments["master"] or asked.get("spark.master"))
        call.arguments["conf"] = context_settings(job, asked)
        # Workers inherit the JVM's import path, which lacks the script's own folder.
        workers_path = [entry for entry in sys.path if not entry.startswith((sys.prefix, sys.base_prefix))]
        call.arguments["environment"] = {
            "PYTHONPATH": os.pathsep.join(workers_path),
            **(call.arguments["environment"] or {}),
        }
        original(*call.args, **call.kwargs)


def context_settings(job: Job, asked: dict[str, str]) -> SparkConf:
    settings = {key: value for key, value in asked.items() if not key.startswith(IGNORED)}
    lists = {key: joined_list(key, job.conf.get(key, ""), asked.get(key, "")) for key in LISTS}
    return SparkConf().setAll(list({**settings, **lists, **job.labels}.items()))


def master_in_lab(job: Job, asked: str | None) -> str | None:
    """Without one, the context takes the master that its JVM was given."""
    if not asked or asked == job.master or asked.startswith("local"):
        return asked
    print(f"The script asks for the master {asked}. It runs in the lab instead, on {job.master}.", file=sys.stderr)
    return job.master
