package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.expressions.aggregate._
import org.apache.spark.sql.catalyst.plans.logical._

/** Gives an operator its rows in the opposite order, as another number of partitions might, and compares the output. */
object ArbitraryRow extends Probe {
  override val rule = "arbitrary-row"

  override def look(step: Step, write: ProbedWrite): Seq[Observation] = step.plan match {
    case Deduplicate(keys, _) if keys.size < step.output.size => reversed(step, keys, "dropDuplicates keeps any one of", None, write).toSeq
    case grouping: Aggregate =>
      val picks = grouping.aggregateExpressions.filter(step.used.contains).flatMap(_.collect {
        case pick @ (_: First | _: Last | _: AnyValue | _: MaxMinBy) => (pick, s"${pick.prettyName} takes any one of", None)
        case list: CollectList => (list, "collect_list has no order for", Some("assumes that the order within the list does not matter"))
      })
      picks.minByOption(_._3.size).flatMap { case (call, what, assumption) => reversed(step, grouping.groupingExpressions, what, assumption, write, call) }.toSeq
    case window: Window =>
      val isList = window.windowExpressions.forall(_.exists(_.isInstanceOf[Collect[_]]))
      val assumption = Option.when(isList)("assumes that the order within the list does not matter")
      reversed(step, window.partitionSpec ++ window.orderSpec.map(_.child), "the window's order does not tell apart", assumption, write).toSeq
    case _: GlobalLimit if step.rows.size < step.inputs.head.rows.size && step.rows.nonEmpty =>
      val keys = sortBelow(step).fold(Seq.empty[Expression])(_.plan.asInstanceOf[Sort].order.map(_.child))
      reversed(step, keys, "the limit may take any of", Some("assumes that it does not matter which rows the limit takes"), write).toSeq
    case _: Project if step.rows.size > 1 => generatedIds(step, write)
    case _ => Nil
  }

  private def reversed(step: Step, keys: Seq[Expression], what: String, assumption: Option[String], write: ProbedWrite, parts: Expression*): Option[Observation] = {
    // A global order is lost in the shuffle that follows it, unless what follows is a limit.
    val lastingOrder = sortBelow(step).filter(sort => step.plan.isInstanceOf[GlobalLimit] || !sort.plan.asInstanceOf[Sort].global)
    val shuffled = lastingOrder.getOrElse(step).inputs.head
    val input = if (step.plan.isInstanceOf[GlobalLimit]) shuffled else step.inputs.head
    val groups = write.evaluator.texts(keys :+ Literal(""), input.relation).zipWithIndex.groupMap(_._1)(_._2).values.filter(_.size > 1)
    lazy val values = write.evaluator.texts(input.output.filter(input.used.contains) :+ Literal(""), input.relation)
    val ties = groups.filter(_.distinctBy(values).size > 1).toSeq.sortBy(_.head)
    def order(some: Seq[Seq[Int]]) =
      if (some.size == ties.size || (shuffled ne input)) shuffled.rows.indices.reverse
      else shuffled.rows.indices.map(some.flatMap(tied => tied.zip(tied.reverse)).toMap.withDefault(identity))
    for ((tied, effect) <- Effect.withExample(ties)(some => write.effectOf(shuffled, order(some), "with the rows in another order"))) yield Observation(
      write.siteOf(step, parts: _*),
      s"$what ${tied.distinctBy(values).take(2).map(write.shown(input, _)).mkString(" and ")}${if (ties.size > 1) s", in one of ${ties.size} such groups" else ""}: ${effect.text}",
      assumption,
      effect.column)
  }

  private def sortBelow(step: Step): Option[Step] = step.inputs.headOption.flatMap { input =>
    input.plan match {
      case _: Sort => Some(input)
      case _: Project | _: Filter | _: Offset => sortBelow(input)
      case _ => None
    }
  }

  /** Such an id is made of the partition's number and the row's place in it. */
  private def generatedIds(step: Step, write: ProbedWrite): Seq[Observation] = for {
    project <- Steps.projections(step.plan)
    id <- project.projectList if id.exists(_.isInstanceOf[MonotonicallyIncreasingID])
    carried = step.above.scanLeft(step.derived(AttributeSet(id.toAttribute), 0)) { case (columns, (next, index)) => next.derived(columns, index) }
    isJoined = step.above.zip(carried).exists {
      case ((next, index), columns) =>
        // Rows that are joined with their own earlier self get the same id twice.
        next.plan.isInstanceOf[Join] && next.plan.references.exists(columns.contains) &&
        next.inputs(1 - index).leaves.map(_.plan.canonicalized) != step.leaves.map(_.plan.canonicalized)
    }
    stored = carried.last.headOption.map(_.name)
    if isJoined || stored.nonEmpty
  } yield Observation(
    CallSites.of(project, Nil).orElse(write.site),
    s"${id.name} of ${write.shown(step, 1)} follows from the row's partition and its place there" + (if (isJoined) ", and a join pairs rows by it" else ""),
    Option.unless(isJoined)(s"assumes that nothing relies on ${id.name} from one run to the next"),
    stored)
}
