"""What a Spark session has on Synapse."""

from __future__ import annotations

import json
from collections.abc import Callable
from typing import Any

from pyspark.sql import DataFrameReader, DataFrameWriter, SparkSession

from lakelab_platforms import on_use, own_formats, own_settings
from lakelab_platforms.refusal import refuse, refuse_options
from lakelab_platforms.synapse import workspace
from lakelab_project import rules
from lakelab_runtime.patches.patching import around

# These size a pool, which the lab does not have.
OF_THE_POOL = ("driverMemory", "driverCores", "executorMemory", "executorCores", "numExecutors", "useStarterPool")
OWN_FORMATS = ("cosmos", "com.microsoft")

# Each is called once for each session, before the job gets it.
preparations: list[Callable[[SparkSession], None]] = []
# By the key of `%%configure` that each takes.
configurers: dict[str, Callable[[Any], None]] = {}
_settings: dict[str, str] = {}
OF_SCRIPTS = {
    "spark": on_use.stand_in("spark", lambda: SparkSession.builder.getOrCreate()),
    "sc": on_use.stand_in("sc", lambda: SparkSession.builder.getOrCreate().sparkContext),
}


def install() -> None:
    own_settings.install("spark.synapse.", {"spark.synapse.workspace.name": workspace.name()})
    own_formats.install(*OWN_FORMATS)

    @around(SparkSession.Builder, "getOrCreate")
    def get_or_create(original: Callable[..., SparkSession], builder: SparkSession.Builder) -> SparkSession:
        while _settings:
            builder.config(*_settings.popitem())
        return prepared(original(builder))

    for owner in (DataFrameReader, DataFrameWriter):
        owner.synapsesql = lambda *_, **__: refuse("synapsesql")  # type: ignore[union-attr]


def prepared(session: SparkSession) -> SparkSession:
    done = vars(session).setdefault("_lakelab_preparations", [])
    for prepare in [each for each in preparations if each not in done]:
        done.append(prepare)
        prepare(session)
    return session


def configure(text: str) -> None:
    """The magic `%%configure`. A value that a pipeline would fill in gets its default."""
    asked = json.loads(text.strip().removeprefix("-f"), object_hook=lambda each: each.get("defaultValue", each))
    refuse_options("%%configure", asked, ["conf", *OF_THE_POOL, *configurers])
    if sizes := [key for key in asked if key in OF_THE_POOL]:
        rules.tell(f"The job runs in the lab, not on a pool, so these have no effect: {', '.join(sizes)}.")
    for key in asked.keys() & configurers.keys():
        configurers[key](asked[key])
    _settings.update(asked.get("conf", {}))
    if SparkSession.getActiveSession():
        SparkSession.builder.getOrCreate()
