"""Tells the JVM what a stream knows, so that it can stop at a later file with more. See LaterFiles.scala."""

import hashlib
import json

from pyspark.sql import SparkSession
from pyspark.sql.types import StructField, StructType

from lakelab_platforms import files
from lakelab_platforms.databricks.auto_loader.options import Options
from lakelab_platforms.databricks.auto_loader.schemas import grown, hinted_schema, stop_mark

AUDITS_FOLDER = "s3a://curated-data-bucket/.lakelab/auto-loader"


def with_held_back(spark: SparkSession, path: str, found: StructType) -> StructType:
    """An audit holds files back once a stream has seen them. A restart must not take their columns for new ones."""
    if not spark.conf.get("spark.lakelab.gate", None):
        return found
    file = f"{AUDITS_FOLDER}/{hashlib.sha256(path.encode()).hexdigest()}.json"
    if files.exists(file):
        return grown(StructType.fromJson(json.loads(files.head(file, 2**30))), found)
    files.put(file, found.json())
    return found


def watch_options(seen: list[str], wanted: StructType, loose: StructType, options: Options) -> dict[str, str]:
    """`seen` are the files that the stream's columns were made for, and `loose` is the schema that Spark reads."""
    if options.format == "csv" and not options.has_header:
        return {}
    known = loose
    if options.format == "json" and options.stops_at_new_fields:
        # A hinted struct does not grow, so its new fields are rescued instead.
        hinted = {name.lower() for name in hinted_schema(options.hints).names}
        types = {field.name.lower(): field.dataType for field in wanted if field.name.lower() not in hinted}
        known = StructType([StructField(field.name, types.get(field.name.lower(), field.dataType)) for field in loose])
    if not (options.stops_at_new_fields or options.rescued_column or options.has_header):
        return {}
    mark = stop_mark(options)
    told = {
        "seen": seen,
        "schema": known.json(),
        "by_position": options.has_header,
        "new_fields": "stop" if options.stops_at_new_fields else "rescue" if options.rescued_column else "ignore",
        "stop_mark": mark and files.HadoopPath(mark).name(),
    }
    return {"lakelab.laterfiles": json.dumps(told)}
