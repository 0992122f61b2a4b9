"""Catches settings, paths and SQL on their way to Spark: through Py4J, or in a plan for Spark Connect."""

from __future__ import annotations

import functools

from lakelab_project import rules
from lakelab_project.libraries import patch_library
from lakelab_project.spark_settings import place, setting
from lakelab_project.sql_places import sql
from lakelab_runtime.patches.patching import around, before

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# By the name of the Java method or class. The arguments of any other may be the job's data.
TAKES_SETTINGS = {
    *("option", "options", "set", "setIfMissing", "setProperty", "setConf", "setConfString", "config"),
    *("applyModifiableSettings", "SparkSession", "forPath"),
}
# Only their first text is a place.
TAKES_PLACE = {
    *("load", "save", "start", "csv", "json", "parquet", "orc", "text", "xml", "jdbc", "getConnection"),
    *("textFile", "wholeTextFiles", "binaryFiles", "objectFile", "saveAsTextFile", "saveAsObjectFile", "addFile"),
    *("setCheckpointDir", "forPath", "isDeltaTable", "location", "Path", "File", "URI"),
}
READS_PATHS = ("load", "csv", "json", "parquet", "orc", "text", "xml")


def install() -> None:
    patch_library("py4j.java_gateway", patch_py4j)
    if rules.current.sealed:
        patch_library("pyspark.accumulators", patch_accumulators)
    patch_library("pyspark.sql.readwriter", patch_reader)
    patch_library("pyspark.sql.connect.plan", patch_plans)
    patch_library(
        "pyspark.sql.connect.client.core", lambda core: before(core.SparkConnectClient, "config", route_config)
    )
    patch_library("pyspark.sql.connect.session", lambda module: before(module.SparkSession, "sql", route_sql))


def patch_py4j(module: Any) -> None:
    before(module.JavaMember, "__call__", lambda args, _: route_call(args[0].name, args))
    before(module.JavaClass, "__call__", lambda args, _: route_call(args[0]._fqn.rpartition(".")[2], args))

    @around(module.GatewayClient, "send_command")
    def send(original: Callable[..., str], client: object, command: str, *args: Any, **kwargs: Any) -> str:
        """A JVM that the seal has ended shows as a lost connection, which the job might catch."""
        answer = module.proto.ERROR
        try:
            answer = original(client, command, *args, **kwargs)
            return answer
        finally:
            # Py4J also calls the JVM as it lets go of an object, where an error is only noise.
            is_lost = answer == module.proto.ERROR and not command.startswith(module.proto.MEMORY_COMMAND_NAME)
            if is_lost and (refusal := rules.jvm_refusal()):
                raise rules.SealedError(refusal) from None

    # Py4J logs the lost connection first.
    if rules.current.sealed:
        module.logging.getLogger().addFilter(lambda record: record.module != "java_gateway" or not rules.jvm_refusal())


def patch_accumulators(module: Any) -> None:
    @around(module.AccumulatorTCPServer, "handle_error")
    def complain(original: Callable[..., None], *args: Any) -> None:
        """Its traceback would bury the seal's message."""
        if not rules.jvm_refusal():
            original(*args)


def patch_reader(module: Any) -> None:
    """These hand their paths to Java as a list, as the job's values are handed over too."""

    def places(given: Any) -> Any:
        return [*map(if_place, given)] if isinstance(given, list) else if_place(given)

    def route(count: int | None, args: list[Any], kwargs: dict[str, Any]) -> None:
        args[1:count] = map(places, args[1:count])
        kwargs.update({name: places(kwargs[name]) for name in kwargs.keys() & {"path", "paths"}})

    for name in filter(vars(module.DataFrameReader).__contains__, READS_PATHS):
        before(module.DataFrameReader, name, functools.partial(route, None if name == "parquet" else 2))


def route_call(name: str, args: list[Any]) -> None:
    if name == "sql":
        route_sql(args, {})
    if name in TAKES_PLACE:
        for index in [index for index, arg in enumerate(args) if isinstance(arg, str)][:1]:
            args[index] = place(args[index])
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
