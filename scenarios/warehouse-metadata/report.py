"""Copies a Postgres table to Delta."""

import os
import sys

from pyspark.sql import SparkSession

table, path = sys.argv[1:]
spark = SparkSession.builder.getOrCreate()
rows = spark.read.jdbc(os.environ["JDBC_URL"], table, properties={"driver": "org.postgresql.Driver"})
rows.write.format("delta").save(path)
