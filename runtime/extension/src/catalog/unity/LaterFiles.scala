package org.apache.spark.sql.lakelab

import scala.jdk.CollectionConverters._

import com.fasterxml.jackson.databind.{JsonNode, ObjectMapper}
import org.apache.hadoop.fs.{FileStatus, Path}
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.execution.datasources.{HadoopFsRelation, LogicalRelation}
import org.apache.spark.sql.types.{ArrayType, DataType, MapType, StructType}

/**
 * Spark passes over a field that a stream's schema lacks, and Auto Loader does not. So the files that arrive while such a
 * stream runs are looked at before their batch. lakelab_platforms/databricks/auto_loader/later_files.py gives the option.
 */
private object LaterFiles extends (LogicalPlan => Unit) {
  private val OptionName = "lakelab.laterfiles"

  /** Spark analyses this plan by itself for each batch of a source of files. */
  override def apply(plan: LogicalPlan): Unit = plan match {
    case read: LogicalRelation if read.isStreaming =>
      Some(read.relation).collect { case files: HadoopFsRelation =>
        files.options.get(OptionName).foreach(told => check(files, new ObjectMapper().readTree(told)))
      }
    case _ =>
  }

  private def check(files: HadoopFsRelation, told: JsonNode): Unit = {
    val seen = told.path("seen").asScala.map(path => new Path(path.asText)).toSet
    val later = files.location.listFiles(Nil, Nil).flatMap(_.files).map(_.fileStatus).filterNot(file => seen(file.getPath) || file.getLen == 0)
    val known = DataType.fromJson(told.path("schema").asText)
    val isByPosition = told.path("by_position").asBoolean
    for (group <- if (isByPosition) later.map(Seq(_)) else Seq(later).filter(_.nonEmpty)) {
      val found = schemaOf(files, group)
      val unknown = unknownIn(found, known).filter(_ != files.sparkSession.sessionState.conf.columnNameOfCorruptRecord)
      if (unknown.nonEmpty && told.path("new_fields").asText != "ignore") stop(unknown.mkString(", "), files, told)
      if (isByPosition && !found.names.zip(files.dataSchema.names).forall { case (own, read) => own.equalsIgnoreCase(read) })
        UnityNames.refuse(s"A file that arrives in a running Auto Loader with its columns in other places (${group.head.getPath.getName})")
    }
  }

  private def schemaOf(files: HadoopFsRelation, group: Seq[FileStatus]): StructType =
    files.fileFormat.inferSchema(files.sparkSession, files.options + ("mergeSchema" -> "true"), group).getOrElse(new StructType)

  private def unknownIn(found: DataType, known: DataType): Seq[String] = (found, known) match {
    case (found: StructType, known: StructType) =>
      found.flatMap { field =>
        known.find(_.name.equalsIgnoreCase(field.name)).fold(Seq(field.name))(same => unknownIn(field.dataType, same.dataType).map(s"${field.name}." + _))
      }
    case (found: ArrayType, known: ArrayType) => unknownIn(found.elementType, known.elementType)
    case (found: MapType, known: MapType) => unknownIn(found.valueType, known.valueType)
    case _ => Nil
  }

  private def stop(names: String, files: HadoopFsRelation, told: JsonNode): Nothing = {
    if (told.path("new_fields").asText == "rescue") UnityNames.refuse(s"Rescuing a field that first appears while Auto Loader runs ($names)")
    for (mark <- Option(told.path("stop_mark").textValue).map(new Path(_)))
      mark.getFileSystem(files.sparkSession.sessionState.newHadoopConf()).create(mark, true).close()
    throw new UnknownFieldException(s"[UNKNOWN_FIELD_EXCEPTION] UnknownFieldException: Auto Loader found new columns in the files: $names.")
  }
}

final class UnknownFieldException(message: String) extends RuntimeException(message)
