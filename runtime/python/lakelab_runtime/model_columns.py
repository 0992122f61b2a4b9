"""Which columns an MLlib model reads and writes, from its stages' parameters."""

import re
from collections.abc import Iterator
from typing import Any

from pyspark.ml import Model

READ = ["inputCol", "inputCols", "featuresCol", "labelCol", "weightCol", "offsetCol", "censorCol"]
READ += ["userCol", "itemCol", "ratingCol", "itemsCol"]
WRITTEN = ["outputCol", "outputCols", "predictionCol", "rawPredictionCol", "probabilityCol", "varianceCol"]
WRITTEN += ["leafCol", "quantilesCol", "linkPredictionCol", "topicDistributionCol"]


def columns_read(model: object) -> list[str]:
    """Those that come from outside: no earlier stage wrote them."""
    read: list[str] = []
    written: set[str] = set()
    for part in parts_of(model):
        inputs, outputs = columns_of(part)
        read += [name for name in inputs if name not in written]
        written.update(outputs)
    return list(dict.fromkeys(read))


def columns_written(model: object) -> list[str]:
    """Those that hold something learned. A stage that only assembles or hashes has learned nothing."""
    return [name for part in parts_of(model) if isinstance(part, Model) for name in columns_of(part)[1]]


def parts_of(model: Any) -> Iterator[Any]:
    yield model
    stages = getattr(model, "stages", None)
    best = getattr(model, "bestModel", None)
    for part in stages if isinstance(stages, list) else [best] if best else []:
        yield from parts_of(part)


def columns_of(stage: Any) -> tuple[list[str], list[str]]:
    if formula := named_by(stage, ["formula"]):
        return re.findall(r"[^\W\d]\w*", formula[0]), named_by(stage, ["featuresCol", "labelCol"])
    return named_by(stage, READ), named_by(stage, WRITTEN)


def named_by(stage: Any, parameters: list[str]) -> list[str]:
    values = [stage.getOrDefault(name) for name in parameters if stage.hasParam(name) and stage.isDefined(name)]
    return [name for value in values for name in ([value] if isinstance(value, str) else value or []) if name]
