"""Turns Spark's lines about flows into the state of each table. Mirrors `PipelineEvent` in src/spark/pipeline."""

import json
import re

from lakelab_runtime.failure import spark_error
from lakelab_runtime.pipeline.graph import MATERIALIZED_VIEW, TEMPORARY_VIEW, Graph, Name, shown

MARK = "lakelab-pipeline "
FLOW_LINE = re.compile(r"Flow '?(.+?)'? (?:is |has )?([A-Z]{4,})\b")
UNRESOLVED = re.compile(r"Failed to resolve flow: '(.+?)'")
STATES = {"PLANNING": "running", "STARTING": "running", "IDLE": "completed"}
# A table that several flows fill has the first of these that one of them has.
PRECEDENCE = ["failed", "stopped", "skipped", "running", "queued", "completed", "excluded"]


def emit(**event: object) -> None:
    # A definition may have printed half a line.
    print(f"\n{MARK}{json.dumps(event)}")


class Progress:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.flows = {".".join(flow.name): flow for flow in graph.flows}
        self.flow_states: dict[str, str] = {}
        self.errors: dict[str, str] = {}

    def hear(self, message: str) -> None:
        if unresolved := UNRESOLVED.match(message):
            self.note_error(unresolved[1], message)
        elif (line := FLOW_LINE.match(message)) and line[1] in self.flows:
            table, state = self.flows[line[1]].target, STATES.get(line[2], line[2].lower())
            before = self.state_of(table)
            self.flow_states[line[1]] = state
            if state == "failed":
                self.note_error(line[1], message)
            elif state == "completed":
                self.errors.pop(line[1], None)
            if self.state_of(table) != before and self.graph.outputs[table].kind != TEMPORARY_VIEW:
                emit(type="table", table=shown(table), state=self.state_of(table))

    def state_of(self, table: Name) -> str | None:
        states = {state for name, state in self.flow_states.items() if self.flows[name].target == table}
        return next((state for state in PRECEDENCE if state in states), None)

    def note_error(self, name: str, message: str) -> None:
        error_class, cause = spark_error("", message.partition("Error: ")[2] or message)
        flow = self.flows.get(name)
        subject = f"{flow.at}: {shown(flow.target)}" if flow else name
        self.errors[name] = f"{subject}: {f'[{error_class}] ' if error_class else ''}{cause}"

    def emptied_views(self) -> list[Name]:
        """Spark truncates each materialized view before any flow starts."""
        views = [name for name, output in self.graph.outputs.items() if output.kind == MATERIALIZED_VIEW]
        return [view for view in views if self.state_of(view) not in (None, "completed", "excluded")]
