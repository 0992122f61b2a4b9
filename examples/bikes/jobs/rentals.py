"""Loads an export of rentals into a table."""

import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
spark.sql("create database if not exists bikes")
rentals = spark.read.csv(sys.argv[1], header=True, schema="rental_id int, member string, fee decimal(8,2)")
rentals.write.mode("overwrite").saveAsTable("bikes.rentals")
