package org.apache.spark.sql.lakelab

import scala.util.Try

import io.delta.tables.{DeltaMergeBuilder, DeltaTable}
import org.apache.commons.lang3.reflect.FieldUtils

import org.apache.spark.sql.{Column, Row}
import org.apache.spark.sql.catalyst.analysis._
import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.plans.Inner
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.classic.{ColumnNodeToExpressionConverter, Dataset => Frame, SparkSession}
import org.apache.spark.sql.types.{StringType, StructField, StructType}

/** One clause of a `MERGE`, in SQL or in Delta's builder. An insert sees only the source. */
final case class MergeClause(isInsert: Boolean, condition: Option[Expression], assigned: Seq[(String, Expression)], takesAll: Boolean)

/** Makes the databases and tables that a job expects to write into. */
final class MissingTargets(tables: Tables, session: SparkSession) {
  private val inference = new Inference(tables, session)

  /** Also notes the tables that the job defines by itself. */
  def makeDatabase(node: LogicalPlan): Unit = for (table <- NamedTable.neededBy(node, session)) {
    makeDatabaseOf(table)
    if (!table.exists) tables.defined += table.storage.place
  }

  /** A table gets the columns that are known for it, or else those of what it is given. */
  val made: PartialFunction[LogicalPlan, LogicalPlan] = {
    case insert: InsertIntoStatement =>
      val (fixed, open) = insert.partitionSpec.keys.toSeq.partition(insert.partitionSpec(_).nonEmpty)
      for (name <- missing(insert.table)) create(name, "parquet") { table =>
        if (table.partitions.isEmpty) table.partitions = fixed ++ open
        val rows = inference.analyzed(insert.query).schema
        val names = if (insert.userSpecifiedCols.nonEmpty) insert.userSpecifiedCols else rows.names.toSeq.dropRight(open.size) ++ open
        fixed.foldLeft(StructType(rows.zip(names).map { case (column, own) => column.copy(name = own) }))(_.add(_, StringType))
      }
      insert
    case write: V2WriteCommand =>
      for (name <- missing(write.table)) create(name, "delta")(_ => inference.analyzed(write.query).schema)
      write
    case change @ (_: UpdateTable | _: DeleteFromTable) =>
      for (name <- missing(change.children.head)) create(name, "delta")(_.schema)
      // A later write may show the columns, as the insert after a delete does.
      if (missing(change.children.head).isEmpty) change else LocalRelation(Nil)
    case merge: MergeIntoTable if !merge.resolved =>
      val name = missing(merge.targetTable)
      val target = name.fold(merge.targetTable) { own =>
        merge.targetTable.transformUp { case _: UnresolvedRelation => SubqueryAlias(own.parts.last, StandIn.empty(tables.missing(own), isStream = false, session)) }
      }
      val clauses = (merge.matchedActions ++ merge.notMatchedActions ++ merge.notMatchedBySourceActions).map { action =>
        val assigned = action.children.collect { case Assignment(key: UnresolvedAttribute, value) => key.nameParts.last -> value }
        MergeClause(merge.notMatchedActions.contains(action), action.condition, assigned, action.isInstanceOf[UpdateStarAction] || action.isInstanceOf[InsertStarAction])
      }
      val (source, columns) = settledMerge(target, merge.sourceTable, merge.mergeCondition, clauses)
      for (own <- name) create(own, "delta")(_ => columns)
      merge.copy(sourceTable = source)
  }

  /** The source with the columns that the merge uses, and the columns that it gives the target. */
  private def settledMerge(target: LogicalPlan, source: LogicalPlan, condition: Expression, clauses: Seq[MergeClause]): (LogicalPlan, StructType) = {
    def naming(values: Seq[Expression], plan: LogicalPlan) = inference.settled(Project(values.map(Alias(_, "use")()), plan)).children.head
    def columnsOf(plan: LogicalPlan) = Try(inference.analyzed(plan).schema).getOrElse(new StructType)
    val known = columnsOf(target).filter(_ => inference.openIn(target).isEmpty)
    // Where the target's type is known, a comparison with it shows the source's.
    def typed(name: String, value: Expression) = known.find(_.name.equalsIgnoreCase(name)).fold(value)(column => EqualTo(value, Literal(null, column.dataType)))
    def usesOf(own: Seq[MergeClause]) = own.flatMap(clause => clause.condition ++ clause.assigned.map((typed _).tupled))
    val (inserts, others) = clauses.partition(_.isInsert)
    val taken = known.filter(_ => clauses.exists(_.takesAll)).map(column => typed(column.name, UnresolvedAttribute.quoted(column.name)))
    val both = naming(condition +: usesOf(others), Join(naming(usesOf(inserts) ++ taken, source), target, Inner, None, JoinHint.NONE))
    val settled = both.children.head
    val assigned = for (clause <- inserts ++ others; (name, value) <- clause.assigned; column <- columnsOf(Project(Seq(Alias(value, name)()), if (clause.isInsert) settled else both)))
      yield column
    val all = columnsOf(settled).filter(_ => clauses.exists(_.takesAll)) ++ assigned ++ columnsOf(both.children.last)
    (settled, StructType(all.distinctBy(_.name.toLowerCase)))
  }

