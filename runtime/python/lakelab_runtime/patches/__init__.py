"""Every change that the lab makes to Python and its libraries. Each module has an `install`.

`warm_*` adapt the Spark Connect client, and `classic_*` the client with a JVM. `project_*` and `client_*` apply a
project's aliases, paths and seal; any Python that a job starts loads these. `airflow_tasks` is loaded only
where Airflow is. See docs/reference/upgrading-spark.md.
"""
