"""Does a little of what jobs do, so that Spark has loaded and compiled it. Started by src/spark/warm-up.ts."""

import os
import signal
import sys
import threading
from contextlib import suppress
from typing import Any

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

ROUNDS = 3
ORDER = "id long, customer string, amount decimal(12,2), at timestamp"


def main(topic: str, folder: str) -> None:
    os.nice(19)
    if "SPARK_REMOTE" in os.environ:
        from lakelab_runtime.patches import warm_shared_code

        warm_shared_code.share_code()
    # One task at a time leaves the other cores free.
    settings: dict[str, Any] = {"spark.lakelab.lineage.enabled": "false", "spark.sql.leafNodeDefaultParallelism": "1"}
    spark = SparkSession.builder.config(map=settings).getOrCreate()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    threading.Thread(target=end_with_the_lab, daemon=True).start()
    try:
        for number in range(ROUNDS):
            exercise(spark, topic, f"{folder}/{number}")
    except KeyboardInterrupt:
        with suppress(Exception):
            spark.interruptAll()
            for query in spark.streams.active:
                query.stop()
    finally:
        spark.stop()


def exercise(spark: SparkSession, topic: str, folder: str) -> None:
    kafka = {"kafka.bootstrap.servers": os.environ["KAFKA_BOOTSTRAP_SERVERS"]}
    columns = ["id", "string(id % 7) customer", "cast(id / 4 as decimal(12,2)) amount", "now() at"]
    orders = spark.range(5000).selectExpr(*columns)

    source = spark.readStream.format("kafka").options(**kafka, subscribe=topic, startingOffsets="earliest").load()
    parsed = source.select(F.from_json(F.col("value").cast("string"), ORDER).alias("order"), "partition", "offset")
    writer = parsed.select("order.*", "partition", "offset").writeStream.format("delta").trigger(availableNow=True)
    writer.option("checkpointLocation", f"{folder}/checkpoint").start(f"{folder}/orders").awaitTermination()

    stored = spark.read.format("delta").load(f"{folder}/orders")
    stored.select("customer").distinct().write.csv(f"{folder}/customers", header=True)
    joined = stored.join(spark.read.csv(f"{folder}/customers", header=True), "customer").where("amount > 0")
    totals = joined.groupBy("customer").agg(F.sum("amount").alias("total"), F.count("*").alias("orders"))
    totals.write.format("delta").mode("overwrite").save(f"{folder}/totals")
    spark.read.format("delta").load(f"{folder}/totals").orderBy("total").collect()
    # Delta makes a table, and counts its rows, by other paths than those above.
    orders.withColumn("tax", F.col("amount") * 0.2).write.format("delta").save(f"{folder}/taxed")
    spark.read.format("delta").load(f"{folder}/taxed").count()


def end_with_the_lab() -> None:
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    main(*sys.argv[1:])
