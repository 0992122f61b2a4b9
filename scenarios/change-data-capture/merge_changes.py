"""Merges Debezium's change events for a table of claims into a Delta table."""

from argparse import ArgumentParser

from delta.tables import DeltaTable
from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as F

from connections import kafka_options

ROW = "struct<claim_id string, policy_number string, claim_amount string, claim_status string, incident_date int>"
ENVELOPE = f"before {ROW}, after {ROW}, source struct<lsn bigint>, op string"


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--topic", required=True)
    parser.add_argument("--table", required=True, help="path of the Delta table")
    options = parser.parse_args()

    spark = SparkSession.builder.appName("merge_changes").getOrCreate()
    source = {**kafka_options(), "subscribe": options.topic, "startingOffsets": "earliest"}
    changes = as_changes(spark.readStream.format("kafka").options(**source).load())
    DeltaTable.createIfNotExists(spark).location(options.table).addColumns(changes.schema).execute()
    sink = changes.writeStream.foreachBatch(lambda batch, _: merge(latest(batch), options.table))
    checkpoint = f"{options.table}/_checkpoint"
    sink.option("checkpointLocation", checkpoint).trigger(availableNow=True).start().awaitTermination()


def as_changes(messages: DataFrame) -> DataFrame:
    """A tombstone is only for Kafka's compaction: the delete before it has said all."""
    change = F.from_json(F.col("value").cast("string"), ENVELOPE)
    row = F.coalesce(change["after"], change["before"])
    return messages.where(F.col("value").isNotNull()).select(
        row["claim_id"].alias("claim_id"),
        row["policy_number"].alias("policy_number"),
        row["claim_amount"].cast("decimal(12,2)").alias("claim_amount"),
        row["claim_status"].alias("claim_status"),
        F.date_from_unix_date(row["incident_date"]).alias("incident_date"),
        (change["op"] == "d").alias("is_deleted"),
        change["source"]["lsn"].alias("lsn"),
    )


def latest(changes: DataFrame) -> DataFrame:
    """MERGE takes at most one source row for each claim."""
    newest_first = Window.partitionBy("claim_id").orderBy(F.desc("lsn"))
    return changes.withColumn("place", F.row_number().over(newest_first)).where("place = 1").drop("place")


def merge(changes: DataFrame, table: str) -> None:
    """A deleted row stays, marked. Without it, a late copy of an older change would bring the claim back."""
    known = DeltaTable.forPath(changes.sparkSession, table).alias("known")
    matching = known.merge(changes.alias("arrived"), "known.claim_id = arrived.claim_id")
    matching.whenMatchedUpdateAll("arrived.lsn > known.lsn").whenNotMatchedInsertAll().execute()


if __name__ == "__main__":
    main()
