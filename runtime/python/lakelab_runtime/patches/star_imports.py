"""In Spark 3, `from pyspark.sql.functions import *` gave more names than it does now, and many jobs rely on them."""

import sys

from lakelab_runtime.job import Job
from lakelab_runtime.patches.patching import after_import
from lakelab_runtime.patches.renamed_settings import TABLE

OLD_SPELLINGS = ("countDistinct", "sumDistinct", "approxCountDistinct", "toDegrees", "toRadians", "bitwiseNOT")
OLD_SHIFTS = ("shiftLeft", "shiftRight", "shiftRightUnsigned")
# That module imported these for itself.
PASSED_ON = ("sys", "Column", "ArrayType", "DataType", "StringType", "StructType")


def install(job: Job) -> None:
    # A project that pins Spark 4 has no renamed settings either.
    if job.conf.get(TABLE) != "none":
        after_import("pyspark.sql.functions", adapt)


def adapt() -> None:
    functions = vars(sys.modules["pyspark.sql.functions"])
    functions["__all__"] = [*functions["__all__"], *OLD_SPELLINGS, *OLD_SHIFTS, *PASSED_ON]
