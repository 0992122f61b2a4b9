"""The baseline: the bare jobs that a person would write without the lab. No quarantine, no checks, no tuning.

by_hand.py stream PREFIX DOMAIN TOPIC | batch PREFIX | ml PREFIX
"""

import os
import sys

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

TEXT_FIELDS = {
    "financial": [
        "transaction_id",
        "timestamp",
        "account_id",
        "currency",
        "transaction_type",
        "merchant_id",
        "category",
    ],
    "insurance": ["claim_id", "policy_number", "claim_type", "claim_status", "customer_id", "incident_date"],
}
MONEY_FIELD = {"financial": "amount", "insurance": "claim_amount"}


def stream(spark: SparkSession, prefix: str, domain: str, topic: str) -> None:
    fields = [f"{name} string" for name in TEXT_FIELDS[domain]] + [f"{MONEY_FIELD[domain]} double"]
    source = {
        "kafka.bootstrap.servers": os.environ["KAFKA_BOOTSTRAP_SERVERS"],
        "subscribe": topic,
        "startingOffsets": "earliest",
    }
    messages = spark.readStream.options(**source).format("kafka").load()
    parsed = messages.withColumnRenamed("timestamp", "kafka_timestamp").withColumn(
        "event", F.from_json(messages.value.cast("string"), ", ".join(fields))
    )
    writer = parsed.select("event.*", "topic", "partition", "offset", "kafka_timestamp").writeStream
    checkpoint = f"{prefix}/checkpoints/{domain}"
    query = writer.trigger(availableNow=True).start(f"{prefix}/{domain}", "delta", checkpointLocation=checkpoint)
    query.awaitTermination()


def batch(spark: SparkSession, prefix: str) -> None:
    merchants = spark.read.jdbc(
        os.environ["JDBC_URL"], "bench_merchants", properties={"driver": "org.postgresql.Driver"}
    )
    joined = read(spark, f"{prefix}/financial").join(
        merchants.toDF("merchant_id", "enriched_category"), "merchant_id", "left"
    )
    cleaned = {
        "account_id": F.trim("account_id"),
        "currency": F.lower("currency"),
        "is_amount_valid": F.expr("amount > 0"),
        "processing_timestamp": F.current_timestamp(),
    }
    joined.fillna({"enriched_category": "UNKNOWN"}).withColumns(cleaned).write.save(f"{prefix}/curated", "delta")


def ml(spark: SparkSession, prefix: str) -> None:
    # Imported here, so that the other jobs do not pay for it.
    from pyspark.ml import Pipeline, classification, feature

    examples = (
        read(spark, f"{prefix}/curated")
        .dropna(subset="amount")
        .selectExpr("transaction_id", "amount", "double(is_amount_valid) as valid", "double(offset % 9 = 0) as label")
    )
    assembler = feature.VectorAssembler(inputCols=["amount", "valid"], outputCol="features")
    model = Pipeline(stages=[assembler, classification.LogisticRegression(maxIter=10)]).fit(examples)
    model.save(f"{prefix}/model")
    model.transform(examples)["transaction_id", "amount", "prediction"].write.save(f"{prefix}/features", "delta")


def read(spark: SparkSession, path: str) -> DataFrame:
    return spark.read.load(path, "delta")


if __name__ == "__main__":
    job, *arguments = sys.argv[1:]
    globals()[job](SparkSession.builder.getOrCreate(), *arguments)
