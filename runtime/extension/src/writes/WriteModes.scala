package org.apache.spark.sql.lakelab

import org.apache.spark.sql.SaveMode
import org.apache.spark.sql.catalyst.expressions.Literal
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.delta.{DeltaDynamicPartitionOverwriteCommand, DeltaLog}
import org.apache.spark.sql.execution.datasources.{
  DataSourceUtils,
  InsertIntoHadoopFsRelationCommand,
  SaveIntoDataSourceCommand
}
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation
import org.apache.spark.sql.internal.SQLConf

/** Tells an overwrite of a whole dataset from the many ways to overwrite a part of one. */
object WriteModes {
  private val PartialOptions = Seq("replaceWhere", "replaceOn", "replaceUsing")

  def of(command: LogicalPlan, target: Option[Dataset], session: SparkSession): Change = command match {
    case _ if target.exists(_.kind == Dataset.Topic) => Change.Add
    case save: SaveIntoDataSourceCommand =>
      val isPartitioned = save.options.get(DataSourceUtils.PARTITIONING_COLUMNS_KEY).exists(_ != "[]")
      ofMode(save.mode, !replacesPartOfDelta(target, save.options, isPartitioned, session))
    case insert: InsertIntoHadoopFsRelationCommand if !FilePaths.isPart(insert.outputPath) =>
      ofMode(insert.mode, insert.staticPartitions.isEmpty && !insert.dynamicPartitionOverwrite)
    case overwrite: OverwriteByExpression =>
      val options = CaseInsensitiveMap(overwrite.writeOptions)
      val isDynamic = (options.get("overwrite-mode") ++ options.get("partitionOverwriteMode")).exists(isDynamicMode)
      val isPart = PartialOptions.exists(options.contains) || isDynamic && isPartitioned(overwrite.table)
      Change.overwriteIf(overwrite.deleteExpr == Literal.TrueLiteral && !isPart)
    case overwrite: OverwritePartitionsDynamic => Change.overwriteIf(!isPartitioned(overwrite.table))
    case overwrite: DeltaDynamicPartitionOverwriteCommand => Change.overwriteIf(!isPartitioned(overwrite.table))
    case replace: ReplaceTableAsSelect =>
      Change.overwriteIf(!replacesPartOfDelta(target, replace.writeOptions, replace.partitioning.nonEmpty, session))
    case _: CreateTableAsSelect => Change.Create
    case _ => Change.Add
  }

  private def ofMode(mode: SaveMode, isWhole: => Boolean): Change = mode match {
    case SaveMode.Append => Change.Add
    case SaveMode.Overwrite => Change.overwriteIf(isWhole)
    case _ => Change.Create
  }

  private def replacesPartOfDelta(
      target: Option[Dataset],
      written: Map[String, String],
      isPartitioned: Boolean,
      session: SparkSession): Boolean = target.filter(_.isDelta).flatMap(_.location).exists { path =>
    val options = CaseInsensitiveMap(written)
    val mode = options.getOrElse("partitionOverwriteMode", session.conf.get(SQLConf.PARTITION_OVERWRITE_MODE.key))
    def hasPartitions = DeltaLog.forTable(session, path, written).update().metadata.partitionColumns.nonEmpty
    PartialOptions.exists(options.contains) || isDynamicMode(mode) && (isPartitioned || hasPartitions)
  }

  private def isDynamicMode(mode: String): Boolean = mode.equalsIgnoreCase("dynamic")

  private def isPartitioned(table: LogicalPlan): Boolean = table match {
    case relation: DataSourceV2Relation => relation.table.partitioning.nonEmpty
    case _ => true
  }
}
