"""Sorts Kafka messages into typed rows and rejects, without ever guessing at a value.

`from_json` turns a value of the wrong type into null and rounds one that is too precise. A variant keeps what was
sent, so each field can be judged before it is converted.
"""

from pyspark.sql import Column, DataFrame
from pyspark.sql import functions as F
from pyspark.sql import types as T

from plain_messages import plain_texts

POSITION = ["topic", "partition", "offset"]
ORIGIN = [*POSITION, "kafka_timestamp"]

ISO_DATE = r"\d{4}-\d\d-\d\d"
# A time without a zone would mean whatever the cluster is set to, and Spark keeps six digits of a second.
ISO_TIME = ISO_DATE + r"T\d\d:\d\d:\d\d(\.\d{1,6}0*)?(Z|[+-]\d\d:\d\d)"
ESCAPED_BACKSLASH_OR_PAIR = r"(?i)\\\\|\\ud[89ab]..\\ud[c-f].."
ESCAPED_SURROGATE = r"(?i)\\ud[89a-f]"
UP_TO_NEXT_NUMBER = r'\G((?:"(?:[^"\\]++|\\.)*+"|[^"\d-]++)*+)(-?\d[\d.eE+-]*)'


def parse(messages: DataFrame, schema: T.StructType) -> DataFrame:
    """Takes `value`, `in_doubt` and the ORIGIN columns. A message that is not in doubt must be plain.

    For the others it adds a variant for each field, in the column that `sent` names, and its very text in `spelled`'s.
    """
    parsed = messages.withColumn("json", F.when(F.col("in_doubt"), F.try_parse_json(F.col("value").cast("string"))))
    variants = {sent(name): member(name) for name in schema.names}
    return parsed.withColumns(variants | {spelled(name): member_text(name) for name in schema.names})


def judge(parsed: DataFrame, schema: T.StructType) -> DataFrame:
    """Adds `problem`: a reason and a field, or null if the message fits."""
    json_types = {_json_type(field): F.schema_of_variant(F.col(sent(field.name))) for field in schema}
    problem = F.when(F.col("in_doubt"), F.coalesce(_message_problem(), *map(_field_problem, schema)))
    judged = parsed.withColumns(json_types).withColumn("problem", problem)
    # Spark moves no filter past `observe`. Without it, each test in a later filter would parse the message again.
    return judged.observe("judged", F.count("problem").alias("unfit"))


def accepted(judged: DataFrame, schema: T.StructType) -> DataFrame:
    fit = judged.where(F.col("problem").isNull()).withColumn("plain", F.when(~F.col("in_doubt"), plain_texts(schema)))
    typed = [
        F.coalesce(F.col("plain")[field.name].cast(field.dataType), _read(field, field.dataType)).alias(field.name)
        for field in schema
    ]
    return fit.select(*typed, *ORIGIN)


def rejected(judged: DataFrame) -> DataFrame:
    unfit = judged.where(F.col("problem").isNotNull())
    return unfit.select(F.col("value").alias("payload"), "problem.reason", "problem.field", *ORIGIN)


def sent(name: str) -> str:
    return f"sent_{name}"


def spelled(name: str) -> str:
    return f"text_{name}"


def member_text(name: str) -> Column:
    """Spark's parsers round a long number, or one with an exponent, to a double. In quotes it stays whole."""
    quoted = F.regexp_replace(F.col("value").cast("string"), UP_TO_NEXT_NUMBER, '$1"$2"')
    texts = F.from_json(quoted, T.StructType().add(name, T.StringType()))  # lab: ignore
    return F.when(F.col("in_doubt"), texts[name])


def member(name: str) -> Column:
    return F.try_variant_get("json", f'$["{name}"]', "variant")


def _message_problem() -> Column:
    text = F.col("value").cast("string")
    # Half of a surrogate pair has no UTF-8 form: Spark would store a question mark.
    has_half_pair = text.contains("\\u") & F.regexp_replace(text, ESCAPED_BACKSLASH_OR_PAIR, "").rlike(
        ESCAPED_SURROGATE
    )
    return (
        F.when(text.isNull(), _problem("tombstone"))
        .when(~F.is_valid_utf8(text) | has_half_pair, _problem("invalid_utf8"))
        .when(F.col("json").isNull() | ~_is_one_value(text), _problem("broken_json"))
        .when(~text.rlike(r"^\s*\{"), _problem("not_an_object"))
    )


def _is_one_value(text: Column) -> Column:
    """Spark's parsers stop after the first value. Only inside an array do they notice text that follows it."""

    def length_with(ending: str) -> Column:
        return F.json_array_length(F.concat(F.lit("["), text, F.lit(ending)))

    is_flat_object = text.startswith("{") & (F.instr(text, "}") == F.length(text))
    return is_flat_object | (length_with("]").eqNullSafe(1) & length_with(",0]").eqNullSafe(2))


def _field_problem(field: T.StructField) -> Column:
    json_type = F.col(_json_type(field))
    has_type, is_exact = _demands(field, json_type)
    return (
        F.when(json_type.isNull(), None if field.nullable else _problem("missing_field", field.name))
        .when(json_type == "VOID", None if field.nullable else _problem("null_field", field.name))
        .when(~has_type, _problem("wrong_type", field.name))
        .when(~is_exact.eqNullSafe(True), _problem("invalid_value", field.name))
    )


def _demands(field: T.StructField, json_type: Column) -> tuple[Column, Column]:
    """Whether the value has the JSON type that the field takes, and whether converting it would keep it whole."""
    value, text = _read(field, field.dataType), _read(field, T.StringType())
    is_text = json_type == "STRING"
    is_number = json_type.startswith("DECIMAL") | json_type.isin("BIGINT", "DOUBLE")
    match field.dataType:
        case T.StringType():
            return is_text, F.lit(True)
        case T.BooleanType():
            return json_type == "BOOLEAN", F.lit(True)
        case T.DateType():
            return is_text, text.rlike(rf"^{ISO_DATE}\z") & value.isNotNull()
        case T.TimestampType():
            return is_text, text.rlike(rf"^{ISO_TIME}\z") & value.isNotNull()
        case T.DoubleType() | T.IntegralType() | T.DecimalType():
            # A double counts as the shortest number that gives it, as in the ledger.
            return is_number, _digits(value.cast("string")) == _digits(F.col(spelled(field.name)))
    raise SystemExit(
        f"The field {field.name} cannot have the type {field.dataType.simpleString()}. "
        "Use string, boolean, int, bigint, double, decimal(p,s), date or timestamp."
    )


def _digits(number: Column) -> Column:
    """The significant ones. Converting never moves the point, so a number that keeps these is whole."""
    return F.btrim(F.regexp_replace(number, r"[eE][+-]?\d+$|[-.]", ""), F.lit("0"))


def _problem(reason: str, field: str | None = None) -> Column:
    return F.struct(F.lit(reason).alias("reason"), F.lit(field).cast("string").alias("field"))


def _read(field: T.StructField, as_type: T.DataType) -> Column:
    return F.try_variant_get(sent(field.name), "$", as_type.simpleString())


def _json_type(field: T.StructField) -> str:
    return f"type_{field.name}"
