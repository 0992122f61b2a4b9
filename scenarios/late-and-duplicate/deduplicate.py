"""Streams the raw table into one with a row per transaction, and counts the repeats and late events that it drops."""

import json
from argparse import ArgumentParser

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.streaming.query import StreamingQuery


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--transactions", required=True, help="path of the raw Delta table")
    parser.add_argument("--unique", required=True, help="path of the Delta table with a row per transaction")
    parser.add_argument("--watermark", default="10 minutes", help="how far behind the newest event one may be")
    options = parser.parse_args()

    spark = SparkSession.builder.appName("deduplicate").getOrCreate()
    unique = without_repeats(spark.readStream.format("delta").load(options.transactions), options.watermark)
    sink = unique.writeStream.format("delta").option("checkpointLocation", f"{options.unique}/_checkpoint")
    query = sink.trigger(availableNow=True).start(options.unique)
    query.awaitTermination()
    print(json.dumps(count_dropped(query)))


def without_repeats(transactions: DataFrame, watermark: str) -> DataFrame:
    """Spark forgets an id once the watermark has passed it, so it must also drop any event that is older."""
    return transactions.withWatermark("timestamp", watermark).dropDuplicatesWithinWatermark(["transaction_id"])


def count_dropped(query: StreamingQuery) -> dict[str, int]:
    states = [state for progress in query.recentProgress for state in progress.stateOperators]
    return {
        "late": sum(state.numRowsDroppedByWatermark for state in states),
        "deduplicated": sum(state.customMetrics["numDroppedDuplicateRows"] for state in states),
    }


if __name__ == "__main__":
    main()
