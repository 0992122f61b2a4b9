package org.apache.spark.sql.lakelab

import java.sql.SQLException
import java.util.Locale

import scala.util.Try
import scala.util.matching.Regex

import org.apache.spark.sql.catalyst.analysis._
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.catalyst.rules.Rule
import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap
import org.apache.spark.sql.classic.{Dataset => Frame, SparkSession}
import org.apache.spark.sql.execution.datasources.CreateTempViewUsing
import org.apache.spark.sql.execution.datasources.jdbc.JDBCOptions
import org.apache.spark.sql.types.StructType

/**
 * While the lab learns what rows to make up, this lets a job go on past what exists only in production. A read of it gets
 * a `StandIn`, and what the job writes to is made. It runs before Spark looks a name up.
 */
final class MissingInputs(session: SparkSession) extends Rule[LogicalPlan] {
  override def apply(plan: LogicalPlan): LogicalPlan = if (Inference.isOff.value) plan else Study.withTables(session) { tables =>
    AnalysisHelper.allowInvokingTransformsInAnalyzer {
      val targets = new MissingTargets(tables, session)
      plan.foreach(targets.makeDatabase)
      val read = Upkeep.passedOver(plan, tables, session).getOrElse(new MissingReads(tables, session).withStandIns(plan))
      if (Inference.isGuessing.value || AnalysisContext.get.outerPlan.nonEmpty) read
      else new Inference(tables, session).settled(read).transformDown(targets.made)
    }
  }.getOrElse(plan)
}

final class MissingReads(tables: Tables, session: SparkSession) {
  private val inference = new Inference(tables, session)
  private def catalog = session.sessionState.catalog

  def withStandIns(plan: LogicalPlan): LogicalPlan = plan.transformUpWithSubqueries {
    case project: Project if !project.resolved =>
      if (!project.projectList.exists(_.exists(_.isInstanceOf[Star]))) project.setTagValue(StandIn.Narrow, ())
      val named = project.projectList.collect { case UnresolvedStar(Some(name)) => name }
      if (named.nonEmpty) project.setTagValue(StandIn.Expands, named)
      project
    case view: CreateTempViewUsing if !view.global =>
      ofSource(UnresolvedDataSource(view.provider, view.userSpecifiedSchema, CaseInsensitiveMap(view.options), isStreaming = false, Nil)).fold[LogicalPlan](view) { rows =>
        Frame.ofRows(session, rows).createOrReplaceTempView(view.tableIdent.quotedString)
        LocalRelation(Nil)
      }
    case read: UnresolvedDataSource => ofSource(read).getOrElse(read)
    case read: UnresolvedRelation if !read.options.containsKey(UnresolvedRelation.REQUIRED_WRITE_PRIVILEGES) => ofName(read).getOrElse(read)
  }

  private def ofSource(read: UnresolvedDataSource): Option[LogicalPlan] = {
    val paths = read.paths ++ read.options.get("path")
    val ofJdbc = Option.when(read.format.equalsIgnoreCase("jdbc"))(Try(JdbcTables.read(new JDBCOptions(read.options))).toOption).flatten
    val storages = ofJdbc.fold(Try(Storage.ofPaths(read.format, paths, read.options.originalMap, session)).getOrElse(Nil))(Storage.ofPostgres(_).toSeq)
    val missing = if (paths.isEmpty) storages.filter(_ => lacksTable(read)) else storages.zip(paths).collect { case (storage, path) if !NamedTable.hasData(path, session) => storage }
    Tables.leaderOf(missing.map(storage => tables.missing(storage, read.userSpecifiedSchema.orElse(MissingReads.fixedColumns(storage)))))
      .map(StandIn.empty(_, read.isStreaming, session))
      .orElse(stillOpen(read, storages))
      .orElse(ofJdbc.filter(_.namespace.startsWith("postgres")).flatMap(_.query).flatMap(ofQuery(read, _)))
  }

  /** Spark runs the query in Postgres's place, so that its tables and conditions show in the job's plans. */
  private def ofQuery(read: UnresolvedDataSource, query: PushedQuery): Option[LogicalPlan] = Try {
    val options = read.options.filterNot { case (key, _) => MissingReads.OptionsOfQuery(key) }.toMap
    val parsed = CTESubstitution(session.sessionState.sqlParser.parsePlan(MissingReads.inSparksSql(query.sql)))
    val plan = withStandIns(parsed.transformUpWithSubqueries { case table: UnresolvedRelation =>
      val name = table.multipartIdentifier.map(part => s""""$part"""").mkString(".")
      SubqueryAlias(table.multipartIdentifier.last, read.copy(userSpecifiedSchema = None, options = CaseInsensitiveMap(options + ("dbtable" -> name))))
    })
    inference.analyzed(inference.settled(plan))
  }.toOption

  private def ofName(read: UnresolvedRelation): Option[LogicalPlan] = {
    val name = read.multipartIdentifier
    catalog.getRawLocalOrGlobalTempView(name) match {
      // Spark keeps the plan of a frame's view out of reach, where it could get no further column.
      case Some(view) => view.plan.filter(inference.openIn(_).nonEmpty).map(SubqueryAlias(name.last, _))
      case None if name.size == 2 && Storage.isFormat(name.head) && !catalog.databaseExists(name.head) =>
        ofSource(UnresolvedDataSource(name.head, None, CaseInsensitiveMap(Map.empty[String, String]), read.isStreaming, name.tail))
      case None => NamedTable(name, session).flatMap { table =>
        (if (table.exists) stillOpen(read, Seq(table.storage)) else Some(StandIn.empty(tables.missing(table), read.isStreaming, session)))
          .map(SubqueryAlias(table.storage.place.split('.').toSeq, _))
      }
    }
  }

  /** The job may get further now that the table has rows, and then name more of its columns. So may one that reads a copy of such a table. */
  private def stillOpen(read: LogicalPlan, storages: Seq[Storage]): Option[LogicalPlan] = {
    lazy val rows = inference.analyzed(read)
    Tables.leaderOf(storages.filter(tables.madeBefore(_).exists(_.source == Table.Inferred)).map(tables.register(_, None)))
      .orElse(storages.find(tables.openWriterOf(_).nonEmpty).flatMap(tables.readBack(_, rows.schema)))
      .map(StandIn.over(_, rows))
  }

  private def lacksTable(read: UnresolvedDataSource): Boolean = Try(inference.analyzed(read)).failed.toOption.exists { error =>
    Iterator.iterate(error)(_.getCause).takeWhile(_ != null).exists { case refusal: SQLException => refusal.getSQLState == MissingReads.UndefinedTable; case _ => false }
  }
}

object MissingReads {
  private val UndefinedTable = "42P01"
  private val OptionsOfQuery = Set("query", "dbtable", "preparequery", "partitioncolumn", "lowerbound", "upperbound", "customschema")

  private def fixedColumns(storage: Storage): Option[StructType] = Option.when(storage.format.contains("text"))(new StructType().add("value", "string"))

  /** Postgres folds a name that is not quoted, and its quotes are not Spark's. */
  private def inSparksSql(sql: String): String = """'[^']*'|"[^"]*"|\w+""".r.replaceAllIn(sql, token => Regex.quoteReplacement(token.matched.head match {
    case '\'' => token.matched
    case '"' => token.matched.replace('"', '`')
    case _ => token.matched.toLowerCase(Locale.ROOT)
  }))
}
