"""Recognises the messages that surely fit, so that only the others need the much slower judgement field by field."""

import re

from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql import types as T

# Days that every year has.
MONTH_AND_DAY = r"(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)"
DATE = rf"(?:19|20)\d\d-{MONTH_AND_DAY}"
TIME = r"(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,6})?Z"
NEVER = "(?!)"


def is_plain(schema: T.StructType) -> Column:
    """True if `value` has exactly the schema's fields, in order, without spaces, each in its plainest spelling."""
    members = ",".join(f'"{re.escape(field.name)}":{_spelling(field.dataType)}' for field in schema)
    return F.col("value").cast("string").rlike(rf"^\{{{members}\}}\z").eqNullSafe(True)


def plain_texts(schema: T.StructType) -> Column:
    """A struct of a plain message's fields as text, which a cast then converts exactly."""
    texts = T.StructType([T.StructField(name, T.StringType()) for name in schema.names])
    return F.from_json(F.col("value").cast("string"), texts, {"mode": "FAILFAST"})


def _spelling(data_type: T.DataType) -> str:
    match data_type:
        case T.StringType():
            # Printable ASCII, without the quote and the backslash.
            return r'"[ !#-\[\]-~]{0,1000}+"'
        case T.BooleanType():
            return "(?:true|false)"
        case T.DateType():
            return f'"{DATE}"'
        case T.TimestampType():
            return f'"{DATE}T{TIME}"'
        case T.IntegerType() | T.LongType():
            return _number(whole_digits=9, decimals=0)
        case T.DoubleType():
            # Any 15 digits come back from a double unchanged.
            return rf"(?=-?[\d.]{{1,15}}[,}}]){_number(whole_digits=15, decimals=15)}"
        case T.DecimalType(precision=precision, scale=scale) if precision > scale:
            return _number(whole_digits=min(precision - scale, 15), decimals=min(scale, 15))
    return NEVER


def _number(whole_digits: int, decimals: int) -> str:
    fraction = rf"(?:\.\d{{1,{decimals}}})?" if decimals else ""
    return rf"-?(?:0|[1-9]\d{{0,{whole_digits - 1}}}){fraction}"
