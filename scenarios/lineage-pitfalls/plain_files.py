"""Files are read by a pattern and written to a path. No catalog knows either."""

import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
source, target = sys.argv[1:]
spark.read.parquet(f"{source}/*.parquet").selectExpr("upper(name) as badge").write.parquet(target)
