"""Names the cause where Spark's own message does not, or where Spark would say nothing."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter

from lakelab_runtime.pipeline.graph import NAMED_TABLE, RESET_ALLOWED, Graph, Name, parse_name, shown


class PipelineCycle(Exception):
    pass


class UnknownTable(Exception):
    pass


class BadRefresh(Exception):
    pass


class EarlyAnalysis(Exception):
    pass


class HiddenRead(Exception):
    pass


class FlowFailed(Exception):
    pass


def find_cause(graph: Graph, exists: Callable[[Name], bool]) -> Exception | None:
    """Why Spark could not resolve the graph, if its shape is the reason."""
    try:
        TopologicalSorter({name: [read.name for read in graph.reads_of(name)] for name in graph.outputs}).prepare()
    except CycleError as error:
        cycle = error.args[1]
        places = [f"{shown(name)} is defined at {graph.outputs[name].at}." for name in cycle[1:]]
        return PipelineCycle("\n".join([f"The pipeline has a cycle: {' → '.join(map(shown, cycle))}.", *places]))
    for flow in graph.flows:
        for read in flow.reads:
            if read.kind == NAMED_TABLE and read.name not in graph.outputs and not exists(read.name):
                return UnknownTable(
                    f"{flow.at}: {shown(flow.target)} reads {shown(read.name)}, which is neither in the pipeline "
                    f"nor in the catalog. {suggestion(read.name, set(graph.outputs) - {flow.target})}".strip()
                )
    return None


def check_hidden_reads(graph: Graph) -> None:
    """Spark takes a table that is loaded like a file for an outside one, and may read it while it is truncated."""
    for flow in graph.flows:
        for read in flow.reads:
            if read.kind == "iceberg" and (table := graph.resolve(parse_name(read.name[0]))) in graph.tables:
                raise HiddenRead(
                    f"{flow.at}: {shown(flow.target)} reads {shown(table)} with load(), so Spark would not wait for "
                    "that table. Use table() instead."
                )


def chosen_tables(graph: Graph, names: list[str]) -> list[Name]:
    """Spark takes a name that it does not know, does nothing, and reports success."""
    return list(dict.fromkeys(chosen_table(graph, name) for name in names))


def chosen_table(graph: Graph, text: str) -> Name:
    name = parse_name(text)
    if graph.resolve(name) in graph.tables:
        return graph.resolve(name)
    matches = [table for table in graph.tables if table[-len(name) :] == name]
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise BadRefresh(f"{text} could be {' or '.join(map(shown, matches))}. Give its namespace too.")
    if output := graph.outputs.get(graph.resolve(name)):
        raise BadRefresh(f"{text} is a {output.kind}, which holds no rows to refresh.")
    advice = suggestion(name, graph.tables) or f"Its tables are: {', '.join(map(shown, graph.tables))}."
    raise BadRefresh(f"The pipeline has no table {text} to refresh. {advice}")


def check_full_refresh(graph: Graph, reset: list[Name]) -> None:
    for table in graph.tables:
        if table in reset and not graph.outputs[table].may_reset:
            raise BadRefresh(f"{shown(table)} cannot have a full refresh: it sets {RESET_ALLOWED} to false.")
        if table not in reset and (emptied := graph.streams_into(table).intersection(reset)):
            raise BadRefresh(
                f"{shown(table)} streams from {shown(min(emptied))}, and cannot go on once that is emptied. "
                "Give both a full refresh."
            )


def suggestion(name: Name, known: Iterable[Name]) -> str:
    by_table = {each[-1].lower(): each for each in known}
    nearest = get_close_matches(name[-1].lower(), by_table, n=1, cutoff=0.7)
    return f'Did you mean "{shown(by_table[nearest[0]])}"?' if nearest else ""
