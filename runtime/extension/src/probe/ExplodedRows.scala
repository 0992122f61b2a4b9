package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.expressions.{Divide, Expression}
import org.apache.spark.sql.catalyst.plans.logical.{Filter, Generate, Project}

/** `explode` repeats a row for each element: its amount is then counted again, or the elements of two lists are crossed. */
object ExplodedRows extends Probe {
  override val rule = FanOut.rule

  override def look(step: Step, write: ProbedWrite): Seq[Observation] = step.plan match {
    case generate: Generate if step.inputs.nonEmpty => crossed(step, generate.generator, write).orElse(counted(step, generate.generator, write)).toSeq
    case _ => Nil
  }

  private def counted(step: Step, lists: Expression, write: ProbedWrite): Option[Observation] = {
    val rows = new RepeatedRows(step, 0, write)
    // An amount that is divided is probably shared out between the elements.
    def isShared(total: Expression) = rows.end.exists(_.inputs.head.formulasOf(total).exists(_.exists(_.isInstanceOf[Divide])))
    for {
      _ <- rows.ownTotals.find(!isShared(_)) if rows.isInOneGroup
      (example, effect) <- rows.example
    } yield Observation(
      write.siteOf(step),
      s"${Evaluator.sql(lists)} makes ${example.size} rows of ${write.shown(rows.own, rows.ownRow(example.head).get)}: ${effect.text}",
      Some("assumes that a row's amount is to count once for each element"),
      effect.column)
  }

  /** Two lists that are equally long in every row probably belong together element by element. */
  private def crossed(step: Step, lists: Expression, write: ProbedWrite): Option[Observation] = for {
    (earlier, rowOf) <- earlierExplode(step.inputs.head, step.parents.head(_).head)
    earlierLists = earlier.plan.asInstanceOf[Generate].generator
    if !isMadeOf(earlier, step, lists) && lists.references.nonEmpty
    if lists.children.map(_.canonicalized) != earlierLists.children.map(_.canonicalized)
    groups = step.reaching.toSeq.groupBy(row => earlier.parents.head(rowOf(row)).head).view.mapValues(rows => (rows.map(rowOf).distinct.size, rows.size)).toMap
    if groups.values.forall { case (elements, rows) => rows == elements * elements }
    (row, (elements, rows)) <- groups.filter(_._2._1 > 1).minByOption(_._1)
  } yield Observation(
    write.siteOf(step),
    s"${Evaluator.sql(earlierLists)} and ${Evaluator.sql(lists)} make $rows rows of the $elements pairs in ${write.shown(earlier.inputs.head, row)}",
    Some("assumes that each element of one list is to meet each of the other"))

  /** Whether the second list lies within the elements of the first. */
  private def isMadeOf(earlier: Step, step: Step, lists: Expression): Boolean = {
    val elements = earlier.plan.outputSet -- earlier.inputs.head.plan.outputSet
    earlier.carrying(elements).exists { case (next, columns) => (next eq step) && lists.references.exists(columns.contains) }
  }

  /** With the row there that each row of the later step was made of. */
  private def earlierExplode(step: Step, rowOf: Int => Int): Option[(Step, Int => Int)] = step.plan match {
    case _ if step.inputs.isEmpty => None
    case _: Generate => Some(step -> rowOf)
    case _: Project | _: Filter => earlierExplode(step.inputs.head, row => step.parents.head(rowOf(row)).head)
    case _ => None
  }
}
