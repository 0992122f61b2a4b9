"""Every change that the lab makes to PySpark. Each module has an `install`, which fails if its target is gone.

`warm_*` adapt the Spark Connect client, and `classic_*` the client with a JVM. See docs/upgrading-spark.md.
"""
