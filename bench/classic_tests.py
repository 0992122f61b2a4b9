"""Twenty tests as a project has them: one session, small DataFrames, and a check of the rows."""

import pytest
from pyspark.sql import SparkSession, Window
from pyspark.sql import functions as F

ORDERS = [(1, "ada", 12), (2, "grace", 7), (3, "ada", 8)]


@pytest.fixture(scope="session")
def spark():
    session = SparkSession.builder.master("local[2]").getOrCreate()
    yield session
    session.stop()


@pytest.fixture(params=[1, 2, 3, 4])
def factor(request):
    return request.param


@pytest.fixture
def orders(spark, factor):
    rows = [(number, customer, amount * factor) for number, customer, amount in ORDERS]
    return spark.createDataFrame(rows, "id int, customer string, amount int")


def test_filter(orders, factor):
    assert [row.id for row in orders.where(F.col("amount") > 7 * factor).collect()] == [1, 3]


def test_sum(orders, factor):
    assert dict(orders.groupBy("customer").sum("amount").collect()) == {"ada": 20 * factor, "grace": 7 * factor}


def test_join(spark, orders):
    countries = spark.createDataFrame([("ada", "UK")], "customer string, country string")
    assert orders.join(countries, "customer").count() == 2


def test_window(orders):
    ranked = orders.withColumn("rank", F.rank().over(Window.partitionBy("customer").orderBy("amount")))
    assert sorted(row.id for row in ranked.where("rank = 1").collect()) == [2, 3]


def test_udf(orders):
    assert {row[0] for row in orders.select(F.udf(str.title)("customer")).collect()} == {"Ada", "Grace"}
