"""Connect keeps the rows of `createDataFrame` in its plan, and classic Spark spreads them over partitions."""

import ast
from collections.abc import Iterator

from lakelab_analysis.source import Source, name_of

# What these give depends on the partition that a row is in.
BY_PARTITION = {
    "monotonically_increasing_id",
    "spark_partition_id",
    "rand",
    "randn",
    "sampleBy",
    "randomSplit",
    "sample",
}
OF_OTHER_LIBRARIES = {"random", "np", "numpy"}


def partition_signs(source: Source) -> Iterator[tuple[ast.AST, str]]:
    if not any(name_of(call) == "createDataFrame" for call in source.calls):
        return
    for call in source.calls:
        owner = name_of(call.func.value) if isinstance(call.func, ast.Attribute) else ""
        if name_of(call) in BY_PARTITION and owner not in OF_OTHER_LIBRARIES:
            yield call, f"calls {name_of(call)}(), and the warm server partitions rows from createDataFrame differently"
