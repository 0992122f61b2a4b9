"""One update of a pipeline. When a query reads another of its tables, that table is updated first.

Spark's own declarative pipelines cannot serve here. They refuse `drop`, `dropDuplicates` and `withWatermark` on a
pipeline's table, as well as any look at its columns, and most code for Databricks has these.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any
from unittest.mock import patch

from pyspark.sql import DataFrame, DataFrameReader, SparkSession
from pyspark.sql.streaming.readwriter import DataStreamReader

from lakelab_platforms import files
from lakelab_platforms.databricks.pipelines import definitions
from lakelab_platforms.databricks.pipelines.definitions import Dataset, Flow, Pipeline
from lakelab_platforms.databricks.pipelines.expectations import enforced, report_warnings
from lakelab_platforms.databricks.qualify import without_qualify
from lakelab_platforms.databricks.sessions import quoted, session
from lakelab_platforms.refusal import refuse
from lakelab_runtime.pipeline.graph import RESET_ALLOWED, Name, parse_name

IN_PIPELINE = "spark.lakelab.unityNames.inPipeline"


def update_defined() -> None:
    pipeline = definitions.pipeline
    if not (pipeline.datasets or pipeline.flows):
        return
    try:
        pipeline.is_updating = True
        Update(session(), pipeline).run()
    finally:
        definitions.pipeline = Pipeline()


class Update:
    def __init__(self, spark: SparkSession, pipeline: Pipeline) -> None:
        self.spark, self.pipeline = spark, pipeline
        self.scope = (spark.catalog.currentCatalog(), spark.catalog.currentDatabase())
        self.datasets: dict[Name, Dataset] = {}
        self.done: set[Name] = set()
        self.under_way: list[Name] = []
        for dataset in pipeline.datasets:
            if self.datasets.setdefault(self.full_name(dataset.name), dataset) is not dataset:
                raise ValueError(f"The pipeline defines {dataset.name} twice.")
        for flow in pipeline.flows:
            if self.full_name(flow.target) not in self.datasets:
                raise ValueError(f"The flow {flow.name} fills {flow.target}, which the pipeline does not define.")

    def run(self) -> None:
        with self.settings({IN_PIPELINE: "true"}), ExitStack() as patches:
            for owner in (SparkSession, DataFrameReader, DataStreamReader):
                patches.enter_context(patch.object(owner, "table", self.after_inputs(owner.table, lambda name: [name])))
            tables_of = self.spark._jvm.org.apache.spark.sql.lakelab.NamesInPlans.tablesOf  # type: ignore[union-attr]
            jvm_session = self.spark._jsparkSession
            sql = self.after_inputs(SparkSession.sql, lambda text: tables_of(jvm_session, without_qualify(text)))
            patches.enter_context(patch.object(SparkSession, "sql", sql))
            for name in self.datasets:
                self.update(name)

    def after_inputs(self, read: Callable[..., Any], names_in: Callable[[str], list[str]]) -> Callable[..., Any]:
        def reading(*args: Any, **kwargs: Any) -> Any:
            # The braces of `spark.sql("… {df}", df=…)` are no SQL yet.
            is_template = len(args) > 1 and kwargs.keys() - {"args"}
            for name in [] if is_template else names_in([*args[1:], *kwargs.values()][0]):
                self.update(self.full_name(name))
            return read(*args, **kwargs)

        return reading

    def full_name(self, text: str) -> Name:
        parts = tuple(part.lower() for part in parse_name(text))
        parts = parts[1:] if len(parts) == 2 and parts[0] == "live" else parts
        return (*self.scope[: max(3 - len(parts), 0)], *parts)

    def update(self, name: Name) -> None:
        if name in self.done or name not in self.datasets:
            return
        if name in self.under_way:
            cycle = [*self.under_way[self.under_way.index(name) :], name]
            raise RecursionError(f"The pipeline's tables read each other: {' → '.join(each[-1] for each in cycle)}.")
        self.under_way.append(name)
        dataset = self.datasets[name]
        # `@dlt.expect` may stand above the decorator that defined the table.
        dataset.expectations += getattr(dataset.query, "_expectations", [])
        own = [Flow(name[-1], dataset.name, dataset.query, dataset.spark_conf)] if dataset.query else []
        flows = own + [flow for flow in self.pipeline.flows if self.full_name(flow.target) == name]
        if not flows:
            raise ValueError(f"No flow fills {dataset.name}.")
        if len(flows) > 1 and len({flow.changes is None for flow in flows}) > 1:
            refuse(f"Both changes and appended rows in {dataset.name}")
        if dataset.kind == "view":
            with self.settings(dataset.spark_conf):
                rows = enforced(self.rows_of(flows[0], name), dataset.name, dataset.expectations)
            rows.createOrReplaceTempView(quoted(name[-1]))
            self.done.add(name)
        else:
            self.write(name, dataset, flows)
            self.done.add(name)
            rows = self.spark.table(quoted(*name))
            print(f"Updated {'.'.join(name)}.")
        report_warnings(rows, dataset.name, dataset.expectations)
        self.under_way.pop()

    def write(self, name: Name, dataset: Dataset, flows: list[Flow]) -> None:
        # Delta's Python package is slow to load, and most jobs define no pipeline.
        from lakelab_platforms.databricks.pipelines.tables import append_rows, replace_rows

        self.spark.sql(f"create schema if not exists {quoted(*name[:-1])}")
        table, stored_changes = quoted(*name), quoted(*name[:-1], f"__apply_changes_storage_{name[-1]}")
        state = self.state_folder(name)
        may_reset = str((dataset.table_properties or {}).get(RESET_ALLOWED)).lower() != "false"
        if may_reset and self.pipeline.is_reset(".".join(name)):
            # By a parameter, or the statement would count as a read of the table that is under way.
            self.spark.sql("drop table if exists identifier(:name)", {"name": table})
        if not self.spark.catalog.tableExists(table):
            files.rm(state, recurse=True)
            self.spark.sql(f"drop table if exists {stored_changes}")
        for flow in flows:
            checkpoint = f"{state}/{flow.name}/checkpoint"
            if flow.once and files.exists(checkpoint):
                continue
            with self.settings(flow.spark_conf or dataset.spark_conf):
                rows = self.rows_of(flow, name)
                check_kind(dataset, flow, rows)
                if flow.changes:
                    append_rows(flow.changes.marked(rows), stored_changes, Dataset(dataset.name, "table"), checkpoint)
                elif rows.isStreaming or flow.once:
                    append_rows(enforced(rows, dataset.name, dataset.expectations), table, dataset, checkpoint)
                else:
                    replace_rows(enforced(rows, dataset.name, dataset.expectations), table, dataset)
            if flow.once:
                files.put(f"{checkpoint}/done", "")
        if changes := flows[0].changes:
            rows = changes.applied(self.spark.table(stored_changes))
            replace_rows(enforced(rows, dataset.name, dataset.expectations), table, dataset)

    def rows_of(self, flow: Flow, name: Name) -> DataFrame:
        outer = self.pipeline.schema_location
        places = (f"{self.state_folder(name)}/{flow.name}/source-{number}" for number in range(1000))
        self.pipeline.schema_location = places.__next__
        rows = flow.query()
        self.pipeline.schema_location = outer
        if not isinstance(rows, DataFrame):
            raise TypeError(f"The function of {flow.name} must return a DataFrame, not {type(rows).__name__}.")
        return rows

    def state_folder(self, name: Name) -> str:
        """For a table's checkpoints and inferred schemas. It lies beside the table, which may not exist yet."""
        return f"{self.spark.catalog.getDatabase(quoted(*name[:-1])).locationUri}/_pipelines/{name[-1]}"

    @contextmanager
    def settings(self, settings: dict[str, str] | None) -> Iterator[None]:
        before = {key: self.spark.conf.get(key, None) for key in settings or {}}
        for key, value in (settings or {}).items():
            self.spark.conf.set(key, value)
        try:
            yield
        finally:
            for key, old in before.items():
                if old is None:
                    self.spark.conf.unset(key)
                else:
                    self.spark.conf.set(key, old)


def check_kind(dataset: Dataset, flow: Flow, rows: DataFrame) -> None:
    if rows.isStreaming and dataset.kind == "materialized view":
        raise ValueError(f"{dataset.name} is a materialized view, but its query reads a stream.")
    if not (rows.isStreaming or flow.once) and (dataset.kind == "streaming table" or flow.query is not dataset.query):
        raise ValueError(f"{dataset.name} is a streaming table, but the query of {flow.name} reads no stream.")
