"""Keeps one row per claim, in its current status, by merging the raw claim events as they arrive."""

from argparse import ArgumentParser

from delta.tables import DeltaTable
from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as F

# How far along its life a claim is. Going by this, not by arrival, makes a repeated or overtaken event harmless.
STAGES = {"submitted": 1, "under_review": 2, "approved": 3, "denied": 3, "withdrawn": 3, "paid": 4}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--events", required=True, help="path of the raw Delta table")
    parser.add_argument("--current", required=True, help="path of the Delta table with a row per claim")
    options = parser.parse_args()

    spark = SparkSession.builder.appName("claims").getOrCreate()
    states = as_states(spark.readStream.format("delta").load(options.events))
    DeltaTable.createIfNotExists(spark).location(options.current).addColumns(states.schema).execute()
    sink = states.writeStream.foreachBatch(lambda batch, _: merge(furthest(batch), options.current))
    checkpoint = f"{options.current}/_checkpoint"
    sink.option("checkpointLocation", checkpoint).trigger(availableNow=True).start().awaitTermination()


def as_states(events: DataFrame) -> DataFrame:
    stage = F.coalesce(*(F.when(F.col("claim_status") == status, stage) for status, stage in STAGES.items()), F.lit(0))
    return events.select(
        "claim_id",
        "policy_number",
        "customer_id",
        F.col("claim_status").alias("status"),
        F.col("claim_amount").alias("amount"),
        stage.alias("stage"),
    )


def furthest(states: DataFrame) -> DataFrame:
    """MERGE takes at most one source row for each claim."""
    by_stage = Window.partitionBy("claim_id").orderBy(F.desc("stage"))
    return states.withColumn("place", F.row_number().over(by_stage)).where("place = 1").drop("place")


def merge(states: DataFrame, table: str) -> None:
    """A claim only moves forward, so a batch that is run again after a crash changes nothing."""
    current = DeltaTable.forPath(states.sparkSession, table).alias("known")
    matching = current.merge(states.alias("arrived"), "known.claim_id = arrived.claim_id")
    matching.whenMatchedUpdateAll("arrived.stage > known.stage").whenNotMatchedInsertAll().execute()


if __name__ == "__main__":
    main()
