"""Turns a task or a pipeline into a call of `lab submit`."""

import glob
import json
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from lakelab_platforms.databricks.bundle import references
from lakelab_platforms.databricks.bundle.config import Bundle, BundleError, as_text
from lakelab_platforms.databricks.bundle.task_keys import OPERATIONS, PIPELINE, kind_of
from lakelab_platforms.databricks.task import Task
from lakelab_platforms.refusal import refuse_options

ENDINGS = ("", ".py", ".sql", ".ipynb")
ENTRY = ["-m", "lakelab_platforms.databricks.bundle.entry"]
# A cluster's shape, and its logins to storage, which would need secrets that the lab has no use for.
OF_CLUSTER = ("spark.master", "spark.databricks.cluster.", "spark.hadoop.fs.", "fs.", "PYSPARK_PYTHON")
# The first runtime with Spark 4, and so with ANSI mode.
FIRST_ANSI = 17


@dataclass
class Submission:
    task: Task
    # What follows the options of `lab submit`.
    words: list[str]
    options: list[str] = field(default_factory=list)
    variables: dict[str, str] = field(default_factory=dict)


def of_task(
    bundle: Bundle, job: dict[str, Any], task: dict[str, Any], parameters: dict[str, str], text: Callable[[Any], str]
) -> Submission:
    kind = kind_of(task)
    details = task[kind]

    def named(key: str) -> list[str]:
        own = {name: text(value) for name, value in (bundle.opened(details.get(key)) or {}).items()}
        return [f"--{name}={value}" for name, value in (own | parameters).items()]

    if kind == "notebook_task":
        words = [file_of(bundle, details["notebook_path"]), *named("base_parameters")]
    elif kind == "sql_task":
        words = [file_of(bundle, details["file"]["path"]), *named("parameters")]
    else:
        listed = [*map(text, bundle.opened(details.get("parameters")) or [])]
        if kind == "spark_python_task":
            words = [file_of(bundle, details["python_file"]), *listed]
        else:
            wheel = [text(details["package_name"]), text(details["entry_point"])]
            words = [*ENTRY, "wheel", *wheel, *(listed or named("named_parameters"))]
    submission = Submission(Task(task["task_key"]), words)
    if (seconds := text(task.get("timeout_seconds") or job.get("timeout_seconds"))) not in ("", "0"):
        submission.options += ["--timeout", f"{seconds}s"]
    shared = {each["job_cluster_key"]: each["new_cluster"] for each in bundle.opened(job.get("job_clusters")) or []}
    cluster = task.get("new_cluster") or shared.get(task.get("job_cluster_key"))
    add_cluster(submission, bundle, bundle.opened(cluster) or {}, text)
    return submission


def add_cluster(submission: Submission, bundle: Bundle, cluster: dict[str, Any], text: Callable[[Any], str]) -> None:
    def own(key: str) -> dict[str, str]:
        given = bundle.opened(cluster.get(key)) or {}
        return {name: text(value) for name, value in given.items() if not name.startswith(OF_CLUSTER)}

    version = ".".join(text(cluster.get("spark_version", "17.3")).split(".")[:2])
    major = version.partition(".")[0]
    settings = {"spark.sql.ansi.enabled": "false"} if major.isdigit() and int(major) < FIRST_ANSI else {}
    for key, value in (settings | own("spark_conf")).items():
        # Only Databricks takes `auto` for a number, so the job's own session has to see it first.
        if key.startswith("spark.") and value != "auto":
            submission.options += ["--conf", f"{key}={value}"]
        else:
            submission.task.settings[key] = value
    submission.variables = {"DATABRICKS_RUNTIME_VERSION": version, **own("spark_env_vars")}


def of_pipeline(bundle: Bundle, key: str, pipeline: dict[str, Any], reset: list[str]) -> Submission:
    refuse_options(f"the pipeline {key}", pipeline, PIPELINE + OPERATIONS)

    def text(value: Any) -> str:
        return references.filled(bundle.resolved(value), {})

    sources = []
    for library in bundle.opened(pipeline.get("libraries")) or []:
        refuse_options(f"a library of the pipeline {key}", library, ["notebook", "file", "glob", "whl"])
        if "glob" in library:
            pattern = bundle.path(library["glob"]["include"])
            found = glob.glob(str(pattern / "**" if pattern.is_dir() else pattern), recursive=True)
            sources += sorted(file for file in found if file.endswith(ENDINGS[1:]))
        elif "whl" not in library:
            sources.append(file_of(bundle, (library.get("notebook") or library["file"])["path"]))
    order = {
        "sources": sources,
        "catalog": text(pipeline.get("catalog")) or "hive_metastore",
        "schema": text(pipeline.get("schema") or pipeline.get("target")) or "default",
        "root": str(bundle.path(pipeline.get("root_path", "."))),
        "reset": reset,
    }
    settings = {name: text(value) for name, value in (bundle.opened(pipeline.get("configuration")) or {}).items()}
    submission = Submission(Task(key, settings=settings), [*ENTRY, "pipeline", json.dumps(order)])
    add_cluster(submission, bundle, {}, text)
    return submission


def file_of(bundle: Bundle, written: str) -> str:
    path = os.path.normpath(bundle.path(written))
    file = next((path + ending for ending in ENDINGS if os.path.isfile(path + ending)), None)
    if not file:
        raise BundleError(f"The bundle names {as_text(bundle.resolved(written))}, which is not a file in the project.")
    return file
