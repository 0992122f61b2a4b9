"""Reads a Kafka topic as a stream, and says in plain words why that can fail."""

import re

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from connections import kafka_options
from messages import POSITION

# What Spark and Kafka's client say, and what has happened to the topic.
CAUSES = {
    r"UnknownTopicOrPartition|does not host this topic": "does not exist: it was deleted, or never made",
    r"PARTITION_OFFSET_CHANGED|PARTITIONS_DELETED|offset was changed|is after the ending offset": (
        "ends before the offsets in the checkpoint: it was deleted and made again, or the checkpoint is another topic's"
    ),
    r"KAFKA_DATA_LOSS|OffsetOutOfRange": (
        "no longer has the messages that the checkpoint needs next: it was trimmed, as retention does, or replaced"
    ),
}
# After each poll Spark asks for the topic's range of offsets, which throws away the rest of what was fetched.
WHOLE_FETCHES = {"kafka.max.poll.records": "50000", "kafka.max.partition.fetch.bytes": str(4 * 2**20)}


class TopicError(Exception):
    pass


def read_topic(spark: SparkSession, topic: str) -> DataFrame:
    options = {**kafka_options(), **WHOLE_FETCHES, "subscribe": topic, "startingOffsets": "earliest"}
    source = spark.readStream.format("kafka").options(**options)
    return source.load().select("value", *POSITION, F.col("timestamp").alias("kafka_timestamp"))


def explain_topic_failure(error: Exception, topic: str, tables: list[str]) -> Exception:
    """Returns the error itself when the topic is not its cause."""
    for sign, cause in CAUSES.items():
        if re.search(sign, str(error)):
            return TopicError(
                f"The topic {topic} {cause}.\n"
                f"What was stored is untouched, in {' and '.join(tables)}, each with its _checkpoint folder. "
                "To read the topic as it is now, stream it into new tables."
            )
    return error
