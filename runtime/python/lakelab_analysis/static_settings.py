"""Which settings Spark reads only as it starts, so that a session on a running server cannot change them."""

from lakelab_runtime.lab_settings import changes_nothing

# Spark's own namespaces below `spark.`, other than SQL. A name that Spark does not know is the job's own.
CORE = """
    archives authenticate blockManager broadcast buffer checkpoint cleaner connect cores default driver
    dynamicAllocation eventLog excludeOnFailure executor executorEnv extraListeners files hadoop io kryo
    kryoserializer kubernetes local locality log master memory metrics network openlineage plugins port pyspark
    python rdd reducer redaction rpc scheduler serializer shuffle speculation ssl stage storage streaming submit
    task ui yarn delta.logStore
"""
STATIC_SQL = """
    broadcastExchange.maxThreadThreshold cache.serializer catalogImplementation codegen.cache.maxEntries
    codegen.comments debug.enabled defaultUrlStreamHandlerFactory event.truncate extensions
    filesourceTableRelationCacheSize globalTempDatabase hive.metastore hive.thriftServer hive.version
    legacy.sessionInitWithConfigDefaults metadataCacheTTLSeconds queryExecutionListeners
    shuffleExchange.maxThreadThreshold sources.schemaStringLengthThreshold streaming.streamingQueryListeners
    streaming.ui subquery.maxThreadThreshold ui warehouse.dir
"""
STATIC = tuple([f"spark.{name}." for name in CORE.split()] + [f"spark.sql.{name}." for name in STATIC_SQL.split()])


def needs_own_spark(key: str, value: str) -> bool:
    return f"{key}.".startswith(STATIC) and not changes_nothing(key, value)
