package org.apache.spark.sql.lakelab

import org.apache.commons.lang3.StringUtils.abbreviate

import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan

/** A plan for people to read. Spark's own text prints each source's options, logins among them. */
object PlanText {
  private val MaxLines = 120
  private val MaxLineLength = 400
  private val MaxFields = 25

  def of(plan: LogicalPlan, sources: Sources): String = {
    def lines(node: LogicalPlan, depth: Int): Iterator[String] =
      Iterator.single("  " * depth + abbreviate(describe(node, sources), MaxLineLength)) ++
        node.children.iterator.flatMap(lines(_, depth + 1))
    lines(plan, 0).take(MaxLines).mkString("\n")
  }

  private def describe(node: LogicalPlan, sources: Sources): String = node match {
    case Mark(_, _) => "Model"
    case leaf if leaf.children.isEmpty =>
      val names = sources.trace(leaf).inputs.keys.map(_.name).toSeq.sorted
      (leaf.nodeName +: names :+ leaf.output.mkString("[", ", ", "]")).mkString(" ")
    case _ => node.simpleString(MaxFields)
  }
}
