from decimal import Decimal
from pathlib import Path

from cleaning import clean
from pyspark import pipelines as dp
from pyspark.sql import DataFrame, SparkSession

spark = SparkSession.active()
folder = Path(__file__).parent.parent / "orders"
smallest = Decimal(spark.conf.get("orders.smallest") or 0)


@dp.table(comment="Each run adds the files that are new in orders/.")
def raw_orders() -> DataFrame:
    return spark.readStream.csv(str(folder), "order_id int, customer string, amount decimal(12, 2)", header=True)


@dp.materialized_view(comment="Each run computes it anew.")
def clean_orders() -> DataFrame:
    return clean(spark.read.table("raw_orders"), smallest)
