"""The job spells the table and its columns in capitals. Postgres has them in lower case."""

import os
import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
table, target = sys.argv[1:]
spark.read.jdbc(os.environ["JDBC_URL"], table.upper()).selectExpr("SALARY as pay").write.parquet(target)
