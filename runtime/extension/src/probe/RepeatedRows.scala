package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.expressions.{AttributeSet, CaseWhen, Expression, If}
import org.apache.spark.sql.catalyst.expressions.aggregate._
import org.apache.spark.sql.catalyst.plans.logical.Aggregate

/** The rows of one input that a join or an `explode` repeats. A later filter may leave one, so they are followed to the first grouping, or to the write. */
class RepeatedRows(step: Step, side: Int, write: ProbedWrite) {
  val own: Step = step.inputs(side)
  private val (passed, rest) = step.above.span { case (next, _) => next.isFollowed && !next.plan.isInstanceOf[Aggregate] }
  private val last = passed.lastOption.fold(step)(_._1)
  /** The grouping, or an operator that cannot be followed. None if the rows are written. */
  val end: Option[Step] = rest.headOption.map(_._1)

  /** For each row at the end, the step's row that it is. */
  private lazy val origins = passed.foldLeft(step.rows.indices.map(Option(_))) { case (below, (next, index)) =>
    next.rows.indices.map(row => next.parents(index)(row).headOption.flatMap(below))
  }

  /** Each group is the step's rows that were made of one row. */
  lazy val repeats: Seq[Seq[Int]] = if (among(step.rows.indices).isEmpty) Nil else among(last.reaching.toSeq.sorted.flatMap(origins))

  def ownRow(row: Int): Option[Int] = step.parents(side)(row).headOption

  lazy val isInOneGroup: Boolean = end.exists(grouping => grouping.isFollowed && grouping.rows.indices.exists(row => among(grouping.parents.head(row).flatMap(origins)).nonEmpty))

  lazy val functions: Seq[AggregateFunction] =
    end.toSeq.flatMap(_.plan.expressions).flatMap(_.collect { case call: AggregateExpression if !call.isDistinct => call.aggregateFunction })

  /** The sums and averages of nothing but the repeated rows' own amounts. */
  lazy val ownTotals: Seq[Expression] = totals.filter(total => amountsIn(total).nonEmpty && amountsIn(total).subsetOf(columns(only = true)))

  def addsAmount: Boolean = totals.exists(_.references.exists(columns(only = false).contains))

  /** One of the repeats, and what it does to the output. */
  def example: Option[(Seq[Int], Effect)] = Effect.withExample(repeats)(effectOf)

  private def effectOf(some: Seq[Seq[Int]]): Option[Effect] = {
    val later = some.flatMap(_.tail).toSet
    // Totals of the other side also change without the repeat, but are right.
    val suspects = end.toSeq.flatMap { grouping =>
      grouping.writtenNames(AttributeSet(Steps.definitions(grouping.plan).flatten.filter(_.exists(ownTotals.contains)).map(_.toAttribute)))
    }
    write.effectOf(last, last.rows.indices.filterNot(origins(_).exists(later)), "without the repeat", suspects.toSet)
  }

  private def totals = functions.collect { case total @ (_: Sum | _: Average) => total }

  private def columns(only: Boolean) = passed.foldLeft(own.plan.outputSet) { case (from, (next, index)) => next.derived(from, index, only) }

  /** A column that only chooses what is added is no amount. */
  private def amountsIn(value: Expression): AttributeSet = AttributeSet.fromAttributeSets(value match {
    case CaseWhen(cases, otherwise) => (cases.map(_._2) ++ otherwise).map(amountsIn)
    case If(_, taken, otherwise) => Seq(taken, otherwise).map(amountsIn)
    case _ if value.children.isEmpty => Seq(value.references)
    case _ => value.children.map(amountsIn)
  })

  private def among(rows: Seq[Int]): Seq[Seq[Int]] =
    rows.distinct.groupBy(ownRow).collect { case (Some(_), matches) if matches.size > 1 => matches }.toSeq.sortBy(_.head)
}
