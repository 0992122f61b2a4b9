"""The table's name is put together while the job runs."""

import os
import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
schema, entity, target = sys.argv[1:]
spark.read.jdbc(os.environ["JDBC_URL"], f"{schema}.{entity}").select("name").write.parquet(target)
