"""Copies one Postgres table to another, set up the way that jobs for OpenMetadata's Spark agent are."""

import os
import sys

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

source, target = sys.argv[1:]
spark = (
    SparkSession.builder.appName("copy_employees")
    .config("spark.extraListeners", "org.openmetadata.spark.agent.OpenMetadataSparkListener")
    .config("spark.openmetadata.transport.type", "openmetadata")
    .config("spark.openmetadata.transport.pipelineServiceName", "spark_jobs")
    .config("spark.openmetadata.transport.pipelineName", "copy_employees")
    .config("spark.openmetadata.transport.pipelineDescription", "Copies employee to employee_new.")
    .config("spark.openmetadata.transport.databaseServiceNames", "hr_postgres")
    .config("spark.openmetadata.transport.timeout", "30")
    .getOrCreate()
)
if server := os.environ.get("OPENMETADATA_HOST_PORT"):
    spark.conf.set("spark.openmetadata.transport.hostPort", server)
    spark.conf.set("spark.openmetadata.transport.jwtToken", os.environ["OPENMETADATA_JWT_TOKEN"])

url, driver = os.environ["JDBC_URL"], {"driver": "org.postgresql.Driver"}
employees = spark.read.jdbc(url, source, properties=driver)
copied = employees.select("id", F.concat_ws(" ", "first_name", "last_name").alias("name"), "salary", "hired_on")
copied.write.jdbc(url, target, mode="overwrite", properties=driver)
