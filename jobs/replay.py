"""Moves the quarantined messages that fit, once repaired, into the table. Running it again moves nothing twice.

A message is moved whole or not at all: one with a field that the schema lacks stays, since that is its only copy.
"""

import json
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable

from delta.tables import DeltaMergeBuilder, DeltaTable
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F

from messages import ORIGIN, POSITION, accepted, judge, member, member_text, parse, sent, spelled
from schemas import add_schema_options, require_same_types, schema_from
from tables import read_table

JSON_NUMBER = r"^-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?\z"


def main() -> None:
    options = parse_arguments()
    spark = SparkSession.builder.appName("replay").getOrCreate()
    schema = schema_from(options)
    if unknown := {*options.unquote, *(field for _, field in options.rename)} - set(schema.names):
        raise SystemExit(f"The schema has no field {min(unknown)}. It has: {', '.join(schema.names)}.")
    require_same_types(schema, read_table(spark, options.table).schema)
    quarantined = read_table(spark, options.quarantine)
    messages = quarantined.select(F.col("payload").alias("value"), F.lit(True).alias("in_doubt"), *ORIGIN)
    whole = parse(messages.where(is_covered(schema.names, options.rename)), schema)
    repaired = unquote(rename(whole, options.rename), options.unquote)
    rows = accepted(judge(repaired, schema), schema).cache()
    if replayed := rows.count():
        # In this order a crash between the two loses nothing, and the next run finishes the move.
        merge_into(options.table, rows).withSchemaEvolution().whenNotMatchedInsertAll().execute()
        merge_into(options.quarantine, rows).whenMatchedDelete().execute()
    print(json.dumps({"replayed": replayed}))
    rows.unpersist()


def is_covered(fields: list[str], renames: list[tuple[str, str]]) -> Column:
    """True if each field of the message has a column, and no two have the same one."""
    names = F.json_object_keys(F.col("value").cast("string"))
    for sent_as, field in renames:
        names = F.transform(names, renaming(sent_as, field))
    return F.size(F.array_intersect(names, F.array(*map(F.lit, fields)))) == F.size(names)


def renaming(sent_as: str, field: str) -> Callable[[Column], Column]:
    return lambda name: F.when(name == sent_as, field).otherwise(name)


def rename(parsed: DataFrame, renames: list[tuple[str, str]]) -> DataFrame:
    for sent_as, field in renames:
        parsed = parsed.withColumn(sent(field), F.coalesce(sent(field), member(sent_as)))
        parsed = parsed.withColumn(spelled(field), F.coalesce(spelled(field), member_text(sent_as)))
    return parsed


def unquote(parsed: DataFrame, fields: list[str]) -> DataFrame:
    for column in map(sent, fields):
        text = F.try_variant_get(column, "$", "string")
        parsed = parsed.withColumn(
            column, F.when(text.rlike(JSON_NUMBER), F.try_parse_json(text)).otherwise(F.col(column))
        )
    return parsed


def merge_into(table: str, rows: DataFrame) -> DeltaMergeBuilder:
    same_message = " and ".join(f"target.{column} = source.{column}" for column in POSITION)
    return DeltaTable.forPath(rows.sparkSession, table).alias("target").merge(rows.alias("source"), same_message)


def parse_arguments() -> Namespace:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--table", required=True, help="path of the Delta table")
    parser.add_argument("--quarantine", required=True, help="path of its quarantine table")
    add_schema_options(parser)
    parser.add_argument("--rename", action="append", default=[], type=name_pair, metavar="SENT_AS=FIELD")
    parser.add_argument("--unquote", action="append", default=[], metavar="FIELD", help='read "12.50" as 12.50')
    return parser.parse_args()


def name_pair(text: str) -> tuple[str, str]:
    sent_as, _, field = text.partition("=")
    if not (sent_as and field):
        raise ArgumentTypeError("write it as amount_v2=amount")
    return sent_as, field


if __name__ == "__main__":
    main()
