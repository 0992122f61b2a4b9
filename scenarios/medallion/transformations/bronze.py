"""What arrived, as it arrived."""

import os

from pyspark import pipelines as dp
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

TRANSACTION = (
    "transaction_id string, timestamp timestamp, account_id string, amount decimal(12, 2), "
    "currency string, merchant_id string"
)
KAFKA_VARIABLES = (
    "KAFKA_BOOTSTRAP_SERVERS",
    "KAFKA_SECURITY_PROTOCOL",
    "KAFKA_SASL_MECHANISM",
    "KAFKA_SASL_JAAS_CONFIG",
)

spark = SparkSession.active()
kafka = {name.lower().replace("_", "."): os.environ[name] for name in KAFKA_VARIABLES if name in os.environ}


@dp.table
def bronze_transactions() -> DataFrame:
    topic = spark.conf.get("medallion.topic")
    messages = spark.readStream.format("kafka").options(**kafka, subscribe=topic, startingOffsets="earliest").load()
    event = F.from_json(F.col("value").cast("string"), TRANSACTION, {"mode": "FAILFAST"}).alias("event")
    return messages.select(event, "topic", "partition", "offset").select("event.*", "topic", "partition", "offset")


@dp.materialized_view
def bronze_merchants() -> DataFrame:
    files = spark.read.schema("merchant_id string, merchant_name string, category string")
    return files.parquet(str(spark.conf.get("medallion.merchants")))
