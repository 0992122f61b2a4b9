"""The shapes of messages, and the options by which a job is told which one to expect."""

import re
from argparse import ArgumentParser, Namespace
from typing import cast

from pyspark.sql.types import StructType

from messages import ORIGIN

BUILT_IN = {
    "financial": """
        transaction_id string not null,
        timestamp timestamp not null,
        account_id string not null,
        amount decimal(12,2) not null,
        currency string not null,
        transaction_type string not null,
        merchant_id string not null,
        category string not null
    """,
    "insurance": """
        claim_id string not null,
        policy_number string not null,
        claim_amount decimal(12,2) not null,
        claim_type string not null,
        claim_status string not null,
        customer_id string not null,
        incident_date date not null
    """,
}


class SchemaError(Exception):
    pass


def add_schema_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--schema",
        required=True,
        help=f"{' or '.join(BUILT_IN)}, or fields such as 'id string not null, note string'",
    )
    parser.add_argument("--add", action="append", default=[], metavar="FIELD", help="such as 'channel string'")


def schema_from(options: Namespace) -> StructType:
    """Needs a Spark session, since Spark parses the types."""
    fields = [BUILT_IN.get(options.schema, options.schema), *options.add]
    if bare := [field for field in fields if len(field.split()) < 2]:
        raise SchemaError(f"{bare[0]!r} is neither a schema ({', '.join(BUILT_IN)}) nor a field with its type.")
    schema = cast(StructType, StructType.fromDDL(", ".join(fields)))
    taken = set(ORIGIN)
    for name in schema.names:
        if name.lower() in taken:
            raise SchemaError(f"The table would have two columns named {name}. It always has {', '.join(ORIGIN)}.")
        if not re.fullmatch(r"[\w@$-]+", name):
            raise SchemaError(f"The field {name!r} cannot be a column: use letters, digits and _ @ $ - only.")
        taken.add(name.lower())
    return schema


def require_same_types(schema: StructType, table: StructType) -> None:
    """Delta's streaming sink would cast a field of another type to its column's type, without a word."""
    columns = {column.name.lower(): column.dataType for column in table}
    for field in schema:
        if (stored := columns.get(field.name.lower(), field.dataType)) != field.dataType:
            raise SchemaError(
                f"{field.name} is {field.dataType.simpleString()} in the schema, "
                f"but {stored.simpleString()} in the table. Keep its type, or use new tables."
            )
