"""The JDBC URL has no database where one belongs. The driver learns it from a parameter."""

import os
import sys
from urllib.parse import urlsplit

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
table, target = sys.argv[1:]
server = urlsplit(os.environ["JDBC_URL"].removeprefix("jdbc:"))
url = f"jdbc:postgresql://{server.netloc}/?{server.query}&dbname={server.path[1:]}"
spark.read.jdbc(url, table).select("name").write.parquet(target)
