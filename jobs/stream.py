"""Streams a Kafka topic into a Delta table. A message that does not fit goes to a quarantine table, with the reason."""

import json
from argparse import ArgumentParser, Namespace

from delta.tables import DeltaTable
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.streaming.query import StreamingQuery
from pyspark.sql.types import StructType

from checkpoints import Progress, checkpoint_of, is_from, of_both, read_progress, without_stored
from messages import accepted, judge, parse, rejected
from plain_messages import is_plain
from schemas import add_schema_options, require_same_types, schema_from
from tables import read_table
from topics import explain_topic_failure, read_range, read_topic


def main() -> None:
    options = parse_arguments()
    spark = SparkSession.builder.appName("stream").getOrCreate()
    # Only the stack trace says why a task could not read the topic.
    spark.conf.set("spark.sql.pyspark.jvmStacktrace.enabled", "true")
    schema = schema_from(options)
    tables = [table for table in (options.quarantine, options.table) if DeltaTable.isDeltaTable(spark, table)]
    if options.table in tables:
        require_same_types(schema, read_table(spark, options.table).schema)
    try:
        messages = read_topic(spark, options.topic)
        if tables and (settled := settle(spark, tables, schema, options)):
            messages = messages.where(is_from(settled.planned))
        fit, unfit = sort_out(messages, schema)
        storing, quarantining = append(fit, options.table, options), append(unfit, options.quarantine, options)
        # Whichever query fails first ends the job.
        spark.streams.awaitAnyTermination()
        storing.awaitTermination()
        quarantining.awaitTermination()
        print(json.dumps({"messages": sum(progress.numInputRows for progress in storing.recentProgress)}))
    except PySparkException as error:
        raise explain_topic_failure(error, options.topic, [options.table, options.quarantine]) from None
    finally:
        spark.stop()


def sort_out(messages: DataFrame, schema: StructType) -> tuple[DataFrame, DataFrame]:
    messages = messages.withColumn("in_doubt", ~is_plain(schema))
    judged, doubtful = (judge(parse(rows, schema), schema) for rows in (messages, messages.where("in_doubt")))
    return accepted(judged, schema), rejected(doubtful)


def settle(spark: SparkSession, tables: list[str], schema: StructType, options: Namespace) -> Progress | None:
    """Stores what only one of the streams has passed, unless a table has it. Doing that again changes nothing."""
    progress = of_both(*(read_progress(spark, table, options.topic) for table in (options.table, options.quarantine)))
    if progress.committed == progress.planned:
        return None
    messages = read_range(spark, options.topic, progress.committed, progress.planned)
    left = without_stored(messages, [read_table(spark, table) for table in tables], options.topic, progress.committed)
    for rows, table in zip(sort_out(left, schema), (options.table, options.quarantine), strict=True):
        rows.write.format("delta").mode("append").option("mergeSchema", options.merge_schema).save(table)
    return progress


def append(rows: DataFrame, table: str, options: Namespace) -> StreamingQuery:
    """Delta commits a batch together with its number, so a batch that is run again after a crash is written once."""
    sink = rows.writeStream.format("delta").options(
        checkpointLocation=checkpoint_of(table), mergeSchema=options.merge_schema
    )
    if options.continuous:
        return sink.trigger(processingTime=options.interval).start(table)
    return sink.trigger(availableNow=True).start(table)


def parse_arguments() -> Namespace:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--topic", required=True)
    parser.add_argument("--table", required=True, help="path of the Delta table")
    parser.add_argument("--quarantine", required=True, help="path of the Delta table for messages that do not fit")
    add_schema_options(parser)
    parser.add_argument("--merge-schema", action="store_true", help="let new fields become new columns")
    parser.add_argument("--continuous", action="store_true", help="keep running after catching up")
    parser.add_argument("--interval", default="2 seconds", help="between the batches of a continuous stream")
    return parser.parse_args()


if __name__ == "__main__":
    main()
