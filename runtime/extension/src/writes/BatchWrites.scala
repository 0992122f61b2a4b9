package org.apache.spark.sql.lakelab

import scala.jdk.CollectionConverters._
import scala.util.Try

import org.apache.hadoop.fs.Path

import org.apache.spark.sql.SaveMode
import org.apache.spark.sql.catalyst.TableIdentifier
import org.apache.spark.sql.catalyst.analysis.ResolvedIdentifier
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.connector.catalog.{CatalogV2Util, Identifier, StagedTable, StagingTableCatalog}
import org.apache.spark.sql.execution.datasources.{InsertIntoHadoopFsRelationCommand, SaveIntoDataSourceCommand}
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation
import org.apache.spark.sql.sources.DataSourceRegister

/**
 * Recognises the commands that commit data. Spark wraps some of them in others, as in `saveAsTable`, and runs each as
 * an execution of its own; only the one that commits is a write.
 */
final class BatchWrites {
  /** By session and name: tables that hold their rows, and wait for `CREATE TABLE AS` to commit them. */
  private val staged = new Recent[(String, Identifier), Option[Dataset]](100)

  def of(plan: LogicalPlan, session: SparkSession, hasFailed: Boolean): Seq[Write] = plan match {
    case Union(inserts, _, _) => inserts.flatMap(of(_, session, hasFailed))
    case save: SaveIntoDataSourceCommand if hasFailed || !SkippedWrites.contains(save) =>
      val format = Some(save.dataSource).collect { case source: DataSourceRegister => source.shortName() }
      val targets = format.toSeq.flatMap(Locate.format(_, Write.withTopic(save.options, save.query)))
      Seq(Write(targets.headOption, PlanTracer.flowOf(save.query)))
    case insert: InsertIntoHadoopFsRelationCommand if hasFailed || !wasIgnored(insert) =>
      val target = Locate.files(Map.empty, Seq(insert.outputPath)).headOption
      Seq(Write(target, PlanTracer.flowOf(insert.query).renamed(insert.outputColumnNames)))
    case change: RowLevelWrite =>
      val flow = PlanTracer.flowOf(change.query)
      val schema = change.originalTable.schema
      val stored = flow.copy(columns = flow.columns.filter(column => schema.names.contains(column.name)))
      Seq(Write(targetOf(change.originalTable, change.query), stored, Some(schema)))
    case write: V2WriteCommand =>
      write.table match {
        case DataSourceV2Relation(_: StagedTable, _, _, Some(name), _, _) =>
          staged(session.sessionUUID -> name) = targetOf(write.table, write.query)
          Nil
        case table => Seq(Write(targetOf(table, write.query), PlanTracer.flowOf(write.query)))
      }
    case create: V2CreateTableAsSelectPlan => created(create, session, hasFailed).toSeq
    case _ => DeltaWrites.of(plan).toSeq
  }

  private def created(create: V2CreateTableAsSelectPlan, session: SparkSession, hasFailed: Boolean): Option[Write] =
    create.name match {
      case ResolvedIdentifier(catalog: StagingTableCatalog, name) =>
        // Nothing is staged when IF NOT EXISTS finds the table.
        staged.remove(session.sessionUUID -> name).orElse(Option.when(hasFailed)(None)).map { located =>
          val target = if (CatalogV2Util.isSessionCatalog(catalog)) Some(inSessionCatalog(name, session)) else located
          Write(target, PlanTracer.flowOf(create.query))
        }
      case _ => None
    }

  /** Delta settles a new table's location only as it commits. */
  private def inSessionCatalog(name: Identifier, session: SparkSession): Dataset =
    if (name.name.contains("/")) Dataset.delta(new Path(name.name))
    else {
      val catalog = session.sessionState.catalog
      val table = TableIdentifier(name.name, name.namespace.lastOption)
      val location = Try(catalog.getTableMetadata(table).location).getOrElse(catalog.defaultTablePath(table))
      Dataset.delta(new Path(location))
    }

  private def targetOf(table: LogicalPlan, query: LogicalPlan): Option[Dataset] = table match {
    case relation: DataSourceV2Relation =>
      Locate.table(relation.table, Write.withTopic(relation.options.asScala.toMap, query)).headOption
    case _ => None
  }

  private def wasIgnored(insert: InsertIntoHadoopFsRelationCommand): Boolean =
    insert.mode == SaveMode.Ignore && insert.metrics.get("numFiles").exists(_.value == 0)
}
