package org.apache.spark.sql.lakelab

import java.io.FileNotFoundException
import java.sql.SQLException

import scala.util.{DynamicVariable, Try}

import org.apache.hadoop.fs.{FileStatus, Path}
import org.apache.hadoop.fs.s3a.UnknownStoreException

import org.apache.spark.sql.Row
import org.apache.spark.sql.catalyst.TableIdentifier
import org.apache.spark.sql.catalyst.analysis._
import org.apache.spark.sql.catalyst.catalog.CatalogDatabase
import org.apache.spark.sql.catalyst.expressions.{IsNotNull, Sqrt}
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.catalyst.rules.Rule
import org.apache.spark.sql.catalyst.util.CaseInsensitiveMap
import org.apache.spark.sql.classic.{Dataset => Frame, SparkSession}
import org.apache.spark.sql.execution.datasources.{CreateTable => CreateTableV1}
import org.apache.spark.sql.execution.datasources.jdbc.JDBCOptions
import org.apache.spark.sql.types.StructType

/**
 * While the lab learns what rows to make up, this lets a job go on past what exists only in production. A read of it gets
 * a `StandIn`, and a database or a table that the job writes to is made. It runs before Spark looks a name up.
 */
final class MissingInputs(session: SparkSession) extends Rule[LogicalPlan] {
  private def catalog = session.sessionState.catalog

  override def apply(plan: LogicalPlan): LogicalPlan = if (MissingInputs.isOff.value) plan else Study.withTables(session) { tables =>
    AnalysisHelper.allowInvokingTransformsInAnalyzer {
      plan.foreach(makeDatabase(_, tables))
      val read = withStandIns(plan, tables)
      val isNested = MissingInputs.isGuessing.value || AnalysisContext.get.outerPlan.nonEmpty
      val settled = if (isNested || !infers(read, tables)) read else guesses(tables).settled(read)
      if (!isNested) settled.foreach(makeTarget(_, tables))
      settled
    }
  }.getOrElse(plan)

  private def infers(plan: LogicalPlan, tables: Tables) = plan.collectWithSubqueries { case StandIn(place) => tables.at(place) }.exists(_.isInferred)

  private def guesses(tables: Tables) = new ColumnGuesses(tables, plan => MissingInputs.isGuessing.withValue(true)(session.sessionState.analyzer.execute(plan)))

  private def analyzed(plan: LogicalPlan) = MissingInputs.isOff.withValue(true)(session.sessionState.executePlan(plan).analyzed)

  private def withStandIns(plan: LogicalPlan, tables: Tables): LogicalPlan = plan.transformUpWithSubqueries {
    case project: Project if !project.resolved && !project.projectList.exists(_.exists(_.isInstanceOf[Star])) =>
      project.setTagValue(StandIn.Narrow, ())
      project
    case read: UnresolvedDataSource => ofSource(read, tables).getOrElse(read)
    case read: UnresolvedRelation if !isTarget(read) => ofName(read, tables).getOrElse(read)
  }

  private def ofSource(read: UnresolvedDataSource, tables: Tables): Option[LogicalPlan] = {
    val paths = read.paths ++ read.options.get("path")
    val storages = if (read.format.equalsIgnoreCase("jdbc")) Try(JdbcTables.read(new JDBCOptions(read.options))).toOption.flatMap(Storage.ofPostgres).toSeq
      else Try(Storage.ofPaths(read.format, paths, read.options.originalMap, session)).getOrElse(Nil)
    val missing = if (paths.isEmpty) storages.filter(_ => lacksTable(read)) else storages.zip(paths).collect { case (storage, path) if !hasData(path) => storage }
    missing.map(storage => tables.missing(storage, read.userSpecifiedSchema.orElse(MissingInputs.fixedColumns(storage)))).headOption
      .map(StandIn.empty(_, read.isStreaming, session))
      .orElse(stillOpen(read, storages, tables))
  }

  private def ofName(read: UnresolvedRelation, tables: Tables): Option[LogicalPlan] = {
    val name = read.multipartIdentifier
    catalog.getRawLocalOrGlobalTempView(name) match {
      // Spark keeps the plan of a frame's view out of reach, where it could get no further column.
      case Some(view) => view.plan.filter(infers(_, tables)).map(SubqueryAlias(name.last, _))
      case None if name.size == 2 && Storage.isFormat(name.head) && !catalog.databaseExists(name.head) =>
        ofSource(UnresolvedDataSource(name.head, None, CaseInsensitiveMap(Map.empty[String, String]), read.isStreaming, name.tail), tables)
      case None => inSessionCatalog(name).flatMap { own =>
        val storage = Storage.ofName(own, session)
        (if (exists(own)) stillOpen(read, Seq(storage), tables) else Some(StandIn.empty(tables.missing(storage, None), read.isStreaming, session)))
          .map(SubqueryAlias(storage.place.split('.').toSeq, _))
      }
    }
  }

  /** The job may get further now that the table has rows, and then name more of its columns. */
  private def stillOpen(read: LogicalPlan, storages: Seq[Storage], tables: Tables): Option[LogicalPlan] =
    storages.filter(tables.madeBefore(_).exists(_.source == Table.Inferred)).map(tables.register(_, None)).headOption.map(StandIn.over(_, analyzed(read)))

