"""Scores the curated transactions with a saved fraud model."""

from argparse import ArgumentParser, Namespace

from pyspark.ml import PipelineModel
from pyspark.sql import SparkSession

from features import features_of, with_score
from tables import read_table, replace_table


def main() -> None:
    options = parse_arguments()
    spark = SparkSession.builder.appName("score").getOrCreate()
    features = features_of(read_table(spark, options.curated))
    replace_table(with_score(features, PipelineModel.load(options.model)), options.features)


def parse_arguments() -> Namespace:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--curated", required=True, help="path of the curated Delta table")
    parser.add_argument("--model", required=True, help="path of a model that ml.py saved")
    parser.add_argument("--features", required=True, help="path of the Delta table of features and scores to replace")
    return parser.parse_args()


if __name__ == "__main__":
    main()
