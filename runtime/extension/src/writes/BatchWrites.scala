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
import org.apache.spark.sql.execution.datasources._
import org.apache.spark.sql.execution.datasources.jdbc.JDBCRelation
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation
import org.apache.spark.sql.sources.DataSourceRegister

/**
 * Recognises the commands that commit data. Spark wraps some of them in others, as in `saveAsTable`, and runs each as
 * an execution of its own; only the one that commits is a write.
 */
object BatchWrites {
  /** By session and name: tables that hold their rows, and wait for `CREATE TABLE AS` to commit them. */
  private val staged = new Recent[(String, Identifier), Option[Dataset]](100)

  /** Call before the command runs. */
  def planned(command: LogicalPlan, session: SparkSession): Seq[Write] = {
    def into(target: Option[Dataset], query: TracedQuery) =
      Write(target, query, WriteModes.of(command, target, session))
    command match {
      case Union(inserts, _, _) => inserts.flatMap(planned(_, session))
      case save: SaveIntoDataSourceCommand if !SkippedWrites.willSkip(save, session) =>
        Some(save.dataSource).collect { case source: DataSourceRegister => source.shortName() } match {
          case Some("kafka") => KafkaWrites.of(save.options, save.query, PlanTracer.trace)
          case format =>
            val target = format.flatMap(Locate.format(_, save.options).headOption)
            Seq(into(target, PlanTracer.trace(save.query)).copy(options = save.options))
        }
      case insert: InsertIntoHadoopFsRelationCommand =>
        val target = FilePaths.named(Map.empty, Seq(insert.outputPath)).headOption
        Seq(into(target, PlanTracer.trace(insert.query).renamed(insert.outputColumnNames)))
      case InsertIntoDataSourceCommand(table, query, overwrite) =>
        val target = new Sources().datasetsOf(table.relation).headOption
        val options = Some(table.relation).collect { case jdbc: JDBCRelation => jdbc.jdbcOptions.parameters }
        val traced = PlanTracer.trace(query).renamed(table.schema.names.toSeq)
        Seq(Write(target, traced, Change.overwriteIf(overwrite), options = options.getOrElse(Map.empty)))
      case change: RowLevelWrite =>
        val traced = PlanTracer.trace(change.query)
        val schema = change.originalTable.schema
        val stored = traced.copy(columns = traced.columns.filter(column => schema.names.contains(column.name)))
        Seq(Write(targetOf(change.originalTable), stored, schema = Some(schema)))
      case Staging(catalog, name, table) =>
        // A staged table does not know its catalog yet.
        staged(session.sessionUUID -> name) = targetOf(table).map(_.named(TableName(catalog, name.toString)))
        Nil
      case write: V2WriteCommand =>
        write.table match {
          case kafka: DataSourceV2Relation if kafka.table.name == "KafkaTable" =>
            KafkaWrites.of(kafka.options.asScala.toMap, write.query, PlanTracer.trace)
          case table => Seq(into(targetOf(table), PlanTracer.trace(write.query)))
        }
      case Creating(create, catalog, name) =>
        val location = create.tableSpec.location.orElse(create.writeOptions.get("path"))
        val target = Option.when(CatalogV2Util.isSessionCatalog(catalog)) {
          location.fold(inSessionCatalog(name, session))(path => Dataset.delta(new Path(path)))
        }
        Seq(into(target, PlanTracer.trace(create.query)))
      case _ => DeltaWrites.of(command).orElse(HiveWrites.of(command, session)).orElse(TableChanges.planned(
          command,
          session)).toSeq
    }
  }

  /** Corrects what was planned by what is known only afterwards. */
  def finished(command: LogicalPlan, writes: Seq[Write], session: SparkSession, hasFailed: Boolean): Seq[Write] =
    command match {
      case insert: InsertIntoHadoopFsRelationCommand if !hasFailed && wasIgnored(insert) => Nil
      case Creating(_, catalog, name) =>
        // Nothing is staged when IF NOT EXISTS finds the table.
        staged.remove(session.sessionUUID -> name).orElse(Option.when(hasFailed)(None)).toSeq.flatMap { located =>
          val target = if (CatalogV2Util.isSessionCatalog(catalog)) Some(inSessionCatalog(name, session)) else located
          writes.map(_.copy(target = target))
        }
      case _ if hasFailed => writes
      case _ => writes.flatMap(TableChanges.finished(command, _, session))
    }

  /** The new table that this write fills for a `CREATE TABLE AS`. */
  def staging(command: LogicalPlan): Option[Dataset] = command match {
    case Staging(_, _, table) => targetOf(table)
    case _ => None
  }

  /** Where `CREATE TABLE AS` is putting its rows, once it has begun to. */
  def stagedFor(command: LogicalPlan, session: SparkSession): Option[Dataset] = command match {
    case Creating(_, _, name) => staged.get(session.sessionUUID -> name).flatten
    case _ => None
  }

  private object Creating {
    def unapply(create: V2CreateTableAsSelectPlan): Option[(CreateAs, StagingTableCatalog, Identifier)] = {
      val facts = Some(create).collect {
        case fresh: CreateTableAsSelect => CreateAs(fresh.query, fresh.tableSpec, fresh.writeOptions)
        case replace: ReplaceTableAsSelect => CreateAs(replace.query, replace.tableSpec, replace.writeOptions)
      }
      facts.zip(Some(create.name)).collect { case (as, ResolvedIdentifier(catalog: StagingTableCatalog, name)) =>
        (as, catalog, name)
      }
    }
  }

  private final case class CreateAs(query: LogicalPlan, tableSpec: TableSpecBase, writeOptions: Map[String, String])

  private object Staging {
    def unapply(write: V2WriteCommand): Option[(String, Identifier, LogicalPlan)] = Some(write.table).collect {
      case table @ DataSourceV2Relation(_: StagedTable, _, Some(catalog), Some(name), _, _) =>
        (catalog.name, name, table)
    }
  }

  /** Delta settles a new table's location only as it commits. */
  def inSessionCatalog(name: Identifier, session: SparkSession): Dataset =
    if (name.name.contains("/")) Dataset.delta(new Path(name.name))
    else {
      val catalog = session.sessionState.catalog
      val table = TableIdentifier(name.name, name.namespace.lastOption)
      Try(Locate.catalogTable(catalog.getTableMetadata(table))).getOrElse(Dataset.delta(
        new Path(catalog.defaultTablePath(table))))
    }

  private def targetOf(table: LogicalPlan): Option[Dataset] = table match {
    case relation: DataSourceV2Relation => Locate.table(relation.table, relation.options.asScala.toMap).headOption
    case _ => None
  }

  private def wasIgnored(insert: InsertIntoHadoopFsRelationCommand): Boolean =
    insert.mode == SaveMode.Ignore && insert.metrics.get("numFiles").exists(_.value == 0)
}
