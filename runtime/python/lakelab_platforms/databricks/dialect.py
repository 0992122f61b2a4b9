"""The SQL that Databricks has and Spark lacks. Statements about catalogs are the JVM's."""

from collections.abc import Callable
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.conf import RuntimeConfig

from lakelab_platforms.databricks.qualify import without_qualify
from lakelab_project import rules
from lakelab_runtime.notebooks.statements import tokens
from lakelab_runtime.patches.patching import around

SHUFFLE_PARTITIONS = "spark.sql.shuffle.partitions"
GOVERNS = "the lab keeps no owners, rights or tags"
TUNES = "it only changes a job's speed"
# By their first words, the statements on which no row depends.
IDLE_STATEMENTS = {
    "GRANT": GOVERNS,
    "REVOKE": GOVERNS,
    "SET TAG ON": GOVERNS,
    "UNSET TAG ON": GOVERNS,
    "ANALYZE TABLE": TUNES,
    "SET SPARK . SQL . SHUFFLE . PARTITIONS = AUTO": TUNES,
}
# The same for what follows the name in an ALTER statement.
IDLE_CLAUSES = {
    "OWNER TO": GOVERNS,
    "SET OWNER TO": GOVERNS,
    "SET TAGS": GOVERNS,
    "UNSET TAGS": GOVERNS,
    "CLUSTER BY AUTO": TUNES,
}


def install() -> None:
    @around(SparkSession, "sql")
    def sql(original: Callable[..., DataFrame], spark: SparkSession, sqlQuery: str, *args: Any, **kwargs: Any) -> Any:
        if note := idle_note(sqlQuery):
            rules.tell(note)
            return spark.range(0).select()
        return original(spark, for_spark(sqlQuery), *args, **kwargs)

    @around(RuntimeConfig, "set")
    def set_setting(original: Callable[..., None], conf: RuntimeConfig, key: str, value: Any) -> None:
        if (key, value) == (SHUFFLE_PARTITIONS, "auto"):
            rules.tell(f"{key}=auto has no effect: {TUNES}.")
        else:
            original(conf, key, value)


def for_spark(sql: str) -> str:
    found = list(tokens(sql))
    words = [token.upper() for _, token in found]
    if words[:3] == ["COMMENT", "ON", "COLUMN"] and words[-4:-3] == ["."] and words[-2] == "IS":
        table, (column, _, text) = sql[found[3][0] : found[-4][0]], (token for _, token in found[-3:])
        return f"ALTER TABLE {table} ALTER COLUMN {column} COMMENT {text}"
    for index in range(len(words) if words[:1] == ["CREATE"] else 0):
        if words[index : index + 3] == ["CLUSTER", "BY", "AUTO"]:
            rules.tell(f"CLUSTER BY AUTO has no effect: {TUNES}.")
            return for_spark(sql[: found[index][0]] + sql[found[index + 2][0] + len("AUTO") :])
    return without_qualify(sql)


def idle_note(sql: str) -> str | None:
    """What to say in place of a statement that changes no row and that Spark would refuse."""
    words = [token.upper() for _, token in tokens(sql)]
    known = IDLE_STATEMENTS
    if words[:1] == ["ALTER"]:
        is_two_words = words[1:2] in (["MATERIALIZED"], ["STREAMING"])
        words, known = after_name(words[2 + is_two_words :]), IDLE_CLAUSES
        if words[:2] == ["ALTER", "COLUMN"]:
            words = after_name(words[2:])
    for start, reason in known.items():
        if words[: len(start.split())] == start.split():
            return f"{start.replace(' . ', '.')} has no effect: {reason}."
    return None


def after_name(words: list[str]) -> list[str]:
    if words[:2] == ["IDENTIFIER", "("] and ")" in words:
        return words[words.index(")") + 1 :]
    return after_name(words[2:]) if words[1:2] == ["."] else words[1:]
