import pytest
from pyspark.sql.connect import proto

from lakelab_runtime.pipeline import mistakes
from lakelab_runtime.pipeline.definitions import build_graph
from lakelab_runtime.pipeline.early_analysis import defer_reads
from lakelab_runtime.pipeline.graph import parse_name, shown
from lakelab_runtime.pipeline.progress import Progress
from lakelab_runtime.pipeline.sql_text import reads_of_query

CHAIN = """
CREATE STREAMING TABLE bronze AS SELECT * FROM STREAM outside;
CREATE TEMPORARY VIEW tidy AS SELECT * FROM STREAM(bronze);
CREATE STREAMING TABLE silver AS SELECT * FROM STREAM tidy;
CREATE MATERIALIZED VIEW reports.gold AS SELECT * FROM silver;
"""


def graph_of(sql, *more):
    file = proto.PipelineCommand.DefineSqlGraphElements(sql_file_path="a.sql", sql_text=sql)
    definitions = [proto.PipelineCommand(define_sql_graph_elements=file), *more]
    return build_graph(definitions, ("iceberg", "shop"), {"source": "raw.events"}, "/pipeline")


def edges_of(sql):
    return [(edge["from"], edge["to"], edge["streaming"]) for edge in graph_of(sql).as_json()["edges"]]


@pytest.mark.parametrize(
    ("query", "tables"),
    [
        ("select extract(year from day), 'from nowhere; x' from a -- join b", ["a"]),
        ("with recent as (select * from a) select * from recent, b", ["a", "b"]),
        ("select stream, x from a where id in (select id from `odd.name`)", ["a", "odd.name"]),
        ("select * from stream a watermark t delay of interval 10 minutes as x join b using (id)", ["a", "b"]),
        ("select * from stream(a) watermark t delay of interval '1 hour' x, b", ["a", "b"]),
        ("select * from ${source}", ["raw.events"]),
    ],
)
def test_finds_the_tables_of_a_query(query, tables):
    assert sorted(shown(read.name) for read in reads_of_query(query, {"source": "raw.events"})) == tables


def test_follows_flows_views_and_use():
    assert edges_of(
        """
        CREATE STREAMING TABLE events (id INT COMMENT 'as it came; raw');
        CREATE FLOW west AS INSERT INTO events BY NAME SELECT * FROM STREAM west_events;
        USE NAMESPACE reports;
        CREATE MATERIALIZED VIEW daily PARTITIONED BY (day) AS SELECT * FROM shop.events JOIN parquet.`s3a://b/days`
        """
    ) == [
        ("shop.west_events", "shop.events", True),
        ("shop.events", "reports.daily", False),
        ("s3a://b/days", "reports.daily", False),
    ]


def test_names_a_cycle_and_its_lines():
    sql = "CREATE MATERIALIZED VIEW a AS SELECT * FROM b;\nCREATE MATERIALIZED VIEW b AS SELECT * FROM a"
    cause = str(mistakes.find_cause(graph_of(sql), lambda _: True))
    assert "shop.a → shop.b → shop.a" in cause
    assert "shop.b is defined at a.sql:2" in cause


def test_names_an_unknown_table_unless_the_catalog_has_it():
    graph = graph_of(CHAIN.replace("FROM silver", "FROM silvr"))
    assert mistakes.find_cause(graph, lambda _: True) is None
    cause = str(mistakes.find_cause(graph, lambda name: name[-1] == "outside"))
    assert cause.startswith("a.sql:5: reports.gold reads shop.silvr")
    assert cause.endswith('Did you mean "shop.silver"?')


def test_refreshes_only_tables_that_it_has():
    graph = graph_of(CHAIN)
    assert mistakes.chosen_tables(graph, ["gold", "reports.gold"]) == [("iceberg", "reports", "gold")]
    for name, message in [("glod", 'Did you mean "reports.gold"'), ("tidy", "temporary view"), ("x y", "no table x y")]:
        with pytest.raises(mistakes.BadRefresh, match=message):
            mistakes.chosen_tables(graph, [name])


def test_a_full_refresh_takes_the_streams_below_with_it():
    graph = graph_of(CHAIN)
    mistakes.check_full_refresh(graph, mistakes.chosen_tables(graph, ["bronze", "silver"]))
    with pytest.raises(mistakes.BadRefresh, match=r"shop\.silver streams from shop\.bronze"):
        mistakes.check_full_refresh(graph, mistakes.chosen_tables(graph, ["bronze"]))


def test_a_table_may_forbid_a_full_refresh():
    graph = graph_of("CREATE STREAMING TABLE kept TBLPROPERTIES ('pipelines.reset.allowed' = 'false')")
    with pytest.raises(mistakes.BadRefresh, match="cannot have a full refresh"):
        mistakes.check_full_refresh(graph, graph.tables)


@pytest.mark.parametrize(
    ("operation", "table", "methods"),
    [
        ("with_columns", "iceberg.shop.silver", ["withColumn"]),
        ("with_watermark", "silver", ["withWatermark"]),
        ("project", "iceberg.shop.silver", None),
        ("with_columns", "outside", None),
    ],
)
def test_defers_only_early_reads_of_its_own_tables(operation, table, methods):
    flow = proto.PipelineCommand()
    source = getattr(flow.define_flow.relation_flow_details.relation, operation).input
    source.read.named_table.unparsed_identifier = table
    views, early = defer_reads(flow, 0, graph_of(CHAIN), {})
    assert [read.methods for read in early] == ([methods] if methods else [])
    assert source.HasField("read") == (not methods)
    if methods:
        view = views[1].define_flow
        assert view.relation_flow_details.relation.read.named_table.unparsed_identifier == table
        assert source.subquery_alias.input.read.named_table.unparsed_identifier == view.flow_name


def test_defers_sql_that_computes_its_table():
    flow = proto.PipelineCommand()
    source = flow.define_flow.relation_flow_details.relation.with_columns.input
    source.sql.query = "select * from identifier(:name)"
    views, _ = defer_reads(flow, 0, graph_of(CHAIN), {})
    assert source.subquery_alias.input.read.named_table.unparsed_identifier == views[1].define_flow.flow_name


def test_refuses_its_own_table_loaded_like_a_file():
    flow = proto.PipelineCommand()
    flow.define_flow.flow_name = flow.define_flow.target_dataset_name = "copy"
    flow.define_flow.source_code_location.file_name = "/pipeline/copy.py"
    source = flow.define_flow.relation_flow_details.relation.read.data_source
    source.format, source.paths[:] = "iceberg", ["iceberg.shop.outside"]
    mistakes.check_hidden_reads(graph_of(CHAIN, flow))
    source.paths[:] = ["iceberg.shop.silver"]
    with pytest.raises(mistakes.HiddenRead, match=r"shop\.copy reads shop\.silver with load"):
        mistakes.check_hidden_reads(graph_of(CHAIN, flow))


def test_tells_which_views_a_failure_left_empty():
    progress = Progress(graph_of(CHAIN))
    progress.hear("Flow iceberg.shop.bronze has COMPLETED.")
    progress.hear("Flow 'iceberg.shop.silver' has FAILED.\nError: [DIVIDE_BY_ZERO] Division by zero.")
    progress.hear("Flow 'iceberg.reports.gold' SKIPPED due to upstream failure(s).")
    assert [*progress.errors.values()] == ["a.sql:4: shop.silver: [DIVIDE_BY_ZERO] Division by zero."]
    assert progress.emptied_views() == [parse_name("iceberg.reports.gold")]
