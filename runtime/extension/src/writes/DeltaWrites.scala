package org.apache.spark.sql.lakelab

import scala.util.Try

import org.apache.spark.sql.catalyst.analysis.UnresolvedAttribute
import org.apache.spark.sql.catalyst.expressions.Literal
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.delta.{DeltaLog, GeneratedColumn}
import org.apache.spark.sql.delta.commands._
import org.apache.spark.sql.types.StructType

/** Delta's own commands. The queries that they run inside are not looked at. */
object DeltaWrites {
  def of(plan: LogicalPlan): Option[Write] = Some(plan).collect {
    case merge: MergeIntoCommand => Write(Some(Dataset.delta(merge.targetFileIndex.path)), merged(merge))
    case update: UpdateCommand => Write(Some(Dataset.delta(update.tahoeFileIndex.path)), updated(update))
    case delete: DeleteCommand if delete.condition.forall(_ == Literal.TrueLiteral) =>
      Write(Some(Dataset.delta(delete.deltaLog.dataPath)), TracedQuery(), Change.Truncate)
    case delete: DeleteCommand =>
      val tracer = new PlanTracer
      tracer.noteKeys(tracer.over(Seq(delete.target)), delete.condition, Role.FILTER)
      Write(Some(Dataset.delta(delete.deltaLog.dataPath)), tracer.result(Nil, delete.target))
    case Cloning(clone) =>
      val source = clone.sourceTable
      val copied = TracedQuery.reading(Seq(Dataset.delta(source.dataPath)), source.schema)
      Write(Some(Dataset.delta(clone.targetPath)), copied, Change.Overwrite)
  }

  /** A write may leave columns out, or be cast to the table's types. The commit has left the snapshot in memory. */
  def schemaOf(table: Dataset, session: SparkSession): Option[StructType] =
    for {
      path <- table.location if table.isDelta
      schema <-
        Try(session.withActive(DeltaLog.forTable(session, path).unsafeVolatileSnapshot.metadata.schema)).toOption
      if schema.nonEmpty
    } yield schema

  /** Delta computes a generated column that a write leaves out, from the columns that its expression names. */
  def withGeneratedColumns(query: TracedQuery, schema: StructType, session: SparkSession): TracedQuery = {
    def written(name: String) = query.columns.find(_.name.equalsIgnoreCase(name))
    val generated = for {
      field <- schema if query.columns.nonEmpty && written(field.name).forall(_.origin.uses.isEmpty)
      sql <- GeneratedColumn.getGenerationExpressionStr(field.metadata)
    } yield {
      val named = session.sessionState.sqlParser.parseExpression(sql).collect { case UnresolvedAttribute(path) => path }
      val origins =
        named.flatMap(path => written(path.head).map(column => path.tail.foldLeft(column.origin)(_.member(_))))
      Column(field.name, field.dataType, Origin.anyOf(origins).computed(Role.TRANSFORMATION))
    }
    query.copy(columns =
      query.columns.filterNot(column => generated.exists(_.name.equalsIgnoreCase(column.name))) ++ generated)
  }

  private object Cloning {
    def unapply(create: CreateDeltaTableCommand): Option[CloneTableCommand] =
      create.query.collect { case clone: CloneTableCommand => clone }
  }

  private def merged(merge: MergeIntoCommand): TracedQuery = {
    val tracer = new PlanTracer
    val rows = tracer.over(Seq(merge.target, merge.source))
    val clauses = merge.matchedClauses ++ merge.notMatchedClauses ++ merge.notMatchedBySourceClauses
    tracer.noteKeys(rows, Seq(merge.condition), Role.JOIN)
    tracer.noteKeys(rows, clauses.flatMap(_.condition), Role.FILTER)
    val assignments = clauses.flatMap(_.resolvedActions).groupMap(_.targetColNameParts.head)(_.expr)
    val columns = merge.migratedSchema.getOrElse(merge.target.schema).map { field =>
      Column(field.name, field.dataType, Origin.anyOf(assignments.getOrElse(field.name, Nil).map(rows.trace)))
    }
    tracer.result(columns, merge.source)
  }

  private def updated(update: UpdateCommand): TracedQuery = {
    val tracer = new PlanTracer
    val rows = tracer.over(Seq(update.target))
    tracer.noteKeys(rows, update.condition, Role.FILTER)
    val columns = update.target.output.zip(update.updateExpressions).map { case (column, expression) =>
      Column(column.name, column.dataType, rows.trace(expression))
    }
    tracer.result(columns, update.target)
  }
}
