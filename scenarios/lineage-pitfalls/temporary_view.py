"""The query reads a temporary view."""

import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
source, target = sys.argv[1:]
spark.read.parquet(source).createOrReplaceTempView("people")
spark.sql("select team, sum(salary) as payroll from people group by team").write.parquet(target)
