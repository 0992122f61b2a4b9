package org.apache.spark.sql.lakelab

import java.util.IdentityHashMap

import scala.jdk.CollectionConverters._

import org.apache.commons.lang3.reflect.FieldUtils
import org.apache.hadoop.fs.Path

import org.apache.spark.sql.catalyst.catalog.HiveTableRelation
import org.apache.spark.sql.catalyst.expressions.MetadataAttribute
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.catalyst.streaming.StreamingRelationV2
import org.apache.spark.sql.delta.commands.cdc.CDCReader
import org.apache.spark.sql.delta.files.TahoeFileIndex
import org.apache.spark.sql.execution.LogicalRDD
import org.apache.spark.sql.execution.datasources.{HadoopFsRelation, LogicalRelation}
import org.apache.spark.sql.execution.datasources.jdbc.JDBCRelation
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation
import org.apache.spark.sql.execution.streaming.runtime.StreamingRelation
import org.apache.spark.sql.sources.BaseRelation
import org.apache.spark.sql.types.StructType

/** What the leaves of a plan read. `topics` are those that its stream has offsets for. */
final class Sources(topics: Set[String] = Set.empty) {
  private val flows = new IdentityHashMap[LogicalPlan, Flow]

  def flowOf(leaf: LogicalPlan): Flow = flows.computeIfAbsent(leaf, {
    case rows: LogicalRDD => RddFlows.flowOf(rows.rdd, rows.schema)
    case LogicalRelation(jdbc: JDBCRelation, _, _, _, _) => JdbcTables.read(jdbc.jdbcOptions, leaf.schema)
    case _ =>
      val datasets = datasetsOf(leaf)
      val inputs = datasets.map(dataset => dataset -> stored(dataset, leaf)).toMap
      Flow.reading(datasets, leaf.schema).copy(inputs = inputs)
  })

  private def datasetsOf(leaf: LogicalPlan): Seq[Dataset] = leaf match {
    case read: LogicalRelation => datasetsOf(read.relation)
    case read: DataSourceV2Relation => Locate.table(read.table, read.options.asScala.toMap)
    case read: HiveTableRelation => Locate.files(Map.empty, Seq(new Path(read.tableMeta.location)))
    case read: StreamingRelationV2 =>
      val datasets = Locate.table(read.table, read.extraOptions.asScala.toMap, topics)
      if (datasets.nonEmpty) datasets else read.v1Relation.toSeq.flatMap(datasetsOf)
    case StreamingRelation(source, _, _) =>
      val location = source.catalogTable.flatMap(_.storage.locationUri).map("path" -> new Path(_).toString)
      Locate.format(source.className, source.options ++ location, topics)
    case _ => Nil
  }

  private def datasetsOf(relation: BaseRelation): Seq[Dataset] = relation match {
    case HadoopFsRelation(delta: TahoeFileIndex, _, _, _, _, _) => Seq(Dataset.delta(delta.path))
    case files: HadoopFsRelation => Locate.files(files.options, files.location.rootPaths)
    case changes: CDCReader.DeltaCDFRelation =>
      Seq(Dataset.delta(changes.snapshotWithSchemaMode.snapshot.deltaLog.dataPath))
    // The class is private to Spark's Kafka package.
    case kafka if kafka.getClass.getSimpleName == "KafkaRelation" =>
      Locate.format("kafka", FieldUtils.readField(kafka, "sourceOptions", true).asInstanceOf[Map[String, String]])
    case _ => Nil
  }

  /** Without the columns that exist only while reading. */
  private def stored(dataset: Dataset, leaf: LogicalPlan): StructType = {
    val ofChangeFeed = CDCReader.cdcReadSchema(new StructType).names.filter(_ => dataset.isDelta)
    val hidden = leaf.output.collect { case MetadataAttribute(column) => column.name }.toSet ++ ofChangeFeed
    StructType(leaf.schema.filterNot(field => hidden(field.name)))
  }
}
