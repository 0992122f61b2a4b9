"""`lab env` sets SPARK_REMOTE, beside which PySpark refuses a builder that names a master, as most tests do."""

from __future__ import annotations

import os
import sys

from lakelab_runtime.patches.patching import after_import, before

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def install() -> None:
    after_import("pyspark.sql.session", patch)


def patch() -> None:
    builder = sys.modules["pyspark.sql.session"].SparkSession.Builder
    # This is the user's own PySpark, which may be older than the check.
    if hasattr(builder, "_validate_startup_urls"):
        before(builder, "_validate_startup_urls", forget_remote)


def forget_remote(args: list[Any], _: object) -> None:
    if "spark.master" in args[0]._options:
        os.environ.pop("SPARK_REMOTE", None)
