"""The JDBC URL names no database. The driver gets it as a property."""

import os
import sys
from urllib.parse import unquote, urlsplit

from pyspark.sql import SparkSession

spark = SparkSession.builder.getOrCreate()
table, target = sys.argv[1:]
server = urlsplit(os.environ["JDBC_URL"].removeprefix("jdbc:"))
url = f"jdbc:postgresql://{server.netloc}/?{server.query}"
spark.read.jdbc(url, table, properties={"PGDBNAME": unquote(server.path[1:])}).select("name").write.parquet(target)
