"""The usual way to read JSON from Kafka, kept here for what it gets wrong. Do not copy it."""

from argparse import ArgumentParser

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from connections import kafka_options


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--topic", required=True)
    parser.add_argument("--table", required=True, help="path of the Delta table")
    parser.add_argument("--amount-type", default="decimal(12,2)")
    parser.add_argument("--batch", action="store_true", help="append the whole topic once, in place of streaming")
    options = parser.parse_args()

    spark = SparkSession.builder.appName("naive").getOrCreate()
    reader = spark.read if options.batch else spark.readStream
    messages = reader.format("kafka").options(**kafka_options(), subscribe=options.topic, startingOffsets="earliest")
    rows = transactions(messages.load(), options.amount_type)
    if options.batch:
        rows.write.format("delta").mode("append").option("mergeSchema", True).save(options.table)
    else:
        sink = rows.writeStream.format("delta").option("checkpointLocation", f"{options.table}/_checkpoint")
        sink.trigger(availableNow=True).start(options.table).awaitTermination()


def transactions(messages: DataFrame, amount_type: str) -> DataFrame:
    event = F.from_json(F.col("value").cast("string"), f"transaction_id string, amount {amount_type}")
    return messages.select(event.alias("event"), "partition", "offset").select("event.*", "partition", "offset")


if __name__ == "__main__":
    main()
