"""Copies the messages that a topic holds now into Parquet files."""

import os
import sys

from pyspark.sql import SparkSession

topic, archive = sys.argv[1:]
spark = SparkSession.builder.appName("archive").getOrCreate()
source = spark.read.format("kafka").option("kafka.bootstrap.servers", os.environ["KAFKA_BOOTSTRAP_SERVERS"])
source.option("subscribe", topic).load().select("value").write.parquet(archive)
