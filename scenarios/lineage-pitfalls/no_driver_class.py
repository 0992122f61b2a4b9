"""Neither the read nor the write names a JDBC driver."""

import os
import sys

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
source, target = sys.argv[1:]
url = os.environ["JDBC_URL"]
people = spark.read.format("jdbc").options(url=url, dbtable=source).load()
people.select("name").write.format("jdbc").options(url=url, dbtable=target).save()
