"""Reads a topic of Avro messages with one schema from a file, as most examples do. It never looks at a schema's id."""

from argparse import ArgumentParser
from pathlib import Path

from pyspark.sql import SparkSession
from pyspark.sql import functions as F
from pyspark.sql.avro.functions import from_avro

from connections import kafka_options


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--topic", required=True)
    parser.add_argument("--table", required=True, help="path of the Delta table, which is replaced")
    parser.add_argument("--schema", required=True, type=Path, help="an .avsc file")
    options = parser.parse_args()

    spark = SparkSession.builder.appName("fixed").getOrCreate()
    messages = spark.read.format("kafka").options(**kafka_options(), subscribe=options.topic).load()
    event = from_avro(F.expr("substring(value, 6)"), options.schema.read_text()).alias("event")
    rows = messages.select("partition", "offset", event).select("partition", "offset", "event.*")
    rows.write.format("delta").mode("overwrite").save(options.table)


if __name__ == "__main__":
    main()
