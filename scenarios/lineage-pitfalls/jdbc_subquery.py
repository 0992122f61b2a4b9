"""A subquery stands where JDBC expects a table."""

import os
import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
table, target = sys.argv[1:]
subquery = f"(select name, salary * 12 as yearly from {table} where salary > 0) as paid"
spark.read.jdbc(os.environ["JDBC_URL"], subquery).write.parquet(target)
