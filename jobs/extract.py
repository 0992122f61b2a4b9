"""Reads a database's catalog over JDBC, and writes four single-part Parquet folders.

The database is WAREHOUSE_URL (JDBC: Postgres, SQL Server or Synapse), with WAREHOUSE_USER and WAREHOUSE_PASSWORD.
"""

import json
import os
import re
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from pyspark.sql import Column, DataFrame, Observation, SparkSession
from pyspark.sql import functions as F

from catalog_queries import POSTGRES, SQL_SERVER, CatalogQueries

CUT_LENGTH = 4000
# Comments, and a prepared statement's parameters, may come first.
PREAMBLE = r"(?:[\s;]|--[^\n]*+|/\*.*?\*/|\(@(?:[^()]++|\([^()]*+\))*+\)|\()*+"
WANTED_STATEMENT = rf"(?is)^{PREAMBLE}(?:select|insert|update|merge|with(?!.*\)\s*delete\s))\b"
HIDDEN_STATEMENT = "<insufficient privilege>"

Query = Callable[[str], DataFrame]


class WrongOption(Exception):
    pass


def main() -> None:
    options = parse_arguments()
    spark = SparkSession.builder.appName("extract").getOrCreate()
    # The lineage that matters is in the rows, not in this copy of them.
    spark.conf.set("spark.lakelab.lineage.enabled", "false")
    try:
        report = extract(spark, options)
    except WrongOption as error:
        report = {"error": str(error), "isUsage": True}
    except Exception as error:
        report = {"error": f"The catalog could not be extracted: {cause_of(error)}"}
    print(json.dumps(report))
    if options.report:
        Path(options.report).write_text(json.dumps(report))
    sys.exit(int("error" in report))


def extract(spark: SparkSession, options: Namespace) -> dict[str, object]:
    url = os.environ.get("WAREHOUSE_URL", "")
    address = re.match(r"jdbc:(postgresql|sqlserver)://([^/;?]+)", url)
    if not address:
        raise WrongOption("WAREHOUSE_URL must start with jdbc:postgresql:// or jdbc:sqlserver://.")
    queries = POSTGRES if address[1] == "postgresql" else SQL_SERVER
    login = {key: value for key in ("user", "password") if (value := os.environ.get(f"WAREHOUSE_{key.upper()}"))}

    def query(sql: str) -> DataFrame:
        return spark.read.format("jdbc").options(url=url, driver=queries.driver, query=sql, **login).load()

    overview = query(queries.overview).collect()
    schemas = chosen_schemas([row.schema_name for row in overview], options.schema, options.exclude_schema)
    source = {"dialect": queries.dialect, "address": address[2], "database": overview[0].database_name}
    rows = {
        name: write(frame, options.folder, name, source) for name, frame in catalog(query, queries, schemas).items()
    }
    warnings = []
    if not options.skip_query_logs:
        try:
            log, hidden = query(queries.query_log(overview[0].log_source)), Observation()
            log = log.observe(hidden, F.count_if(F.col("command_text") == HIDDEN_STATEMENT).alias("rows"))
            rows["query_logs"] = write(logged_statements(log), options.folder, "query_logs", source)
            if hidden.get["rows"]:
                warnings.append("The query log lacks other users' statements. To read them takes pg_read_all_stats.")
        except Exception as error:
            warnings.append(f"The query log was left out: {cause_of(error)}")
    return {"rows": rows, "warnings": warnings}


def chosen_schemas(existing: list[str], included: list[str], excluded: list[str]) -> list[str]:
    def matching(name: str) -> list[str]:
        return [name] if name in existing else [schema for schema in existing if schema.lower() == name.lower()]

    if missing := [name for name in included if not matching(name)]:
        raise WrongOption(f"The database has no schema {missing[0]}. It has: {', '.join(sorted(existing)[:30])}.")
    chosen = {schema for name in included or existing for schema in matching(name)}
    return sorted(chosen.difference(*map(matching, excluded)))


def catalog(query: Query, queries: CatalogQueries, schemas: list[str]) -> dict[str, DataFrame]:
    def in_schemas(column: str = "schema_name") -> Column:
        return F.col(column).isin(schemas)

    dependencies = query(queries.dependencies).where(in_schemas() & in_schemas("referenced_schema"))
    modules = query(queries.definitions).where(in_schemas()).select("object_id", "definition")
    return {
        "objects": query(queries.objects).where(in_schemas()),
        "dependencies": dependencies.select("referencing_object_id", "referenced_object_id"),
        "definitions": joined(modules, table_definitions(query(queries.columns).where(in_schemas()))),
    }


def table_definitions(columns: DataFrame) -> DataFrame:
    """A table's columns, as CREATE TABLE. They let the import follow `select *` and columns without an alias."""
    in_order = F.array_sort(F.collect_list(F.struct("ordinal", "declaration")))["declaration"]
    statement = F.format_string("CREATE TABLE %s (\n  %s\n)", "table_name", F.array_join(in_order, ",\n  "))
    return columns.groupBy("object_id", "table_name").agg(statement.alias("definition")).drop("table_name")


def joined(modules: DataFrame, tables: DataFrame) -> DataFrame:
    """A view has both: its own SQL, and then a CREATE TABLE that gives its columns' types."""
    both = modules.withColumn("is_module", F.lit(True)).join(
        tables.withColumnRenamed("definition", "shape"), "object_id", "full"
    )
    # Without its SQL, a view must not pass for one that has no query.
    is_hidden = F.col("is_module").isNotNull() & F.col("definition").isNull()
    return both.select("object_id", F.when(~is_hidden, F.concat_ws("\n;\n", "definition", "shape")).alias("definition"))


def logged_statements(log: DataFrame) -> DataFrame:
    cut = log.select(F.substring("command_text", 1, CUT_LENGTH).alias("command_text"))
    return cut.where(F.col("command_text").rlike(WANTED_STATEMENT)).distinct()


def write(frame: DataFrame, folder: str, name: str, source: dict[str, str]) -> int:
    first, *others = frame.columns
    counter = Observation()
    # In a column's metadata the source stays with the file, wherever that is copied.
    marked = frame.select(F.col(first).alias(first, metadata={"lakelab_source": source}), *others)
    counted = marked.coalesce(1).observe(counter, F.count("*").alias("rows"))
    counted.write.mode("overwrite").parquet(f"{folder}/{name}.parquet")
    return int(counter.get["rows"])


def cause_of(error: Exception) -> str:
    """The database's own words, which Spark wraps in several layers of its own."""
    text = str(error)
    own_words = re.search(r"(?:PSQLException|SQLServerException)[:)] *(.+)", text)
    return own_words[1] if own_words else text.strip().partition("\n")[0]


def parse_arguments() -> Namespace:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("folder", help="where the Parquet folders go")
    parser.add_argument("--schema", action="append", default=[], help="only this schema; may be repeated")
    parser.add_argument("--exclude-schema", action="append", default=[], help="not this schema; may be repeated")
    parser.add_argument("--skip-query-logs", action="store_true")
    parser.add_argument("--report", help="a local file that also gets the printed counts and warnings")
    return parser.parse_args()


if __name__ == "__main__":
    main()
