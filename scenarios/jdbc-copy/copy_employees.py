"""Copies one Postgres table to another, set up the way that jobs for OpenMetadata's Spark agent are."""

import os
import sys

from pyspark.sql import SparkSession
from pyspark.sql import functions as F

TRANSPORT = {
    "type": "openmetadata",
    "hostPort": os.environ.get("OPENMETADATA_HOST_PORT"),
    "jwtToken": os.environ.get("OPENMETADATA_JWT_TOKEN"),
    "pipelineServiceName": "spark_jobs",
    "pipelineName": "copy_employees",
    "pipelineDescription": "Copies employee to employee_new.",
    "databaseServiceNames": "hr_postgres",
    "timeout": "30",
}

source, target = sys.argv[1:]
spark = (
    SparkSession.builder.appName("copy_employees")
    .config("spark.extraListeners", "org.openmetadata.spark.agent.OpenMetadataSparkListener")
    .config(map={f"spark.openmetadata.transport.{key}": value for key, value in TRANSPORT.items() if value})
    .getOrCreate()
)

url, driver = os.environ["JDBC_URL"], {"driver": "org.postgresql.Driver"}
employees = spark.read.jdbc(url, source, properties=driver)
copied = employees.select("id", F.concat_ws(" ", "first_name", "last_name").alias("name"), "salary", "hired_on")
copied.write.jdbc(url, target, mode="overwrite", properties=driver)
