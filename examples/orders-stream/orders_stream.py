"""A stream as many are written, with two of the flaws that `lab audit` finds."""

import os

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F


def store(batch: DataFrame, number: int) -> None:
    batch.write.format("delta").mode("append").save("s3a://raw-data-bucket/shop/orders")


spark = SparkSession.builder.getOrCreate()
(
    spark.readStream.format("kafka")
    .option("kafka.bootstrap.servers", os.environ["KAFKA_BOOTSTRAP_SERVERS"])
    .option("subscribe", "shop-orders")
    .option("startingOffsets", "earliest")
    .load()
    .select(F.from_json(F.col("value").cast("string"), "id int, amount decimal(12,2)").alias("order"))
    .select("order.*")
    .writeStream.foreachBatch(store)
    .option("checkpointLocation", "s3a://raw-data-bucket/shop/checkpoint")
    .start()
    .awaitTermination()
)
