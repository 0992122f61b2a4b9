"""Times the tracing of 1,000 columns through 50 and through 200 unions: wide_plan.py RESULT.json"""

import json
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from pyspark.sql import SparkSession

COLUMNS = 1000
UNIONS = (50, 200)
ROUNDS = 7

spark = SparkSession.builder.getOrCreate()
jvm: Any = spark._jvm
tracer = getattr(getattr(jvm, "org.apache.spark.sql.lakelab.PlanTracer$"), "MODULE$")
schema = ", ".join(f"c{column} int" for column in range(COLUMNS))


def read(folder: Path) -> Any:
    folder.mkdir()
    return spark.read.schema(schema).json(str(folder))._jdf.queryExecution().analyzed()


def seconds_to_trace(plan: Any) -> float:
    # Otherwise a sample pays for the garbage of the one before it.
    jvm.System.gc()
    began = time.perf_counter()
    traced = tracer.trace(plan)
    seconds = time.perf_counter() - began
    if traced.columns().last().origin().uses().size() != plan.children().size():
        raise RuntimeError("The trace lost inputs.")
    return seconds


with tempfile.TemporaryDirectory() as root:
    tables = [read(Path(root, f"t{table}")) for table in range(max(UNIONS) + 1)]
    # Built directly: Spark analyzes the whole plan again at each `union`, which takes far longer than tracing it.
    union = getattr(jvm, "org.apache.spark.sql.catalyst.plans.logical.Union")
    plans = {count: union(jvm.PythonUtils.toSeq(tables[: count + 1]), False, False) for count in UNIONS}
    rounds = [{count: seconds_to_trace(plan) for count, plan in plans.items()} for _ in range(ROUNDS)]

Path(sys.argv[1]).write_text(json.dumps({count: statistics.median(each[count] for each in rounds) for count in UNIONS}))
