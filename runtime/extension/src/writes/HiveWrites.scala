package org.apache.spark.sql.lakelab

import org.apache.hadoop.fs.Path

import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.execution.command.LoadDataCommand
import org.apache.spark.sql.hive.execution.{InsertIntoHiveDirCommand, InsertIntoHiveTable}
import org.apache.spark.sql.types.StructType

/** Writes through a Hive SerDe, and files that `LOAD DATA` puts into a table as they are. */
object HiveWrites {
  private val WithColumnNames = "(?i).*(?:parquet|orc|avro|json).*".r

  def of(command: LogicalPlan, session: SparkSession): Option[Write] = Some(command).collect {
    case insert: InsertIntoHiveTable =>
      // A partition with a given value has no column in the query.
      val names = insert.table.schema.names.filterNot(name => insert.partition.get(name).exists(_.nonEmpty))
      // Hive replaces only the partitions that get rows.
      val change = Change.overwriteIf(insert.overwrite && insert.partition.isEmpty)
      val traced = PlanTracer.trace(insert.query).renamed(names.toSeq)
      Write(Some(Locate.catalogTable(insert.table)), traced, change, Some(insert.table.schema))
    case insert: InsertIntoHiveDirCommand =>
      val folder = insert.storage.locationUri.map(new Path(_))
      val target = FilePaths.named(Map.empty, folder.toSeq).headOption
      val change = Change.overwriteIf(insert.overwrite && !folder.exists(FilePaths.isPart))
      Write(target, PlanTracer.trace(insert.query).renamed(insert.outputColumnNames), change)
    case load: LoadDataCommand =>
      val table = session.sessionState.catalog.getTableMetadata(load.table)
      // Delimited text has no column names that an edge could start from.
      val columns = if (table.storage.serde.exists(WithColumnNames.matches)) table.dataSchema else new StructType
      val files = TracedQuery.reading(FilePaths.named(Map.empty, Seq(new Path(load.path))), columns)
      Write(
        Some(Locate.catalogTable(table)),
        files,
        Change.overwriteIf(load.isOverwrite && load.partition.isEmpty),
        Some(table.schema))
  }
}
