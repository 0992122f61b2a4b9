"""One job writes twice, from different sources."""

import os
import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
files, table, names, salaries = sys.argv[1:]
spark.read.parquet(files).select("name").write.parquet(names)
spark.read.jdbc(os.environ["JDBC_URL"], table).select("salary").write.parquet(salaries)
