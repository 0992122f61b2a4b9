package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.expressions.aggregate.Count
import org.apache.spark.sql.catalyst.plans.{LeftExistence, RightOuter}
import org.apache.spark.sql.catalyst.plans.logical.Join
import org.apache.spark.sql.types.{IntegralType, StringType}

/**
 * A join repeated a row, and its amount was then counted twice or it was stored twice. An order is rightly repeated for
 * each of its lines, so it matters whether the other side is meant to have each key once.
 */
object FanOut extends Probe {
  override val rule = "fan-out"

  override def look(step: Step, write: ProbedWrite): Seq[Observation] = step.plan match {
    case Join(_, _, LeftExistence(_), _, _) => Nil
    case Join(left, right, kind, Some(condition), _) if step.inputs.nonEmpty =>
      val pairs = Steps.equalKeys(condition, left, right)
      val keys = Seq(pairs.map(_._1), pairs.map(_._2))
      val main = if (kind == RightOuter) 1 else 0
      val sides = Seq(main, 1 - main).map(side => new Matches(step, side, keys, write))
      if (pairs.isEmpty) sides.head.ofRanges(condition).toSeq
      else (sides.head +: sides.tail.filter(side => side.isOfLookUp && !side.matchesEvents)).iterator.flatMap(_.ofKeys).take(1).toSeq
    case _ => Nil
  }

  /** By custom a table's own key is its first column. */
  def isOwnKey(side: Step, keys: Seq[Expression]): Boolean = keys.flatMap(side.storedColumns).exists(_._2 == 0)

  private final class Matches(join: Step, side: Int, keys: Seq[Seq[Expression]], write: ProbedWrite) extends RepeatedRows(join, side, write) {
    private val other = join.inputs(1 - side)
    private def otherRow(joined: Int) = join.parents(1 - side)(joined).head

    /** Where neither table starts with the key, a side that has some key twice is at least no parent of the other. */
    def isOfLookUp: Boolean =
      !isOwnKey(own, keys(side)) && (isOwnKey(other, keys(1 - side)) || repeats.nonEmpty && isMostlyUnique && rowsPerKey(own, side).exists(_ > 1))

    /** Many events rightly have the same key. */
    def matchesEvents: Boolean = PlanTracer.trace(other.plan).inputs.keys.exists(_.kind == Dataset.Topic)

    def ofKeys: Option[Observation] = if (repeats.isEmpty) None else {
      val certainty = end match {
        case Some(grouping) => if (grouping.isFollowed) certaintyOfTotals else None
        case None if isOfLookUp || areCopies => Some(areCopies || isMostlyUnique && !mayBeParent)
        case None => Option.when(!isOwnKey(own, keys(side)) && isMostlyUnique)(false)
      }
      val names = keys(1 - side).flatMap(_.references).map(_.name).distinct.mkString(", ")
      certainty.flatMap(isCertain => observed(Option.unless(isCertain)(s"assumes that $names is unique on the other side of the join")))
        .map(_.copy(reliesOn = storedKey.map(key => s"assumes that $key is unique${if (hasRange) " among the rows that meet the rest of the join's condition" else ""}")))
    }

    /** Beside its keys, the join compares the two sides in another way. */
    private def hasRange: Boolean = join.plan.expressions.flatMap(Steps.conjuncts).count { part =>
      Seq(own, other).forall(input => part.references.exists(input.plan.outputSet.contains))
    } > keys(side).size

    /** As `members.member`, if the other side's key is that of one dataset. */
    private def storedKey: Option[String] = keys(1 - side).flatMap(other.storedColumns).groupMap(_._1)(_._2).toSeq match {
      case Seq((leaf, places)) => PlanTracer.trace(leaf.plan).inputs.keys.filter(_.kind != Dataset.Topic).map { dataset =>
        val table = if (dataset.namespace.startsWith("postgres")) dataset.name.split('.').last else dataset.name.split('/').last.takeWhile(_ != '.')
        places.distinct.map(place => s"$table.${leaf.output(place).name}").mkString(" with ")
      }.headOption
      case _ => None
    }

    /** A value is looked up between two columns of the other side, such as a band's bounds, and most values fall into one band. */
    def ofRanges(condition: Expression): Option[Observation] = {
      def count(input: Step) = condition.references.count(input.plan.outputSet.contains)
      val isLookUp = count(own) == 1 && count(other) == 2 && repeats.nonEmpty && 2 * repeats.size <= own.reaching.size
      if (isLookUp && (end.isEmpty || ownTotals.nonEmpty)) observed(Some("assumes that the ranges on the other side of the join do not overlap")) else None
    }

    private def observed(assumption: Option[String]): Option[Observation] = example.map { case (example, effect) =>
      Observation(
        write.siteOf(join),
        s"${write.shown(own, ownRow(example.head).get)} matches ${example.size} rows, " +
          s"${example.take(2).map(each => write.shown(other, otherRow(each))).mkString(" and ")}: ${effect.text}",
        assumption,
        effect.column)
    }

    /** Whether it is certainly a flaw. None if it is none. */
    private def certaintyOfTotals: Option[Boolean] = {
      val isAdded = addsAmount || isInOneGroup && functions.exists(_.isInstanceOf[Count])
      if (ownTotals.nonEmpty && isInOneGroup) Some(isOfLookUp || isManyToMany || areCopies)
      else if (isAdded && areCopies) Some(true)
      else Option.when(isAdded && isOfLookUp)(isInOneGroup && isMostlyUnique && !mayBeParent)
    }

    private lazy val areCopies: Boolean =
      !isOwnKey(own, keys(side)) && repeats.forall(_.map(each => other.records(otherRow(each))).distinct.size == 1)

    private def isManyToMany: Boolean = repeats.flatten.groupBy(otherRow).exists(_._2.size > 1)

    private def rowsPerKey(input: Step, index: Int): Iterable[Int] =
      write.evaluator.texts(keys(index), input.relation).groupBy(identity).values.map(_.size)

    private lazy val isMostlyUnique: Boolean = {
      val counts = rowsPerKey(other, 1 - side)
      3 * counts.count(_ > 1) <= counts.size
    }

    /** The key is unique on this side, and its table starts with no id, so the key may be its own after all. */
    private def mayBeParent: Boolean = !isManyToMany && keys(side).flatMap(own.storedColumns).exists { case (leaf, _) =>
      val first = leaf.output.head.dataType
      val isId = (first.isInstanceOf[IntegralType] || first.isInstanceOf[StringType]) && leaf.rows.distinctBy(_.get(0, first)).size == leaf.rows.size
      !isId
    }
  }
}
