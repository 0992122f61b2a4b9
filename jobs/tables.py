"""Reads, replaces and guards Delta tables by path."""

from pyspark.errors import AnalysisException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.types import StructType


class ChangedTypeError(Exception):
    pass


def read_table(spark: SparkSession, path: str) -> DataFrame:
    return spark.read.format("delta").load(path)


def replace_table(rows: DataFrame, path: str) -> None:
    """One commit: a reader sees the old rows or the new ones."""
    rows.write.format("delta").mode("overwrite").option("overwriteSchema", True).save(path)


def require_same_types(spark: SparkSession, path: str, schema: StructType) -> None:
    """Delta's streaming sink would cast a field of another type to its column's type, without a word."""
    try:
        columns = {name.lower(): kind for name, kind in read_table(spark, path).dtypes}
    except AnalysisException:
        # There is no table yet.
        return
    for field in schema:
        kind = field.dataType.simpleString()
        if (stored := columns.get(field.name.lower(), kind)) != kind:
            raise ChangedTypeError(
                f"{field.name} is {kind} in the schema, but {stored} in {path}. Keep its type, or use new tables."
            )
