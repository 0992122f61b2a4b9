from pyspark import pipelines as dp
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

spark = SparkSession.active()


@dp.materialized_view
def gold_hourly() -> DataFrame:
    hour = F.date_trunc("hour", "timestamp").alias("hour")
    groups = spark.read.table("silver_transactions").groupBy(hour, "category", "currency")
    return groups.agg(F.count("*").alias("transactions"), F.sum("amount").alias("total"))
