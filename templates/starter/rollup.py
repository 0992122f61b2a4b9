"""Copies the orders in a Kafka topic to a Delta table, and sums them per customer."""

import os
import sys

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

ORDER = "order_id bigint, customer string, amount decimal(12,2)"


def main() -> None:
    topic, orders_path, totals_path = sys.argv[1:]
    spark = SparkSession.builder.appName("rollup").getOrCreate()
    messages = (
        spark.read.format("kafka")
        .option("kafka.bootstrap.servers", os.environ["KAFKA_BOOTSTRAP_SERVERS"])
        .option("subscribe", topic)
        .load()
    )
    parse_orders(messages).write.format("delta").mode("overwrite").save(orders_path)
    orders = spark.read.format("delta").load(orders_path)
    sum_per_customer(orders).write.format("delta").mode("overwrite").save(totals_path)


def parse_orders(messages: DataFrame) -> DataFrame:
    # Without FAILFAST, a field of the wrong type would become null without a word.
    order = F.from_json(F.col("value").cast("string"), ORDER, {"mode": "FAILFAST"}).alias("order")
    # The ledger knows a message by its position.
    position = ["topic", "partition", "offset"]
    return messages.select(order, *position).select("order.*", *position)


def sum_per_customer(orders: DataFrame) -> DataFrame:
    return orders.groupBy("customer").agg(F.sum("amount").alias("total"))


if __name__ == "__main__":
    main()
