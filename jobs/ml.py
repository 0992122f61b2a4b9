"""Trains the fraud model, saves it, scores every transaction and reports the AUC on rows that it did not train on.

The labels stand for chargebacks, which arrive apart from the transactions. They reach the model, never the features.
"""

import json
from argparse import ArgumentParser, Namespace
from concurrent.futures import ThreadPoolExecutor

from pyspark.ml import Pipeline, PipelineModel
from pyspark.ml.classification import LogisticRegression
from pyspark.ml.evaluation import BinaryClassificationEvaluator
from pyspark.ml.feature import FeatureHasher
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as F

from features import FEATURES, features_of, with_score
from tables import read_table, replace_table


def main() -> None:
    options = parse_arguments()
    spark = SparkSession.builder.appName("ml").getOrCreate()
    # Spares a second rename of each of the model's files. A failed save may leave some, which the next one overwrites.
    spark.conf.set("mapreduce.fileoutputcommitter.algorithm.version", "2")
    features = hold_out(features_of(read_table(spark, options.curated)))
    labels = spark.read.schema("transaction_id string, is_fraud boolean").parquet(options.labels)
    examples = with_label(features, labels).cache()
    counts = count_examples(examples)
    if not counts["trained_on"]:
        raise SystemExit(f"There is nothing to train on: too few transactions have a label in {options.labels}.")
    model = train(examples.where("not is_held_out"))
    has_both_kinds = 0 < counts["held_out_frauds"] < counts["held_out"]
    # Saving a model is mostly waiting for storage, so the rest goes on meanwhile.
    with ThreadPoolExecutor() as pool:
        scoring = pool.submit(replace_table, with_score(features, model), options.features)
        testing = pool.submit(area_under_roc, examples.where("is_held_out"), model) if has_both_kinds else None
        model.write().overwrite().save(options.model)
        scoring.result()
    print(json.dumps({"auc": testing.result() if testing else None, **counts}))
    examples.unpersist()


def hold_out(features: DataFrame) -> DataFrame:
    """One row in five. Unlike `randomSplit`, a hash picks the same rows however they are partitioned."""
    return features.withColumn("is_held_out", F.pmod(F.xxhash64("transaction_id"), F.lit(5)) == 0)


def with_label(features: DataFrame, labels: DataFrame) -> DataFrame:
    known = labels.where("is_fraud is not null").select(
        "transaction_id", F.col("is_fraud").cast("double").alias("label")
    )
    return features.join(known, "transaction_id").drop("transaction_id")


def count_examples(examples: DataFrame) -> dict[str, int]:
    (counts,) = examples.selectExpr(
        "count_if(not is_held_out) as trained_on",
        "count_if(is_held_out) as held_out",
        "count_if(is_held_out and label = 1) as held_out_frauds",
    ).collect()
    return counts.asDict()


def train(examples: DataFrame) -> PipelineModel:
    # Hashing needs no pass over the data to list the categories, and takes ones that it has never seen.
    hasher = FeatureHasher(inputCols=FEATURES, outputCol="vector", numFeatures=1024)
    regression = LogisticRegression(featuresCol="vector", maxIter=6, regParam=0.01)
    return Pipeline(stages=[hasher, regression]).fit(examples)


def area_under_roc(examples: DataFrame, model: PipelineModel) -> float:
    return BinaryClassificationEvaluator(numBins=0).evaluate(model.transform(examples))


def parse_arguments() -> Namespace:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--curated", required=True, help="path of the curated Delta table")
    parser.add_argument("--labels", required=True, help="path of Parquet files with transaction_id and is_fraud")
    parser.add_argument("--model", required=True, help="path of the model to replace")
    parser.add_argument("--features", required=True, help="path of the Delta table of features and scores to replace")
    return parser.parse_args()


if __name__ == "__main__":
    main()
