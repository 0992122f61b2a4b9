"""A job with classic habits: a master, a Hadoop setting, the SparkContext, two Delta writes and a count."""

import sys

from pyspark.sql import SparkSession, is_remote
from pyspark.sql import functions as F

folder = sys.argv[1]
builder = SparkSession.builder.master("local[*]").config("spark.hadoop.fs.s3a.connection.maximum", "50")
spark = builder.getOrCreate()
# The same work is also timed on the warm server, which has no SparkContext.
if not is_remote():
    spark.sparkContext.setLogLevel("WARN")
orders = spark.range(10_000).select("id", (F.col("id") % 100).alias("customer"), (F.col("id") / 4).alias("amount"))
orders.write.format("delta").save(f"{folder}/orders")
stored = spark.read.format("delta").load(f"{folder}/orders")
stored.withColumn("tax", F.col("amount") * 0.2).write.format("delta").save(f"{folder}/taxed")
assert spark.read.format("delta").load(f"{folder}/taxed").count() == 10_000
spark.stop()
