package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.expressions.{Alias, StringLiteral}
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.types.StructType

/** A console or `foreachBatch` sink has no target. `schema` is the target's, where the plan has it. */
final case class Write(target: Option[Dataset], flow: Flow, schema: Option[StructType] = None)

object Write {
  /** Kafka also takes the topic from a column. That is a fact of the plan when it is a constant. */
  def withTopic(options: Map[String, String], query: LogicalPlan): Map[String, String] = {
    val column = query.output.find(_.name == "topic").map(_.exprId)
    val constants = query.flatMap(_.expressions).collect {
      case alias @ Alias(StringLiteral(topic), _) if column.contains(alias.exprId) => "topic" -> topic
    }
    constants.toMap ++ options
  }
}