  private def missing(target: LogicalPlan): Option[NamedTable] =
    target.collectFirst { case read: UnresolvedRelation => read.multipartIdentifier }.flatMap(NamedTable.ifMissing(_, session))

  private def create(name: NamedTable, format: String)(columns: Table => StructType): Unit = {
    val table = tables.missing(name)
    table.isOutput = true
    if (name.catalog.isEmpty) table.format = table.format.orElse(Some(format))
    for (own <- Try(columns(table)) if table.isInferred) table.setColumns(own)
    if (table.schema.nonEmpty) {
      makeDatabaseOf(name)
      val partitions = if (table.partitionBy.isEmpty) "" else table.partitionBy.map(each => NamedTable.quoted(Seq(each))).mkString("PARTITIONED BY (", ", ", ")")
      run(s"CREATE TABLE ${name.sql} (${table.stored.map(column => StructField(column.name, column.dataType).toDDL).mkString(", ")}) USING ${table.format.getOrElse("iceberg")} $partitions")
    }
  }

  private def makeDatabaseOf(table: NamedTable): Unit = for (name <- table.database if !Try(session.catalog.databaseExists(NamedTable.quoted(name))).getOrElse(true)) {
    run(s"CREATE NAMESPACE ${NamedTable.quoted(if (table.catalog.isEmpty) "spark_catalog" +: name else name)}")
    tables.databases += name.mkString(".")
    table.catalog.foreach(tables.catalogs ++= _)
  }

  private def run(command: String): Unit = Inference.isOff.withValue(true)(session.sql(command))
}

/** For Delta's own API, which looks a table up at once. runtime/python/lakelab_runtime/patches/missing_delta.py calls these. */
object MissingTargets {
  def forPath(session: SparkSession, path: String): DeltaTable =
    opened(session, Seq("delta", if (path.contains("/")) path else s"./$path"))(DeltaTable.forPath(session, path))

  def forName(session: SparkSession, name: String): DeltaTable = {
    val written = UnresolvedRelation(session.sessionState.sqlParser.parseMultipartIdentifier(name))
    opened(session, UnityRules.withStoredNames(written, session).asInstanceOf[UnresolvedRelation].multipartIdentifier)(DeltaTable.forName(session, name))
  }

  /** For a missing table, one that can only be read and be given to `noteMerge`. Null if Delta may open it as usual. */
  private def opened(session: SparkSession, name: Seq[String])(real: => DeltaTable): DeltaTable = Study.withTables(session) { tables =>
    NamedTable(name, session).collect {
      case named if !named.exists =>
        val table = tables.missing(named)
        table.format = Some("delta")
        val rows = Frame.ofRows(session, SubqueryAlias(named.parts.last, StandIn.empty(table, isStream = false, session)))
        classOf[DeltaTable].getConstructors.head.newInstance(rows, null).asInstanceOf[DeltaTable]
      // Delta cannot merge into a table that is read through a stand-in.
      case named if tables.madeBefore(named.storage).exists(_.isOutput) || tables.openWriterOf(named.storage).nonEmpty => Inference.isOff.withValue(true)(real)
    }
  }.flatten.orNull

  /** True if the merge has shown a table or a column that is not there yet. It is then left to the job's next run. */
  def noteMerge(session: SparkSession, builder: DeltaMergeBuilder): Boolean = Study.withTables(session) { tables =>
    def part[Value](name: String) = FieldUtils.readField(builder, name, true).asInstanceOf[Value]
    val Seq(target, source) = Seq(part[DeltaTable]("targetTable").toDF, part[org.apache.spark.sql.Dataset[Row]]("source")).map(_.queryExecution.analyzed)
    val clauses = part[Seq[DeltaMergeIntoClause]]("whenClauses").map { clause =>
      val assigned = clause.actions.collect { case action: DeltaMergeAction => action.targetColNameParts.last -> action.expr }
      MergeClause(clause.isInstanceOf[DeltaMergeIntoNotMatchedClause], clause.condition, assigned, clause.actions.exists(_.isInstanceOf[Star]))
    }
    val condition = ColumnNodeToExpressionConverter(part[Column]("onCondition").node)
    val (settled, columns) = AnalysisHelper.allowInvokingTransformsInAnalyzer(new MissingTargets(tables, session).settledMerge(target, source, condition, clauses))
    val missing = target.collectFirst { case StandIn(place) => tables.at(place) }
    for (table <- missing) {
      table.isOutput = true
      if (table.isInferred) table.setColumns(columns)
    }
    missing.nonEmpty || settled.schema != source.schema
  }.contains(true)
}
