"""Adds up the fees by the town where each member lives. It has a bug, for `lab audit` to find."""

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

spark = SparkSession.builder.getOrCreate()
login = {"user": "bikes", "password": "bikes"}
members = spark.read.jdbc("jdbc:postgresql://db:5432/bikes", "members", properties=login)
rentals = spark.table("bikes.rentals")
joined = rentals.join(members, "member")
fees = joined.groupBy("town").agg(F.sum("fee").alias("total"))
fees.write.mode("overwrite").saveAsTable("bikes.fees")
