package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.InternalRow
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.catalyst.trees.TreeNode

/** Looks at one step of a write for one of the audit's rules. src/audit/rules has each rule's meaning and fix. */
trait Probe {
  def rule: String
  def look(step: Step, write: ProbedWrite): Seq[Observation]
}

/** What a probe saw. One that has an `assumption` may be meant, and is a warning. */
final case class Observation(
    site: Option[Site],
    evidence: String,
    assumption: Option[String],
    column: Option[String] = None,
    /** The rule, where it is not its probe's. */
    rule: Option[String] = None,
    /** Rows that were dropped, each with the records that it was made of. They count only if no other write has them. */
    dropped: Seq[(String, Seq[Long])] = Nil,
    /** Rows that the lab makes up would show it in most jobs, so it counts only on the user's. */
    needsGivenRows: Boolean = false,
    /** The assumption to name where the rows are made up, and so prove nothing of the real ones. */
    reliesOn: Option[String] = None)

/** A write that is about to happen. `command` is its whole plan, and `result` the last step of its query. */
final class ProbedWrite(val command: LogicalPlan, val write: Option[Write], val result: Step, val steps: Steps, val evaluator: Evaluator) {
  val site: Option[Site] = CallSites.current

  def siteOf(step: Step, parts: TreeNode[_]*): Option[Site] = CallSites.of(step.plan, parts).orElse(site)

  def shown(step: Step, row: Int): String = evaluator.shown(step.output, step.rows(row))

  private lazy val written = evaluator.comparable(result.relation)

  /**
   * How the output would differ, had the step given these rows. None if it would not, or if it differs between two runs
   * anyway. `otherwise` ends the sentence, as in "without the repeat". It speaks of one of the `suspects` if one differs.
   */
  def effectOf(step: Step, rows: Seq[Int], otherwise: String, suspects: Set[String] = Set.empty): Option[Effect] =
    effectOfRows(step, rows.map(step.rows), otherwise, suspects)

  def effectOfRows(step: Step, rows: Seq[InternalRow], otherwise: String, suspects: Set[String] = Set.empty): Option[Effect] = {
    def outputWith(some: Seq[InternalRow]) = evaluator.comparable(step.queryWith(Evaluator.relation(step.output, some)))
    val other = outputWith(rows)
    if (Effect.isSame(written, other)) None
    else {
      // The clock, or a random number, is another in each run.
      val again = outputWith(step.rows)
      val stable = result.output.indices.filter(column => Effect.isSame(written.map(_(column)), again.map(_(column))))
      def narrowed(all: Seq[Seq[String]]) = all.map(row => stable.map(row))
      Option
        .when(stable.nonEmpty && Effect.isSame(narrowed(written), narrowed(again)))(stable.map(result.output(_).name))
        .flatMap(Effect.between(_, narrowed(written), narrowed(other), otherwise, suspects))
    }
  }
}

/** The column is the one that the text speaks of, if it speaks of one. */
final case class Effect(text: String, column: Option[String])

object Effect {
  private val Compared = 200
  private val Examples = 4

  /** A report shows one of several flaws, so the effect beside it should be that one's own. Failing that, it is that of all. */
  def withExample[Flaw](flaws: Seq[Flaw])(effectOf: Seq[Flaw] => Option[Effect]): Option[(Flaw, Effect)] =
    for (first <- flaws.headOption; ofAll <- effectOf(flaws)) yield
      if (flaws.size == 1) first -> ofAll
      else flaws.iterator.take(Examples).flatMap(flaw => effectOf(Seq(flaw)).map(flaw -> _)).nextOption()
        .getOrElse(first -> ofAll.copy(text = s"with ${flaws.size - 1} more like it, ${ofAll.text}"))

  def isSame[Row](a: Seq[Row], b: Seq[Row]): Boolean = a.size == b.size && a.diff(b).isEmpty

  def between(names: Seq[String], actual: Seq[Seq[String]], other: Seq[Seq[String]], otherwise: String, suspects: Set[String]): Option[Effect] = {
    val (lost, gained) = (actual.diff(other), other.diff(actual))
    if (lost.isEmpty && gained.isEmpty) None
    else if (lost.isEmpty || gained.isEmpty) Some(Effect(s"the output has ${rows(actual.size)}, and ${other.size} $otherwise", None))
    else {
      def differing(a: Seq[String], b: Seq[String]) = names.indices.filter(column => a(column) != b(column))
      // Keys tend to come first, so the rows that agree longest are the same row.
      val (row, twin) = lost.take(Compared).flatMap(a => gained.take(Compared).map(a -> _)).maxBy { case (a, b) =>
        (differing(a, b).head, -differing(a, b).size)
      }
      val column = differing(row, twin).minBy(each => !suspects(names(each)))
      val key = if (column == 0) "" else s"where ${names.head} is ${Evaluator.shown(row.head)}, "
      Some(Effect(s"$key${names(column)} is ${Evaluator.shown(row(column))}, and ${Evaluator.shown(twin(column))} $otherwise", Some(names(column))))
    }
  }

  def rows(count: Int): String = if (count == 1) "1 row" else s"$count rows"
}
