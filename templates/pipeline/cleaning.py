"""Plain functions, so that a test can call them: the pipeline's decorators work only inside a run."""

from decimal import Decimal

from pyspark.sql import DataFrame
from pyspark.sql import functions as F


def clean(orders: DataFrame, smallest: Decimal) -> DataFrame:
    # Not withColumn: over another table of the pipeline, it can make Spark forget the dependency.
    customer = F.lower(F.trim("customer")).alias("customer")
    return orders.where(F.col("amount") >= smallest).select("order_id", customer, "amount")
