"""Holds a pipeline's definitions back from Spark until all are known, and builds their graph."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from pyspark.sql.connect import proto

from lakelab_runtime.pipeline.graph import (
    MATERIALIZED_VIEW,
    NAMED_TABLE,
    RESET_ALLOWED,
    STREAMING_TABLE,
    TEMPORARY_VIEW,
    Flow,
    Graph,
    Name,
    Output,
    Read,
    parse_name,
    qualified,
)
from lakelab_runtime.pipeline.plans import reads_of_source, sources_in
from lakelab_runtime.pipeline.sql_text import definitions_in

KINDS = {
    proto.OutputType.TABLE: STREAMING_TABLE,
    proto.OutputType.MATERIALIZED_VIEW: MATERIALIZED_VIEW,
    proto.OutputType.TEMPORARY_VIEW: TEMPORARY_VIEW,
    proto.OutputType.SINK: "sink",
}


@contextmanager
def held_back(client: Any) -> Iterator[list[Any]]:
    """Collects the pipeline commands that the client is given, instead of sending them."""
    definitions: list[Any] = []
    execute = client.execute_command

    def hold(command: Any, *args: Any, **kwargs: Any) -> Any:
        if not command.HasField("pipeline_command"):
            return execute(command, *args, **kwargs)
        return definitions.append(command.pipeline_command)

    client.execute_command = hold
    try:
        yield definitions
    finally:
        del client.execute_command


def send(client: Any, definition: Any, graph_id: str) -> None:
    getattr(definition, definition.WhichOneof("command_type")).dataflow_graph_id = graph_id
    client.execute_command(proto.Command(pipeline_command=definition))


def build_graph(definitions: list[Any], scope: Name, settings: Mapping[str, str], root: str) -> Graph:
    graph = Graph(scope)
    flows: list[tuple[Flow, Name]] = []

    def define(name: Name, kind: str, at: str, within: Name, may_reset: bool) -> None:
        full_name = name if kind in (TEMPORARY_VIEW, "sink") else qualified(name, within)
        graph.outputs[full_name] = Output(kind, at, may_reset)

    for definition in definitions:
        at = place_of(definition, root)
        if definition.HasField("define_output"):
            output = definition.define_output
            may_reset = output.table_details.table_properties.get(RESET_ALLOWED, "true").lower() != "false"
            define(parse_name(output.output_name), KINDS[output.output_type], at, scope, may_reset)
        elif definition.HasField("define_flow"):
            flow = definition.define_flow
            reads = [read for source, _ in sources_in(flow) for read in reads_of_source(source, settings)]
            flows.append((Flow(parse_name(flow.flow_name), parse_name(flow.target_dataset_name), reads, at), scope))
        else:
            for each in definitions_in(definition.define_sql_graph_elements.sql_text, scope, settings):
                if each.kind != "flow":
                    define(each.name, each.kind, f"{at}:{each.line}", each.scope, each.may_reset)
                if each.reads is not None:
                    flows.append((Flow(each.name, each.target, each.reads, f"{at}:{each.line}"), each.scope))

    for flow, within in flows:
        reads = [resolved(read, graph, within) for read in flow.reads]
        graph.flows.append(Flow(graph.resolve(flow.name, within), graph.resolve(flow.target, within), reads, flow.at))
    return graph


def resolved(read: Read, graph: Graph, scope: Name = ()) -> Read:
    return replace(read, name=graph.resolve(read.name, scope)) if read.kind == NAMED_TABLE else read


def place_of(definition: Any, root: str) -> str:
    if definition.HasField("define_sql_graph_elements"):
        return str(definition.define_sql_graph_elements.sql_file_path)
    location = getattr(definition, definition.WhichOneof("command_type")).source_code_location
    return f"{os.path.relpath(location.file_name, root)}:{location.line_number}"
