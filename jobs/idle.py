"""Opens a session and does nothing with it. `lab doctor` watches for the lineage event that ends it."""

from pyspark.sql import SparkSession

if __name__ == "__main__":
    print(SparkSession.builder.getOrCreate().version)
