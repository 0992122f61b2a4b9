"""Run it with `lab submit test_cleaning.py`, or with pytest wherever PySpark is installed."""

import unittest
from decimal import Decimal

from cleaning import clean
from pyspark.sql import SparkSession


class CleanTest(unittest.TestCase):
    def test_tidies_names_and_drops_refunds(self) -> None:
        spark = SparkSession.builder.getOrCreate()
        rows = [(1, " Ada ", Decimal("7.50")), (2, "grace", Decimal("-5.00"))]
        orders = spark.createDataFrame(rows, "order_id int, customer string, amount decimal(12, 2)")

        cleaned = clean(orders, smallest=Decimal("0.01"))

        self.assertEqual([tuple(row) for row in cleaned.collect()], [(1, "ada", Decimal("7.50"))])


if __name__ == "__main__":
    unittest.main()
