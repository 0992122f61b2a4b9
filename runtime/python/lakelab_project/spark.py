"""Catches settings, paths and SQL on their way to Spark: through Py4J, or in a plan for Spark Connect."""

from __future__ import annotations

import os

from lakelab_project.hooks import before, on_import
from lakelab_project.spark_settings import place, setting, sql

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# By the name of the Java method or class. The arguments of any other may be the job's data.
TAKES_SETTINGS = {
    *("option", "options", "set", "setIfMissing", "setProperty", "setConf", "setConfString", "config"),
    *("applyModifiableSettings", "SparkSession", "forPath"),
}
TAKES_PLACES = {
    *("load", "save", "start", "csv", "json", "parquet", "orc", "text", "xml", "jdbc", "toSeq", "getConnection"),
    *("textFile", "wholeTextFiles", "binaryFiles", "objectFile", "saveAsTextFile", "saveAsObjectFile", "addFile"),
    *("setCheckpointDir", "forPath", "isDeltaTable", "location", "Path", "File", "URI"),
}


def install() -> None:
    on_import("py4j.java_gateway", patch_py4j)
    on_import("pyspark.sql.connect.plan", patch_plans)
    on_import(
        "pyspark.sql.connect.client.core", lambda module: before(module.SparkConnectClient, "config", route_config)
    )
    on_import("pyspark.sql.connect.session", lambda module: before(module.SparkSession, "sql", route_sql))


def let_master_win() -> None:
    """`lab env` sets SPARK_REMOTE, beside which PySpark refuses a builder that names a master, as most tests do."""

    def forget_remote(args: list[Any], _: object) -> None:
        if "spark.master" in args[0]._options:
            os.environ.pop("SPARK_REMOTE", None)

    def patch(module: Any) -> None:
        if hasattr(module.SparkSession.Builder, "_validate_startup_urls"):
            before(module.SparkSession.Builder, "_validate_startup_urls", forget_remote)

    on_import("pyspark.sql.session", patch)


def patch_py4j(module: Any) -> None:
    before(module.JavaMember, "__call__", lambda args, _: route_call(args[0].name, args))
    before(module.JavaClass, "__call__", lambda args, _: route_call(args[0]._fqn.rpartition(".")[2], args))


def route_call(name: str, args: list[Any]) -> None:
    if name == "sql":
        route_sql(args, {})
    if name in TAKES_PLACES:
        args[1:] = [[*map(if_place, arg)] if type(arg) is list else if_place(arg) for arg in args[1:]]
    if name in TAKES_SETTINGS:
        if len(args) == 3 and isinstance(args[1], str) and isinstance(args[2], str):
            args[2] = setting(args[1], args[2])
        args[1:] = [route_options(dict(arg)) if type(arg) is dict else arg for arg in args[1:]]


def if_place(value: Any) -> Any:
    return place(value) if isinstance(value, str) else value


def route_options(options: Any) -> Any:
    for key in list(options):
        if isinstance(options[key], str):
            options[key] = setting(key, options[key])
    return options


def route_sql(args: list[Any], _: object) -> None:
    if len(args) > 1 and isinstance(args[1], str):
        args[1] = sql(args[1])


def route_config(args: list[Any], _: object) -> None:
    for pair in args[1].set.pairs:
        if pair.value:
            pair.value = setting(pair.key, pair.value)


def patch_plans(module: Any) -> None:
    def read(args: list[Any], _: object) -> None:
        source = args[0]
        source._options = route_options(dict(source._options or {}))
        source._paths = source._paths and [*map(place, source._paths)]

    def write(args: list[Any], _: object) -> None:
        # A streaming write keeps its settings in its message.
        operation = getattr(args[0], "write_op", args[0])
        route_options(operation.options)
        if getattr(operation, "path", None):
            operation.path = place(operation.path)

    before(module.DataSource, "plan", read)
    for operation in (module.WriteOperation, module.WriteOperationV2, module.WriteStreamOperation):
        before(operation, "command", write)
