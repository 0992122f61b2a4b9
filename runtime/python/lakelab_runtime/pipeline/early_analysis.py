"""Keeps Spark from emptying a view and reporting success.

Spark Connect analyses `withColumn` and some other methods as soon as a flow is defined. Once the table below exists,
that binds the flow to it and drops the dependency, so the flow may run while the table is truncated. Here such a read
goes through a temporary view of the pipeline, which no early analysis can find, so every run plans as the first did.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pyspark.sql.connect import proto

from lakelab_runtime.pipeline.definitions import resolved
from lakelab_runtime.pipeline.graph import Graph, Name
from lakelab_runtime.pipeline.plans import reads_of_source, sources_in

VIEW_PREFIX = "lakelab_read_"
# Spark leaves these unresolved until the graph is.
LAZY = {"project", "filter", "join", "aggregate", "sort", "limit", "set_op", "subquery_alias", "hint", "repartition"}
METHODS = {"with_columns": "withColumn", "with_columns_renamed": "withColumnRenamed", "deduplicate": "dropDuplicates"}
# Where early analysis fails, these two wait for the graph. The others fail.
FALL_BACK = ("withColumn", "withColumnRenamed")


@dataclass
class EarlyRead:
    table: Name
    # Outermost first.
    methods: list[str]


def defer_reads(
    definition: Any, number: int, graph: Graph, settings: Mapping[str, str]
) -> tuple[list[Any], list[EarlyRead]]:
    """Changes the flow in place. Returns the definitions of the views that it now reads, and what they stand for."""
    views: list[Any] = []
    early: list[EarlyRead] = []
    for source, above in list(sources_in(definition.define_flow)):
        reads = [resolved(read, graph) for read in reads_of_source(source, settings)]
        own = [read.name for read in reads if read.name in graph.outputs]
        methods = [method_name(operation) for operation in above if operation not in LAZY]
        # SQL can compute a table's name, so it is deferred wherever that does no harm.
        may_hide_one = source.HasField("sql") and all(method in FALL_BACK for method in methods)
        if not (methods and (own or may_hide_one)):
            continue
        early += [EarlyRead(name, methods) for name in own]
        name = f"{VIEW_PREFIX}{number}_{len(views)}"
        views += view_of(source, name, definition.define_flow)
        read_view_instead(
            source, name, own[0] if source.HasField("read") else (name,), any(read.is_stream for read in reads)
        )
    return views, early


def view_of(source: Any, name: str, flow: Any) -> list[Any]:
    output, query = proto.PipelineCommand(), proto.PipelineCommand()
    output.define_output.output_name = name
    output.define_output.output_type = proto.OutputType.TEMPORARY_VIEW
    query.define_flow.flow_name = query.define_flow.target_dataset_name = name
    query.define_flow.source_code_location.CopyFrom(flow.source_code_location)
    query.define_flow.relation_flow_details.relation.CopyFrom(source)
    query.define_flow.relation_flow_details.relation.common.ClearField("plan_id")
    return [output, query]


def read_view_instead(source: Any, view: str, table: Name, is_stream: bool) -> None:
    # Columns may be qualified by the table's name.
    *qualifier, alias = table
    source.subquery_alias.alias = alias
    source.subquery_alias.qualifier[:] = qualifier
    source.subquery_alias.input.read.named_table.unparsed_identifier = view
    source.subquery_alias.input.read.is_streaming = is_stream


def method_name(operation: str) -> str:
    first, *rest = operation.split("_")
    return METHODS.get(operation, first + "".join(word.title() for word in rest))
