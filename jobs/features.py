"""What the fraud model sees of a transaction, and its score. Training and scoring share it, so they cannot drift."""

from pyspark.ml import PipelineModel
from pyspark.ml.functions import vector_to_array
from pyspark.sql import DataFrame
from pyspark.sql import functions as F

FEATURES = ["log_amount", "is_night", "transaction_type", "category", "currency"]

HOUR_SECONDS = 3600


def features_of(curated: DataFrame) -> DataFrame:
    # In UTC, whatever the cluster's time zone.
    second_of_day = F.pmod(F.unix_seconds("timestamp"), F.lit(24 * HOUR_SECONDS))
    derived = {"log_amount": F.log1p(F.greatest("amount", F.lit(0))), "is_night": second_of_day < 6 * HOUR_SECONDS}
    return curated.withColumns(derived).select("transaction_id", *FEATURES)


def with_score(features: DataFrame, model: PipelineModel) -> DataFrame:
    """Adds `score`, the probability of fraud, and drops the model's working columns."""
    score = vector_to_array(F.col("probability"))[1]
    return (
        model.transform(features)
        .withColumn("score", score)
        .drop("vector", "rawPrediction", "probability", "prediction")
    )
