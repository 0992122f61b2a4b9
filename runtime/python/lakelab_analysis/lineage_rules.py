"""Habits that take data out of Spark's plans, where lineage comes from."""

import ast
import re
from collections.abc import Iterator

from lakelab_analysis.data_origins import functions_named, origins
from lakelab_analysis.rule import Rule
from lakelab_analysis.source import Source, argument, name_of

COLLECTORS = {"collect", "toPandas", "toArrow", "toLocalIterator"}
RDD_SOURCES = {"rdd", "toJSON", "textFile", "wholeTextFiles"}
WRITERS = {"write", "writeTo", "writeStream", "merge", "mergeInto"}
OUTSIDE_READ = re.compile(r"read_(csv|json|parquet|excel|sql\w*|table)|fetch(all|many)|DictReader|reader|open")
# The first kind writes what it is called on; the second what it is given.
TABLE_WRITES = {"to_csv", "to_parquet", "to_json", "to_sql", "to_excel"}
ROW_WRITES = {
    *("write", "writelines", "writerow", "writerows", "write_text", "write_table", "dump", "put_object"),
    *("execute", "executemany", "execute_values", "insert_one", "insert_many", "send", "produce"),
}


def rdd_round_trips(source: Source) -> Iterator[ast.AST]:
    for call in source.calls:
        if name_of(call).startswith("saveAs") and source.chain_names(call) & RDD_SOURCES:
            yield call
    for call, data in rebuilt_frames(source):
        if source.chain_names(data) & RDD_SOURCES and not source.chain_names(data) & COLLECTORS:
            yield call


def collect_round_trips(source: Source) -> Iterator[ast.AST]:
    return (call for call, data in rebuilt_frames(source) if holds_collected_rows(source, data))


def outside_reads(source: Source) -> Iterator[ast.AST]:
    for call, data in rebuilt_frames(source):
        if any(map(OUTSIDE_READ.fullmatch, calls_behind(source, data))):
            yield call


def writes_by_hand(source: Source) -> Iterator[ast.AST]:
    for call in source.calls:
        if any(holds_collected_rows(source, data) for data in written_by_hand(call)):
            yield call
        elif name_of(call) in ("foreach", "foreachPartition") and call.args:
            bodies: list[ast.AST] = [call.args[0], *functions_named(source, name_of(call.args[0]))]
            if any(isinstance(node, ast.Call) and written_by_hand(node) for body in bodies for node in ast.walk(body)):
                yield call


def local_frames(source: Source) -> Iterator[ast.AST]:
    return (call for call, _ in rebuilt_frames(source) if name_of(call) == "createDataFrame")


def rebuilt_frames(source: Source) -> Iterator[tuple[ast.Call, ast.AST]]:
    """Each DataFrame that is made from something else and may be written, with that something."""
    exits = [node for node in source.nodes if name_of(node) in WRITERS or isinstance(node, ast.Return)]
    leaving = set(origins(source, *exits))
    for call in source.calls:
        data = argument(call, 0, "data") if name_of(call) in ("createDataFrame", "json", "csv") else None
        # A DataFrame has a toDF too, which only renames its columns.
        if isinstance(call.func, ast.Attribute) and name_of(call) == "toDF":
            data = call.func.value
        if data is None or (name_of(call) != "createDataFrame" and not is_rdd(source, data)):
            continue
        if call in leaving:
            yield call, data


def is_rdd(source: Source, node: ast.AST) -> bool:
    kinds = (name_of(link) for link in source.chain(node))
    return next((kind for kind in kinds if kind in {*RDD_SOURCES, *COLLECTORS, "toDF", "first"}), "") in RDD_SOURCES


def holds_collected_rows(source: Source, data: ast.AST) -> bool:
    return not COLLECTORS.isdisjoint(calls_behind(source, data))


def calls_behind(source: Source, data: ast.AST) -> set[str]:
    """The calls that it may be made from, less those that only yield a figure, as in `collect()[0]` or `len(rows)`."""

    def is_figure(node: ast.AST) -> bool:
        match node:
            case ast.Subscript(value=rows, slice=ast.Constant(value=int())):
                return name_of(source.value(rows)) in COLLECTORS
        return name_of(node) == "len"

    return {name_of(each) for each in origins(source, data, stop=is_figure) if isinstance(each, ast.Call)}


def written_by_hand(call: ast.Call) -> list[ast.expr]:
    if name_of(call) not in TABLE_WRITES | ROW_WRITES or re.search(r"\bstd(out|err)\b", ast.unparse(call)):
        return []
    if name_of(call) in ROW_WRITES:
        return [*call.args, *(given.value for given in call.keywords)]
    return [call.func.value] if call.args and isinstance(call.func, ast.Attribute) else []


LINEAGE_RULES = [
    Rule(
        "rdd-round-trip",
        "The rows pass through an RDD, so their columns lose their lineage, and an RDD's own save gets no edge.",
        "Stay with DataFrames: use column expressions, or a UDF for what needs Python.",
        rdd_round_trips,
    ),
    Rule(
        "collect-round-trip",
        "This DataFrame is made from collected rows, so it has no link to the dataset that they came from.",
        "Transform or join the original DataFrame, with a UDF for what needs Python.",
        collect_round_trips,
    ),
    Rule(
        "read-outside-spark",
        "This DataFrame is made from data that Python read, so Spark never sees its source.",
        "Read it with spark.read.",
        outside_reads,
    ),
    Rule(
        "write-by-hand",
        "Python writes these rows, so Spark never sees the write and it gets no edge.",
        "Write the DataFrame with .write, which has formats for files, JDBC and Kafka.",
        writes_by_hand,
    ),
]

# Sound in itself, since there is no source to lose; but it explains why an edge is not there.
LOCAL_COLLECTION = Rule(
    "local-collection",
    "This DataFrame is made from a Python collection, which is not a dataset, so no edge starts there.",
    "Read the rows with spark.read.",
    local_frames,
)
