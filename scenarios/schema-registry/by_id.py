"""Streams Avro messages into Delta, and reads each with the schema whose id it carries."""

import json
import os
from argparse import ArgumentParser
from base64 import b64encode
from functools import reduce
from urllib.parse import unquote, urlsplit
from urllib.request import Request, urlopen

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql.avro.functions import from_avro

from connections import kafka_options

REGISTRY = urlsplit(os.environ["SCHEMA_REGISTRY_URL"])
# The registry's framing: a zero byte, the schema's id in four bytes, and then the record.
FRAME = ["cast(conv(hex(substring(value, 2, 4)), 16, 10) as int) as schema_id", "substring(value, 6) as record"]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--topic", required=True)
    parser.add_argument("--table", required=True, help="path of the Delta table")
    options = parser.parse_args()

    spark = SparkSession.builder.appName("by_id").getOrCreate()
    source = {**kafka_options(), "subscribe": options.topic, "startingOffsets": "earliest"}
    messages = spark.readStream.format("kafka").options(**source).load().selectExpr("partition", "offset", *FRAME)
    sink = messages.writeStream.foreachBatch(lambda batch, number: append(batch, number, options.table))
    sink.option("checkpointLocation", f"{options.table}/_checkpoint").start().awaitTermination()


def append(messages: DataFrame, batch: int, table: str) -> None:
    """With the batch's number, Delta skips a batch that is run again after a crash."""
    parts = [decode(messages, row.schema_id) for row in messages.select("schema_id").distinct().collect()]
    if parts:
        rows = reduce(lambda left, right: left.unionByName(right, allowMissingColumns=True), parts)
        writer = rows.write.format("delta").options(mergeSchema=True, txnAppId="by_id", txnVersion=batch)
        writer.mode("append").save(table)


def decode(messages: DataFrame, schema_id: int) -> DataFrame:
    event = from_avro(F.col("record"), schema_with(schema_id)).alias("event")
    own = messages.where(F.col("schema_id") == schema_id)
    return own.select("partition", "offset", event).select("partition", "offset", "event.*")


def schema_with(schema_id: int) -> str:
    login, _, address = REGISTRY.netloc.rpartition("@")
    request = Request(f"{REGISTRY._replace(netloc=address).geturl()}/schemas/ids/{schema_id}")
    if login:
        request.add_header("Authorization", f"Basic {b64encode(unquote(login).encode()).decode()}")
    with urlopen(request, timeout=30) as answer:
        return str(json.load(answer)["schema"])


if __name__ == "__main__":
    main()
