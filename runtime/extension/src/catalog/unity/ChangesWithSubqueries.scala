package org.apache.spark.sql.lakelab

import org.apache.spark.sql.SparkSession
import org.apache.spark.sql.catalyst.analysis.UnresolvedAttribute
import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.catalyst.rules.Rule

/**
 * Databricks takes a subquery in the condition of a `DELETE` or an `UPDATE`, and Delta does not. The condition depends only on the
 * columns that it names. So a `MERGE` with those values of theirs that meet it changes the same rows.
 */
private final class ChangesWithSubqueries(session: SparkSession) extends Rule[LogicalPlan] {
  private val names = new UnityNames(session)

  override def apply(plan: LogicalPlan): LogicalPlan = plan match {
    case DeltaDelete(table, Some(condition)) if needsMerge(plan, condition) => merge(table, condition, DeleteAction(None))
    case DeltaUpdateTable(table, columns, values, Some(condition)) if needsMerge(plan, condition) =>
      val targets = columns.map(column => UnresolvedAttribute(DeltaUpdateTable.getTargetColNameParts(column)))
      merge(table, condition, UpdateAction(None, targets.lazyZip(values).map(Assignment(_, _))))
    case _ => plan
  }

  private def needsMerge(change: LogicalPlan, condition: Expression): Boolean =
    change.resolved && condition.deterministic && SubqueryExpression.hasSubquery(condition) && names.isOfDatabricks

  private def merge(table: LogicalPlan, condition: Expression, action: MergeAction): LogicalPlan = {
    val named = table.output.filter(condition.references.contains)
    val values = named.map(column => Alias(column, s"meets_${column.name}")())
    val source = Distinct(Project(Alias(Literal.TrueLiteral, "meets")() +: values, Filter(condition, table)))
    val matches = named.lazyZip(values).map((column, value) => EqualNullSafe(column, value.toAttribute): Expression)
    MergeIntoTable(table, source, matches.reduceOption(And).getOrElse(source.output.head), Seq(action), Nil, Nil, withSchemaEvolution = false)
  }
}
