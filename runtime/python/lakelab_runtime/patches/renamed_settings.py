"""Gives the settings that Spark 4 has removed their current names, and fails a job whose settings Spark refuses.

Plain PySpark hangs on such a setting. To show the error it asks the new session for a setting, which raises it again.
"""

import sys
import warnings
from collections.abc import Callable
from functools import cache
from typing import Any

from pyspark.errors import AnalysisException
from pyspark.sql import SparkSession

from lakelab_runtime.job import Job
from lakelab_runtime.lab_settings import lab_defaults
from lakelab_runtime.patches.patching import around

# Filled by src/spark/renamed-settings.ts.
TABLE = "spark.lakelab.renamedSettings"
ONLY_AT_START = ("CANNOT_MODIFY_CONFIG", "CANNOT_MODIFY_STATIC_CONFIG")


def install(job: Job) -> None:
    @cache
    def renamed() -> dict[str, str]:
        pairs = job.conf.get(TABLE, lab_defaults().get(TABLE, "")).split(",")
        return dict(pair.split("=") for pair in pairs if "=" in pair)

    @around(SparkSession.Builder, "config")
    def config(original: Callable[..., Any], builder: Any, *args: Any, **kwargs: Any) -> Any:
        result = original(builder, *args, **kwargs)
        for old in renamed().keys() & builder._options.keys():
            note_renaming(old, renamed()[old])
            builder._options[renamed()[old]] = builder._options.pop(old)
        return result

    def by_current_name(original: Callable[..., Any], conf: object, key: str, *args: Any, **kwargs: Any) -> Any:
        if isinstance(key, str) and key in renamed():
            note_renaming(key, renamed()[key])
            key = renamed()[key]
        return original(conf, key, *args, **kwargs)

    for method in ("set", "get", "unset"):
        around(runtime_conf_class(job.mode), method)(by_current_name)
    if job.mode == "warm":
        refuse_in_warm_session()
    else:
        check_before_classic_session(renamed)


def runtime_conf_class(mode: str) -> type:
    if mode == "warm":
        from pyspark.sql.connect.conf import RuntimeConf

        return RuntimeConf
    from pyspark.sql.conf import RuntimeConfig

    return RuntimeConfig


def check_before_classic_session(renamed: Callable[[], dict[str, str]]) -> None:
    """The parameters have PySpark's own names, since callers use them."""

    @around(SparkSession, "__init__")
    def check(
        original: Callable[..., None],
        session: SparkSession,
        sparkContext: Any,
        jsparkSession: Any = None,
        options: dict[str, Any] | None = None,
    ) -> None:
        if jsparkSession is None:
            # The context's settings come from a SparkConf, from PYSPARK_SUBMIT_ARGS or from the builder.
            settings = sparkContext._jsc.sc().conf()
            for old in filter(settings.contains, renamed()):
                note_renaming(old, renamed()[old])
                settings.set(renamed()[old], settings.get(old)).remove(old)
            try_settings(sparkContext._jvm, settings, options or {})
        original(session, sparkContext, jsparkSession, options or {})


def try_settings(jvm: Any, settings: Any, options: dict[str, Any]) -> None:
    """Raises what the session would, while there is no session for PySpark to ask."""
    sql_conf = getattr(jvm, "org.apache.spark.sql.internal.SQLConf")
    trial = sql_conf()
    companion = getattr(getattr(jvm, "org.apache.spark.sql.internal.SQLConf$"), "MODULE$")
    companion.mergeSparkConf(trial, settings)
    for key, value in options.items():
        if value is not None:
            trial.setConfString(key, str(value))


def refuse_in_warm_session() -> None:
    """Connect only warns of a builder's setting that Spark refuses. The job would pass, and fail under spark-submit."""

    @around(runtime_conf_class("warm"), "_set_all")
    def set_all(original: Callable[..., None], conf: object, configs: dict[str, Any], silent: bool) -> None:
        try:
            original(conf, configs, False)
        except AnalysisException:
            if not silent:
                raise
            for key, value in configs.items():
                set_unless_static(original, conf, key, value)


def set_unless_static(set_all: Callable[..., None], conf: object, key: str, value: object) -> None:
    try:
        set_all(conf, {key: value}, False)
    except AnalysisException as error:
        if error.getCondition() not in ONLY_AT_START:
            raise
        warnings.warn(f"Failed to set {key}: Spark reads it only as it starts.", stacklevel=1)


@cache
def note_renaming(old: str, current: str) -> None:
    print(f"Spark 4 has replaced the setting {old}, so the lab sets {current} in its place.", file=sys.stderr)
