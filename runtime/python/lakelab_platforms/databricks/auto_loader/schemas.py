"""The schema that a stream has settled on, and how it follows the files."""

import json

from pyspark.errors import ParseException
from pyspark.sql.types import ArrayType, DataType, MapType, StringType, StructField, StructType

from lakelab_platforms import files
from lakelab_platforms.databricks.auto_loader.options import Options
from lakelab_platforms.databricks.pipelines import definitions
from lakelab_platforms.refusal import refuse


class UnknownFieldException(Exception):
    pass


def settled_schema(found: StructType, options: Options) -> StructType:
    """`found` is what the files hold now. As on Databricks, a new column fails one run and is known to the next."""
    if options.format in ("json", "csv") and not options.infers_types:
        found = StructType([StructField(field.name, StringType()) for field in found])
    # A pipeline starts a stream again by itself, so no new column stops it.
    is_in_pipeline = definitions.pipeline.is_updating
    if not (options.schema_location or is_in_pipeline):
        raise ValueError("Auto Loader needs a schema, or the option cloudFiles.schemaLocation to infer one.")
    location = options.schema_location or definitions.pipeline.schema_location()
    folder = f"{location.rstrip('/')}/_schemas"
    count = len(files.ls(folder)) if files.exists(folder) else 0
    known = StructType.fromJson(json.loads(files.head(f"{folder}/{count - 1}", 2**30))) if count else found
    hinted = hinted_schema(options.hints)
    # What a hint names does not grow.
    found = StructType(missing_in(hinted, found))
    new = new_fields(known, found)
    if not (known.fields or options.hints):
        raise ValueError("[CF_EMPTY_DIR_FOR_SCHEMA_INFERENCE] Auto Loader has no file from which to infer a schema.")
    if not count or (new and options.mode == "addnewcolumns"):
        known = grown(known, found)
        files.put(f"{folder}/{count}", known.json())
    mark = stop_mark(options)
    has_stopped = mark is not None and files.rm(mark)
    if options.mode == "failonnewcolumns" or (options.mode == "addnewcolumns" and not (is_in_pipeline or has_stopped)):
        stop_at(new)
    return with_hints(known, hinted)


def stop_mark(options: Options) -> str | None:
    """The file by which a running stream says that a new column has failed it. The next run then goes on."""
    if options.mode != "addnewcolumns" or not options.schema_location:
        return None
    return f"{options.schema_location.rstrip('/')}/_stopped_at_new_column"


def new_fields(known: DataType, found: DataType) -> list[str]:
    """Also those inside a struct, with dots."""
    if isinstance(known, StructType) and isinstance(found, StructType):
        names = [field.name for field in missing_in(known, found)]
        types = types_by_name(found)
        for field in known:
            inside = new_fields(field.dataType, types.get(field.name.lower(), field.dataType))
            names += [f"{field.name}.{name}" for name in inside]
        return names
    if isinstance(known, ArrayType) and isinstance(found, ArrayType):
        return new_fields(known.elementType, found.elementType)
    if isinstance(known, MapType) and isinstance(found, MapType):
        return new_fields(known.valueType, found.valueType)
    return []


def grown(known: StructType, found: StructType) -> StructType:
    """A field keeps its type, and new ones come last in their struct."""
    types = types_by_name(found)
    fields = [StructField(each.name, grown_type(each.dataType, types.get(each.name.lower()))) for each in known]
    return StructType([*fields, *missing_in(known, found)])


def grown_type(known: DataType, found: DataType | None) -> DataType:
    if isinstance(known, StructType) and isinstance(found, StructType):
        return grown(known, found)
    if isinstance(known, ArrayType) and isinstance(found, ArrayType):
        return ArrayType(grown_type(known.elementType, found.elementType))
    if isinstance(known, MapType) and isinstance(found, MapType):
        return MapType(known.keyType, grown_type(known.valueType, found.valueType))
    return known


def types_by_name(schema: StructType) -> dict[str, DataType]:
    return {field.name.lower(): field.dataType for field in schema}


def stop_at(new: list[str]) -> None:
    if new:
        names = ", ".join(new)
        raise UnknownFieldException(f"[UNKNOWN_FIELD_EXCEPTION] Auto Loader found new columns in the files: {names}.")


def missing_in(schema: StructType, others: StructType) -> list[StructField]:
    known = {name.lower() for name in schema.names}
    return [field for field in others if field.name.lower() not in known]


def hinted_schema(hints: str) -> StructType:
    return parsed_schema(hints, "cloudFiles.schemaHints") if hints.strip() else StructType()


def with_hints(schema: StructType, hinted: StructType) -> StructType:
    types = types_by_name(hinted)
    fields = [StructField(field.name, types.get(field.name.lower(), field.dataType)) for field in schema]
    return StructType([*fields, *missing_in(schema, hinted)])


def parsed_schema(schema: StructType | str, what: str) -> StructType:
    try:
        parsed = DataType.fromDDL(schema) if isinstance(schema, str) else schema
    except ParseException:
        parsed = StringType()
    if not isinstance(parsed, StructType):
        refuse(f"{what} with more than the names and types of whole columns", f"It is: {schema}")
    return parsed
