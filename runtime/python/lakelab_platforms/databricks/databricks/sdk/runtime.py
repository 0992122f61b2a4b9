"""The names that a notebook or a script finds defined. Spark starts only when one of them is used."""

from collections.abc import Callable
from typing import Any

from pyspark.sql import DataFrame
from pyspark.sql.functions import udf

from lakelab_platforms import on_use
from lakelab_platforms.databricks.dbutils import DBUtils
from lakelab_platforms.databricks.sessions import session
from lakelab_runtime.notebooks.databricks import display

GLOBALS = ("spark", "sc", "dbutils", "display", "displayHTML", "getArgument", "sql", "table", "udf")
__all__ = ["dbutils", "display", "displayHTML", "getArgument", "sc", "spark", "sql", "table", "udf"]  # noqa: F822
NEED_SPARK: dict[str, Callable[[], Any]] = {"spark": session, "sc": lambda: session().sparkContext}

dbutils = DBUtils()
displayHTML = print


def getArgument(name: str, defaultValue: str | None = None) -> str:
    return dbutils.widgets.getArgument(name, defaultValue)


def sql(query: str) -> DataFrame:
    return session().sql(query)


def table(name: str) -> DataFrame:
    return session().table(name)


def __getattr__(name: str) -> Any:
    if name not in NEED_SPARK:
        raise AttributeError(f"databricks.sdk.runtime has no attribute {name}")
    return NEED_SPARK[name]()


def lazily(name: str) -> Any:
    return on_use.stand_in(name, NEED_SPARK[name]) if name in NEED_SPARK else globals()[name]
