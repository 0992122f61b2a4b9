package org.apache.spark.sql.lakelab

import java.nio.file.{Files, Path}

import scala.util.Try

import org.apache.spark.sql.types.StructType

/** What the lab knows of a table before any job has run. src/inputs/brief.ts describes the members. */
final case class KnownTable(
    place: String,
    source: String,
    columns: Option[String],
    format: Option[String],
    keys: Seq[Seq[String]],
    required: Seq[String],
    partitions: Option[Seq[String]],
    values: Map[String, Samples],
    checks: Seq[String]) {
  def schema: Option[StructType] = columns.flatMap(text => Try(StructType.fromDDL(text)).toOption)
}

final case class NamedSamples(names: String, samples: Samples)

/** A table whose rows an earlier run has made up. `schema` is in Spark's JSON. */
final case class MadeBefore(place: String, source: String, schema: String, isOutput: Boolean, format: Option[String], partitionBy: Option[Seq[String]])

/** What the lab tells a study that is to make up the rows of tables. `shapes` are those of the writes that have rows already. */
final case class Brief(seed: Int, samples: Seq[NamedSamples], known: Seq[KnownTable], made: Seq[MadeBefore], shapes: Seq[String], fillsQueries: Boolean, pretendsRows: Boolean) {
  private val patterns = samples.map(each => each.names.r -> each.samples)

  def samplesFor(column: String): Option[Samples] = {
    val words = column.replaceAll("(?<=[a-z])(?=[A-Z])|\\W+", "_").toLowerCase
    patterns.collectFirst { case (names, values) if names.findFirstIn(words).nonEmpty => values }
  }

  /** A `CREATE TABLE` file seldom has the database or the folder that the job uses, so there the last part of the name will do. */
  def knownAt(place: String): Option[KnownTable] = {
    def lastPart(name: String) = (if (name.contains("/")) name.split("/").last.split("\\.").head else name.split("\\.").last).toLowerCase
    known.find(each => each.place.equalsIgnoreCase(place) || place.startsWith(s"${each.place}/"))
      .orElse(known.find(each => each.source == Table.FromDefinition && !each.place.contains("/") && lastPart(each.place) == lastPart(place)))
  }
}

object Brief {
  def in(folder: Path): Option[Brief] =
    Some(folder.resolve("brief")).filter(Files.exists(_)).map(file => Json.read(Files.readAllBytes(file), classOf[Brief]))
}
