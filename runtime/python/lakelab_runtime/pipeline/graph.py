"""What a pipeline defines and reads. Spark keeps its own graph to itself."""

import re
from dataclasses import dataclass, field

Name = tuple[str, ...]

LAB_CATALOG = "iceberg"
RESET_ALLOWED = "pipelines.reset.allowed"
NAME_PART = r"`(?:[^`]|``)+`|\w+"
STREAMING_TABLE, MATERIALIZED_VIEW, TEMPORARY_VIEW = "streaming table", "materialized view", "temporary view"
# A table that is read by name, whether or not the pipeline defines it.
NAMED_TABLE = "table"


@dataclass(frozen=True)
class Read:
    name: Name
    is_stream: bool = False
    # A topic, a file or the like has its own kind, and its name is its address.
    kind: str = NAMED_TABLE


@dataclass
class Output:
    kind: str
    at: str
    may_reset: bool


@dataclass
class Flow:
    name: Name
    target: Name
    reads: list[Read]
    at: str


@dataclass
class Graph:
    # The default catalog and database.
    scope: Name
    outputs: dict[Name, Output] = field(default_factory=dict)
    flows: list[Flow] = field(default_factory=list)

    @property
    def tables(self) -> list[Name]:
        return [name for name, output in self.outputs.items() if output.kind in (STREAMING_TABLE, MATERIALIZED_VIEW)]

    def resolve(self, name: Name, scope: Name = ()) -> Name:
        """Temporary views and sinks have no catalog. A SQL statement may have a `scope` of its own."""
        return name if name in self.outputs else qualified(name, scope or self.scope)

    def reads_of(self, target: Name) -> list[Read]:
        return [read for flow in self.flows if flow.target == target for read in flow.reads]

    def streams_into(self, target: Name, seen: frozenset[Name] = frozenset()) -> set[Name]:
        """The tables of the pipeline that it streams from, looking through temporary views."""
        names = {read.name for read in self.reads_of(target) if read.is_stream and read.name in self.outputs} - seen
        views = {name for name in names if self.outputs[name].kind == TEMPORARY_VIEW}
        return (names - views).union(*(self.streams_into(view, seen | views) for view in views))

    def as_json(self) -> dict[str, object]:
        kinds = {read.name: read.kind for flow in self.flows for read in flow.reads}
        datasets = [{"name": shown(name), "kind": kind} for name, kind in kinds.items() if name not in self.outputs]
        datasets += [{"name": shown(name), "kind": out.kind, "at": out.at} for name, out in self.outputs.items()]
        edges = dict.fromkeys((read.name, flow.target, read.is_stream) for flow in self.flows for read in flow.reads)
        return {
            "datasets": datasets,
            "edges": [{"from": shown(source), "to": shown(to), "streaming": stream} for source, to, stream in edges],
        }


def parse_name(text: str) -> Name:
    parts = re.findall(rf"{NAME_PART}|[^.`\s]", text)
    if ".".join(parts) != re.sub(r"\s*\.\s*", ".", text.strip()):
        return (text,)
    return tuple(part[1:-1].replace("``", "`") if part.startswith("`") else part for part in parts)


def qualified(name: Name, scope: Name) -> Name:
    return scope[: max(0, 3 - len(name))] + name


def quoted(name: Name) -> str:
    return ".".join("`{}`".format(part.replace("`", "``")) for part in name)


def shown(name: Name) -> str:
    """As lineage and `lab sql` call it."""
    return ".".join(name[1:] if len(name) > 2 and name[0] == LAB_CATALOG else name)