  private def hasData(written: String): Boolean = Try {
    val path = new Path(written)
    val files = path.getFileSystem(session.sessionState.newHadoopConf())
    def holds(entry: FileStatus): Boolean =
      if (entry.isFile) entry.getLen > 0
      else files.listStatus(entry.getPath).exists(each => (!each.getPath.getName.matches("[._][^=]*") || each.getPath.getName == "_delta_log") && holds(each))
    Option(files.globStatus(path)).exists(_.exists(holds))
  }.recover { case _: FileNotFoundException | _: UnknownStoreException => false }.getOrElse(true)

  private def lacksTable(read: UnresolvedDataSource): Boolean = Try(analyzed(read)).failed.toOption.exists { error =>
    Iterator.iterate(error)(_.getCause).takeWhile(_ != null).exists { case refusal: SQLException => refusal.getSQLState == MissingInputs.UndefinedTable; case _ => false }
  }

  private def isTarget(read: UnresolvedRelation): Boolean = read.options.containsKey(UnresolvedRelation.REQUIRED_WRITE_PRIVILEGES)

  private def exists(name: TableIdentifier): Boolean = Try(catalog.tableExists(name)).getOrElse(true)

  private def inSessionCatalog(name: Seq[String]): Option[TableIdentifier] = session.sessionState.analyzer.SessionCatalogAndIdentifier.unapply(name).collect {
    case (_, own) if own.namespace.length == 1 && (own.namespace :+ own.name).forall(_.matches("\\w+")) && own.namespace.head != catalog.globalTempDatabase =>
      TableIdentifier(own.name, own.namespace.headOption)
  }

  private def makeDatabase(node: LogicalPlan, tables: Tables): Unit = {
    val wanted = node match {
      case name: UnresolvedIdentifier => inSessionCatalog(name.nameParts).flatMap(_.database)
      case create: CreateTableV1 => create.tableDesc.identifier.database
      case SetCatalogAndNamespace(UnresolvedNamespace(Seq(name), _)) if !session.sessionState.catalogManager.isCatalogRegistered(name) => Some(name)
      case _ => None
    }
    for (name <- wanted if !catalog.databaseExists(name)) {
      catalog.createDatabase(CatalogDatabase(name, "", catalog.getDefaultDBPath(name), Map.empty), ignoreIfExists = true)
      tables.databases += name
    }
  }

  /** A table that the job inserts or merges into gets the columns that are known for it, or else those of what it is given. */
  private def makeTarget(node: LogicalPlan, tables: Tables): Unit = {
    val found = Some(node).collect {
      case insert: InsertIntoStatement => (insert.table, Some(insert.query), insert.partitionSpec.collect { case (name, Some(_)) => name }, "parquet")
      case write: V2WriteCommand => (write.table, Some(write.query), Nil, "delta")
      case merge: MergeIntoTable => (merge.targetTable, Some(merge.sourceTable), Nil, "delta")
      case change @ (_: UpdateTable | _: DeleteFromTable) => (change.children.head, None, Nil, "delta")
    }
    for {
      (target, rows, constants, format) <- found
      written <- target.collectFirst { case read: UnresolvedRelation => read.multipartIdentifier } if !catalog.isTempView(written)
      name <- inSessionCatalog(written) if !exists(name)
      table = tables.missing(Storage.ofName(name, session), None)
    } {
      table.isOutput = true
      table.format = table.format.orElse(Some(format))
      for (source <- rows if table.isInferred; columns <- Try(analyzed(source).schema)) table.setColumns(constants.foldLeft(columns)(_.add(_, "string")))
      if (table.schema.nonEmpty) MissingInputs.isOff.withValue(true) {
        makeDatabase(UnresolvedIdentifier(written), tables)
        session.catalog.createTable(name.quotedString, table.format.get, table.stored, Map.empty[String, String])
      }
    }
  }

  private def withColumn(frame: Frame[Row], name: String, isNumber: Boolean): Option[Frame[Row]] = Study.withTables(session) { tables =>
    val (plan, guessing) = (frame.queryExecution.analyzed, guesses(tables))
    val column = Try(UnresolvedAttribute(name)).getOrElse(UnresolvedAttribute.quoted(name))
    val use = Filter(IsNotNull(if (isNumber) Sqrt(column) else column), plan)
    Option.when(infers(plan, tables))(guessing.settled(use).children.head).filterNot(_ eq plan)
  }.flatten.map(Frame.ofRows(session, _))
}

object MissingInputs {
  private val UndefinedTable = "42P01"
  private val isOff = new DynamicVariable(false)
  private val isGuessing = new DynamicVariable(false)

  /** Called by runtime/python/lakelab_runtime/patches/inferred_columns.py, for a name that Spark would look up at once. */
  def withColumn(frame: Frame[Row], name: String, isNumber: Boolean): Frame[Row] =
    new MissingInputs(frame.sparkSession).withColumn(frame, name, isNumber).getOrElse(frame)

  private def fixedColumns(storage: Storage): Option[StructType] = Option.when(storage.format.contains("text"))(new StructType().add("value", "string"))
}
