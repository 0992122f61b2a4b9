"""Rebuilds the curated transactions from the raw table and the merchant lookup in Postgres."""

from argparse import ArgumentParser, Namespace

from pyspark.sql import DataFrame, SparkSession, Window
from pyspark.sql import functions as F

from connections import postgres_options
from tables import read_table, replace_table


def main() -> None:
    options = parse_arguments()
    spark = SparkSession.builder.appName("batch").getOrCreate()
    # Currency codes need none of ICU's case tables, which take Spark over a second to build.
    spark.conf.set("spark.sql.icu.caseMappings.enabled", "false")
    transactions = read_table(spark, options.transactions)
    merchants = spark.read.format("jdbc").options(**postgres_options(), dbtable=options.merchants).load()
    replace_table(enrich(clean(first_arrivals(transactions)), merchants), options.curated)


def first_arrivals(transactions: DataFrame) -> DataFrame:
    """The raw table has a row per message, and a producer may have sent a transaction more than once."""
    arrivals = Window.partitionBy("transaction_id").orderBy("kafka_timestamp", "partition", "offset")
    return transactions.withColumn("arrival", F.row_number().over(arrivals)).where("arrival = 1").drop("arrival")


def clean(transactions: DataFrame) -> DataFrame:
    return transactions.withColumns(
        {
            "account_id": F.trim("account_id"),
            "currency": F.lower("currency"),
            "is_amount_valid": F.col("amount") > 0,
            "processing_timestamp": F.current_timestamp(),
        }
    )


def enrich(transactions: DataFrame, merchants: DataFrame) -> DataFrame:
    """`merchant_id` must be the lookup's key. A transaction whose merchant is not there is kept."""
    categories = merchants.select("merchant_id", F.col("category").alias("enriched_category"))
    joined = transactions.join(F.broadcast(categories), "merchant_id", "left")
    return joined.withColumn("enriched_category", F.coalesce("enriched_category", F.lit("UNKNOWN")))


def parse_arguments() -> Namespace:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--transactions", required=True, help="path of the raw Delta table")
    parser.add_argument("--merchants", required=True, help="name of the lookup table in Postgres")
    parser.add_argument("--curated", required=True, help="path of the Delta table to replace")
    return parser.parse_args()


if __name__ == "__main__":
    main()
