"""Gives a value the type that the stream wants, and tells whether anything of it was lost."""

from functools import reduce
from operator import and_

from pyspark.sql import Column
from pyspark.sql import functions as F
from pyspark.sql import types as T

from lakelab_platforms.databricks.auto_loader.options import Options

NESTED = (T.StructType, T.ArrayType, T.MapType)
CORRUPT = "_corrupt_record"
PATTERNS: dict[type, str] = {T.DateType: "dateformat", T.TimestampType: "timestampformat"}


def converted(value: Column, given: T.DataType, wanted: T.DataType, options: Options) -> tuple[Column, Column]:
    """The value in the wanted type, and whether it fits that."""
    is_text = isinstance(given, T.StringType)
    if is_text and isinstance(wanted, NESTED):
        # from_json leaves a member that does not fit as null, and tells of that only beside a struct.
        outer = T.StructType([T.StructField("value", wanted), T.StructField(CORRUPT, T.StringType())])
        # Without an option, Spark would parse only the member that is read.
        check = F.from_json(F.concat(F.lit('{"value":'), value, F.lit("}")), outer, {"mode": "PERMISSIVE"})
        return F.from_json(value, wanted.json()), check[CORRUPT].isNull() & has_only_known_fields(value, wanted)
    if isinstance(given, NESTED) or isinstance(wanted, NESTED):
        return by_name(value, given, wanted, options)
    if is_text and isinstance(wanted, T.VariantType):
        typed = F.try_parse_json(value)
    elif is_text and (pattern := options.passed_on.get(PATTERNS.get(type(wanted), ""))):
        typed = F.try_to_timestamp(value, F.lit(pattern)).cast(wanted)
    else:
        typed = value.try_cast(wanted)
    return typed, typed.isNotNull() | value.isNull()


def has_only_known_fields(text: Column, wanted: T.DataType) -> Column:
    """Parsed as strings, the members of an object or a list keep their own JSON."""
    if isinstance(wanted, T.StructType):
        members = F.from_json(text, "map<string, string>")
        unknown = F.map_filter(members, lambda key, member: ~key.isin(wanted.names) & member.isNotNull())
        checks = [F.size(unknown) < 1]
        inner = [field for field in wanted if isinstance(field.dataType, NESTED)]
        checks += [has_only_known_fields(members[field.name], field.dataType) for field in inner]
        return F.coalesce(reduce(and_, checks), F.lit(True))
    if isinstance(wanted, T.ArrayType) and isinstance(wanted.elementType, NESTED):
        items, item_type = F.from_json(text, "array<string>"), wanted.elementType
    elif isinstance(wanted, T.MapType) and isinstance(wanted.valueType, NESTED):
        items, item_type = F.map_values(F.from_json(text, "map<string, string>")), wanted.valueType
    else:
        return F.lit(True)
    return F.coalesce(F.forall(items, lambda item: has_only_known_fields(item, item_type)), F.lit(True))


def by_name(value: Column, given: T.DataType, wanted: T.DataType, options: Options) -> tuple[Column, Column]:
    """For the nested types of Parquet, Avro and ORC. A cast would pair a struct's fields by their places."""
    if isinstance(given, T.StructType) and isinstance(wanted, T.StructType):
        others = {field.name.lower(): field for field in given}
        members, checks = [], [F.lit(True)]
        for field in wanted:
            typed = F.lit(None).cast(field.dataType)
            if own := others.pop(field.name.lower(), None):
                typed, fits = converted(value[own.name], own.dataType, field.dataType, options)
                checks.append(fits)
            members.append(typed.alias(field.name))
        checks += [value[field.name].isNull() for field in others.values()]
        return F.when(value.isNotNull(), F.struct(*members)), reduce(and_, checks)
    if isinstance(given, T.ArrayType) and isinstance(wanted, T.ArrayType):
        types = given.elementType, wanted.elementType
        fits = F.forall(value, lambda item: converted(item, *types, options)[1])
        return F.transform(value, lambda item: converted(item, *types, options)[0]), fits | value.isNull()
    if isinstance(given, T.MapType) and isinstance(wanted, T.MapType) and given.keyType == wanted.keyType:
        types = given.valueType, wanted.valueType
        fits = F.forall(F.map_values(value), lambda item: converted(item, *types, options)[1])
        return F.transform_values(value, lambda _, item: converted(item, *types, options)[0]), fits | value.isNull()
    return F.lit(None).cast(wanted), value.isNull()
