"""While the lab infers a missing table's columns, `frame.amount` gives the frame that column instead of failing.

Spark's analyzer sees most uses of a column. These are the ones that Spark or PySpark looks up at once.
"""

from collections.abc import Callable, Iterable
from typing import Any

from pyspark import SparkContext

from lakelab_runtime.job import Job
from lakelab_runtime.patches.patching import after_import, around, before

SETTING = "spark.lakelab.inputs.tables"
TAKE_NUMBERS = {"VectorAssembler", "Bucketizer", "Binarizer", "Imputer", "QuantileDiscretizer"}


def install(job: Job) -> None:
    if job.conf.get(SETTING) == "true":
        after_import("pyspark.sql.classic.dataframe", adapt)
        after_import("pyspark.ml.base", adapt_models)


def adapt() -> None:
    from pyspark.sql.classic.dataframe import DataFrame
    from pyspark.sql.group import GroupedData
    from pyspark.sql.readwriter import DataFrameWriter

    @around(DataFrame, "__getattr__")
    def attribute(original: Callable[..., Any], frame: Any, name: str) -> Any:
        # Libraries probe a frame for attributes of their own, and the JVM's list of columns needs `_jdf`.
        if not name.startswith("_"):
            need(frame, [name])
        return original(frame, name)

    def naming(position: int, keyword: str = "subset") -> Callable[[list[Any], dict[str, Any]], None]:
        return lambda args, kwargs: need(args[0], [*args[position : position + 1], kwargs.get(keyword)])

    before(DataFrame, "__getitem__", naming(1))
    before(DataFrame, "dropDuplicates", naming(1))
    before(DataFrame, "drop_duplicates", naming(1))
    before(DataFrame, "dropna", naming(3))
    before(DataFrame, "replace", naming(3))
    before(DataFrame, "fillna", naming(2))
    before(DataFrame, "fillna", lambda args, _: need(args[0], [each for each in args[1:2] if isinstance(each, dict)]))
    before(DataFrame, "withColumnRenamed", naming(1, "existing"))
    before(DataFrame, "withColumnsRenamed", naming(1, "colsMap"))
    before(DataFrame, "dropDuplicatesWithinWatermark", naming(1))
    before(DataFrame, "crosstab", lambda args, _: need(args[0], args[1:3]))
    before(DataFrame, "approxQuantile", lambda args, _: need(args[0], args[1:2], is_number=True))
    for name in ("corr", "cov"):
        before(DataFrame, name, lambda args, _: need(args[0], args[1:3], is_number=True))
    before(DataFrame, "toDF", lambda args, _: need_places(args[0], args[1:]))
    # These hold the frame as it was, so the job fails once more, and its next run has the column.
    before(DataFrameWriter, "partitionBy", lambda args, _: need(args[0]._df, args[1:]))
    before(GroupedData, "pivot", lambda args, _: need(args[0]._df, args[1:2]))
    before(GroupedData, "agg", lambda args, _: need(args[0]._df, args[1:2]))
    for name in ("sum", "avg", "mean", "min", "max"):
        before(GroupedData, name, lambda args, _: need(args[0]._df, args[1:], is_number=True))


def adapt_models() -> None:
    from pyspark.ml.base import Estimator, Transformer

    def need_inputs(args: list[Any], _: dict[str, Any]) -> None:
        stage = args[0]
        for param in ("inputCol", "inputCols", "labelCol"):
            if len(args) > 1 and stage.hasParam(param) and stage.isSet(param):
                is_number = param == "labelCol" or type(stage).__name__ in TAKE_NUMBERS
                need(args[1], [stage.getOrDefault(param)], is_number)

    before(Transformer, "transform", need_inputs)
    before(Estimator, "fit", need_inputs)


def need(frame: Any, arguments: Iterable[Any], is_number: bool = False) -> None:
    """Changes the frame in place, since the job goes on with the one that it has."""
    for argument in arguments:
        for name in argument if isinstance(argument, (list, tuple, dict)) else [argument]:
            if isinstance(name, str) and name != "*" and (is_number or name not in frame.columns):
                widen(frame, "withColumn", name, "double" if is_number else "string")


def need_places(frame: Any, names: list[str]) -> None:
    for place in range(len(frame.columns), len(names)):
        widen(frame, "withColumnAt", place, names[place])


def widen(frame: Any, method: str, *arguments: object) -> None:
    frame._jdf = getattr(inference(), method)(frame._jdf, *arguments)
    for cached in ("schema", "columns"):
        vars(frame).pop(cached, None)


def inference() -> Any:
    return getattr(SparkContext._jvm, "org.apache.spark.sql.lakelab.Inference")
