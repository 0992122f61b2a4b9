package org.apache.spark.sql.lakelab

import java.util.Locale

import org.apache.spark.sql.catalyst.analysis.ResolvedIdentifier
import org.apache.spark.sql.catalyst.expressions.VariableReference
import org.apache.spark.sql.catalyst.plans.logical.{CreateVariable, LogicalPlan, SetVariable}
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.connector.catalog.Identifier

/** Where the value of each SQL variable came from. A plan that uses the variable holds only the value. */
object SqlVariables {
  private val values = new Recent[(String, String), TracedQuery](1000)

  def note(command: LogicalPlan): Unit = command match {
    case SetVariable(variables, query) =>
      val traced = PlanTracer.trace(query)
      // The query's keys decide about this one value, not about the rows that it is used in.
      val keys = traced.keys.map(_.copy(role = Role.CONDITIONAL))
      for ((variable: VariableReference, column) <- variables.zip(traced.columns); key <- keyOf(variable.identifier))
        values(key) = TracedQuery(Seq(column.copy(origin = column.origin.decidedBy(keys))), inputs = traced.inputs)
    case create: CreateVariable =>
      for (ResolvedIdentifier(_, name) <- create.names; key <- keyOf(name)) values.remove(key)
    case _ =>
  }

  def valueOf(variable: VariableReference): Option[TracedQuery] = keyOf(variable.identifier).flatMap(values.get)

  private def keyOf(name: Identifier): Option[(String, String)] =
    SparkSession.getActiveSession.map(Job.keyOf(_) -> name.toString.toLowerCase(Locale.ROOT))
}
