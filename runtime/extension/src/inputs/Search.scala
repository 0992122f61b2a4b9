package org.apache.spark.sql.lakelab

import scala.util.Random

import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.lakelab.Formula.Atom

/**
 * Finds values for a witness's cells. It picks a comparison that does not hold, asks `Moves` what might mend it, and takes
 * the move that leaves the least unmet. Spark's own expressions judge each move.
 */
final class Search(witness: Witness, needs: Seq[Expression], random: Random, mayUseNulls: Boolean) {
  // An earlier search over the same witness may have had other needs.
  for (draft <- witness.drafts; cell <- draft.cells.values) cell.separate()
  private val open = needs.filterNot(merges)
  private val formula = Formula.All(open.map(Formula(_)))

  /** The cells whose values matter. Any value but null will do for the others. */
  val decided: Set[Cell] = needs.flatMap {
    case IsNotNull(_: Slot | _: CreateNamedStruct) => Nil
    case need => need.collect { case knob: Knob => knob.cell }
  }.toSet

  /** The number of needs that no values can meet, such as a comparison of two constants. */
  def impossible: Int = formula.distance / 1000

  def run(): Boolean = {
    for (cell <- witness.drafts.flatMap(_.cells.values) ++ witness.picks) cell.start()
    val moves = new Moves(random, mayUseNulls)
    var steps = Search.LeastSteps + Search.StepsPerAtom * formula.unmet.size
    var isStuck = false
    while (steps > 0 && (1 until 1000).contains(formula.distance)) {
      val (unmet, before) = (formula.unmet, formula.distance)
      mend(unmet(random.nextInt(unmet.size)), moves, isStuck)
      isStuck = formula.distance >= before
      steps -= 1
    }
    formula.distance == 0
  }

  private def mend(atom: Atom, moves: Moves, isStuck: Boolean): Unit = {
    val useful = moves.of(atom).filter(_.tried(atom.distance == 0)).take(Search.MostMoves).toSeq
    // A random move now and then leaves a dead end.
    if (useful.nonEmpty) (if (isStuck && random.nextInt(3) == 0) useful(random.nextInt(useful.size)) else useful.minBy(_.tried(formula.distance))).make()
  }

  /** Two cells that must be equal become one, which then needs no search. */
  private def merges(need: Expression): Boolean = need match {
    case Equality(a: Slot, b: Slot) if a.dataType == b.dataType && (a.field.form == b.field.form || b.field.form == Form.Plain || a.field.form == Form.Plain) =>
      if (b.field.form == Form.Plain && (a.field.form != Form.Plain || b.field.longest >= a.field.longest)) b.cell.mergeInto(a.cell) else a.cell.mergeInto(b.cell)
      true
    case _ => false
  }
}

object Search {
  private val LeastSteps = 40
  private val StepsPerAtom = 6
  private val MostMoves = 12
}
