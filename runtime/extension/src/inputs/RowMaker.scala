package org.apache.spark.sql.lakelab

import scala.collection.mutable
import scala.concurrent.duration.Deadline
import scala.util.Random

import org.apache.spark.sql.catalyst.expressions.{Expression, IsNotNull, Literal}
import org.apache.spark.sql.catalyst.plans.logical.{Aggregate, Filter, LogicalPlan, Window}
import org.apache.spark.sql.types.IntegerType

/** Adds to the tables the rows for one write: some that get through, then some for each branch, then repeats and nulls. */
final class RowMaker(private var query: LogicalPlan, rehearsal: Rehearsal, numbering: RowMaker.Numbering, random: Random, deadline: Deadline) {
  private val twisted = mutable.Set.empty[String]
  /** Some repeats or nulls were left out, for want of time, room or values. */
  var isCutShort = false

  /** False if no rows were found that get through. Unless it `isHard`, it leaves out the repeats and nulls. */
  def run(isHard: Boolean): Boolean = {
    val found = through(query)
    query = rehearsal.withPresentLookUps
    val route = found.getOrElse(feasible(Route()))
    if (found.isEmpty) for (witness <- witnessOf(route)) keep(Solution.nearest(witness, Purpose.Through, random))
    if (found.nonEmpty) for (_ <- 1 until RowMaker.RowsThrough) keepHarmless(solved(route, Purpose.Through)(witness => Seq(witness.needs.toSeq)).toSeq, halvings = 0)
    val routes = route +: otherRoutes(route)
    keepHarmless(routes.tail.flatMap(solved(_, Purpose.Branch)(witness => Seq(witness.needs.toSeq))) ++ otherSizes(route) ++ branches(routes), RowMaker.MostHalvings)
    // The new rows have moved the totals with which the first ones were compared.
    val stillPasses = found.isEmpty || rehearsal.yields(Nil).contains(true) || through(rehearsal.withPresentTotals).nonEmpty
    if (!stillPasses) demoteBranches()
    for (each <- routes.take(RowMaker.MostHardRoutes) if isHard) hardRows(each, isPassable = found.exists(_ eq each))
    isCutShort ||= isHard && routes.drop(RowMaker.MostHardRoutes).exists(_.branches != route.branches)
    if (found.isEmpty) rehearsal.failure.foreach(Safely.warn("Spark failed on the rows that were made for a write", _))
    found.nonEmpty
  }

  /** Tries one route after another until Spark lets the rows through. */
  private def through(plan: LogicalPlan): Option[Route] = {
    val routes = RowMaker.routesFor(plan).to(LazyList).map(feasible(_, plan))
    val tries = for (round <- LazyList.range(0, RowMaker.Rounds); route <- routes) yield (round, route)
    var rehearsals = 0
    tries.takeWhile(_ => deadline.hasTimeLeft() && rehearsals < RowMaker.MostRehearsals).find { case (round, route) =>
      val start = numbering.next
      val rows = witnessOf(route, plan).flatMap { witness =>
        def find(needs: Seq[Expression]) = Solution.find(witness, needs, Purpose.Through, random, guessesKeys = round % 2 == 0)
        // What the job parses should give a value, and some functions fail where they cannot.
        val computed = witness.output.filter(column => column.exists(_.isInstanceOf[Slot]) && !column.isInstanceOf[Slot])
        find(witness.needs.toSeq).flatMap { plain =>
          val failing = computed.filter(Formula.valueOf(_) == null).map(IsNotNull)
          if (failing.isEmpty) Some(plain) else find(witness.needs.toSeq ++ failing).orElse(Some(plain))
        }
      }
      rehearsals += rows.size
      val passes = rows.exists(rehearsal.yields(_).contains(true))
      // Rows of other numbers start from other values, so the next try does not fail in the same way.
      if (passes) keep(rows.get) else numbering.next = start + rows.size
      passes
    }.map(_._2)
  }

  /** A branch of a union may set a constant that a later condition rejects. */
  private def feasible(route: Route, plan: LogicalPlan = query): Route = {
    def impossible(each: Route) = sketchOf(each, plan).fold(Int.MaxValue)(witness => new Search(witness, witness.needs.toSeq, random, mayUseNulls = false).impossible)
    var (best, least, union) = (route, impossible(route), 0)
    while (least > 0 && deadline.hasTimeLeft() && sketchOf(best, plan).exists(_.unions.size > union)) {
      for (branch <- 0 until sketchOf(best, plan).get.unions(union)) {
        val other = best.copy(branches = best.branches + (union -> branch))
        val count = impossible(other)
        if (count < least) { best = other; least = count }
      }
      union += 1
    }
    best
  }

  private def otherRoutes(route: Route): Seq[Route] = sketchOf(route).toSeq.flatMap { witness =>
    val ofUnions = for ((size, union) <- witness.unions.toSeq.zipWithIndex; branch <- 0 until size if branch != route.branches.getOrElse(union, route.branch) % size)
      yield route.copy(branches = route.branches + (union -> branch))
    ofUnions ++ (0 until witness.outerJoins).map(join => route.copy(unmatched = other => (other == join) != route.unmatched(other)))
  }.take(RowMaker.MostRoutes)

  /** Where a condition counts a group's rows, it has no cell to twist: its other side is a group of another size. */
  private def otherSizes(route: Route): Seq[Seq[MadeRow]] = {
    def isFixed(need: Expression) = !need.exists(part => part.isInstanceOf[Knob] || part.isInstanceOf[Opaque])
    def failsFixed(other: Route) = sketchOf(other).exists(_.needs.exists(need => isFixed(need) && Formula.valueOf(need) == false))
    Seq(route.copies - 1, route.copies + 1).filter(_ > 0).map(copies => route.copy(copies = copies)).filter(failsFixed)
      .flatMap(solved(_, Purpose.Branch)(witness => Seq(witness.needs.toSeq.filterNot(isFixed))))
  }

  /** Both sides of every condition come before any bound, in case there is not room for all. */
  private def branches(routes: Seq[Route]): Seq[Seq[MadeRow]] = {
    val wanted = for (route <- routes; witness <- sketchOf(route).toSeq; (twist, place) <- Twists.of(witness).zipWithIndex if twisted.add(twist.name))
      yield (twist.rank, route, place)
    val last = numbering.next + RowMaker.MostBranchRows
    wanted.sortBy(_._1).iterator.takeWhile(_ => numbering.next < last).flatMap { case (_, route, place) =>
      solved(route, Purpose.Branch)(Twists.of(_).lift(place).toSeq.flatMap(_.ways()))
    }.toSeq
  }

  /** Each comes with rows of its own to join, so that it has one flaw only. */
  private def hardRows(route: Route, isPassable: Boolean): Unit = for (sketch <- sketchOf(route)) {
    val last = numbering.next + RowMaker.MostHardRows
    def vary(name: String, purpose: Purpose.Value, draft: Int)(change: (Witness, MadeRow) => Option[Seq[MadeRow]]): Unit =
      if (twisted.add(s"${sketch.drafts(draft).input.hashCode} ${sketch.drafts(draft).read} $name")) {
        if (numbering.next >= last || deadline.isOverdue()) isCutShort = true
        else for (witness <- witnessOf(route)) {
          def own(rows: Seq[MadeRow]) = rows.find(_.nth == witness.drafts(draft).nth)
          // A key can make the draft one of the earlier rows, and one that is only guessed must not.
          val found = LazyList(true, false).flatMap(Solution.find(witness, witness.needs.toSeq, purpose, random, _))
          isCutShort ||= isPassable && found.isEmpty
          for (rows <- found.find(own(_).nonEmpty); row <- own(rows); changed <- change(witness, row)) keep(rows.filterNot(_ eq row) ++ changed)
        }
      }
    def pathsIn(terms: Iterable[Expression], nth: Int) = terms.toSeq.flatMap(Solution.slotsIn).filter(_.draft.nth == nth).map(_.path).distinct

    // A topic's events are made later, to match the rows that get through, so only a repeat of one of those meets an event.
    if (sketch.drafts.exists(_.input.isTopic)) for {
      table <- sketch.drafts.map(_.input).collect { case table: Table => table }
      row <- table.rows.find(_.purpose == Purpose.Through) if row.decided.nonEmpty && twisted.add(s"twin of ${row.nth}")
    } keep(Seq(row.copy(nth = numbering.take(), purpose = Purpose.Repeat)).filterNot(Solution.repeatsKey(_, Nil)))
    else for (draft <- sketch.drafts.indices; ties <- Seq(false, true) if !ties || pathsIn(sketch.ranks, sketch.drafts(draft).nth).nonEmpty) vary(s"repeat $ties", Purpose.Repeat, draft) { (witness, row) =>
      val shared = pathsIn(witness.keys ++ witness.ranks.filter(_ => ties), row.nth).map(path => path -> row.valueAt(path, row.table.fields(path).dataType))
      val twin = row.copy(nth = numbering.take(), decided = row.decided ++ shared)
      def isFree(each: MadeRow) = each.decided.nonEmpty && !Solution.repeatsKey(each, Seq(row))
      Some(twin).filter(isFree).orElse(Solution.withOtherKey(witness, witness.drafts(draft), twin, shared.map(_._1), random).filter(isFree)).map(Seq(row, _))
    }
    for ((draft, place) <- sketch.drafts.zipWithIndex; table <- Some(draft.input).collect { case table: Table => table }) {
      val lists = draft.input.fields.keys.toSeq.filter(_.contains(Field.Element)).map(path => path.take(path.lastIndexOf(Field.Element)) :+ Field.Length).distinct
      for (length <- lists; (purpose, elements) <- Seq(Purpose.Repeat -> 2, Purpose.Null -> 0)) vary(s"$elements $length", purpose, place) { (_, row) =>
        table.fieldAt(length, IntegerType)
        Option.unless(row.decided.contains(length))(Seq(row.copy(decided = row.decided + (length -> elements))))
      }
      val deciding = pathsIn(sketch.needs ++ sketch.keys ++ sketch.ranks ++ sketch.cases, draft.nth)
      val others = pathsIn(sketch.output, draft.nth).diff(deciding)
      for (paths <- (deciding.map(Seq(_)) :+ others).map(_.filter(path => table.mayBeNull(path) && path.last != Field.Length && !Field.isInsideText(path.last))) if paths.nonEmpty)
        vary(s"null $paths", Purpose.Null, place)((_, row) => Some(Seq(row.copy(decided = row.decided ++ paths.map(_ -> null)))))
    }
  }

  private def solved(route: Route, purpose: Purpose.Value)(ways: Witness => Seq[Seq[Expression]]): Option[Seq[MadeRow]] = {
    val start = numbering.next
    val rows = for {
      witness <- witnessOf(route) if deadline.hasTimeLeft()
      found <- ways(witness).iterator.flatMap(Solution.find(witness, _, purpose, random)).nextOption()
    } yield found
    if (rows.isEmpty) numbering.next = start
    // Later rows must see the keys of these.
    rows.foreach(keep)
    rows
  }

  /** Takes back the sets of rows with which Spark fails, as it does on a bound that it divides by. */
  private def keepHarmless(sets: Seq[Seq[MadeRow]], halvings: Int): Unit = {
    def offer(some: Seq[Seq[MadeRow]], left: Int): Unit =
      if (some.nonEmpty && rehearsal.yields(some.flatten).nonEmpty) keep(some.flatten)
      else if (some.size > 1 && left > 0 && deadline.hasTimeLeft()) some.grouped((some.size + 1) / 2).foreach(offer(_, left - 1))
    for (row <- sets.flatten) row.table.rows -= row
    offer(sets, halvings)
    ownBranches ++= sets.flatten.filter(_.purpose == Purpose.Branch)
  }

  private val ownBranches = mutable.Set.empty[MadeRow]

  /** They stay for the trials that need no row to come out. */
  private def demoteBranches(): Unit =
    for (table <- ownBranches.map(_.table)) table.rows.mapInPlace(row => if (ownBranches(row)) row.copy(purpose = Purpose.Repeat) else row)

  private def keep(rows: Seq[MadeRow]): Unit = for (row <- rows) row.table.rows += row

  private def witnessOf(route: Route, plan: LogicalPlan = query): Option[Witness] = RowMaker.flattened(plan, route, _ => numbering.take())

  /** A witness that is only looked at, and takes no numbers. */
  private def sketchOf(route: Route, plan: LogicalPlan = query): Option[Witness] = RowMaker.sketchOf(plan, route)
}

object RowMaker {
  private val Routes = Seq(Route(), Route(unmatched = _ => true), Route(copies = 2), Route(copies = 2, branch = 1), Route(copies = 3))
  private val LargestGroup = 120
  private val Rounds = 8
  private val MostRehearsals = 16
  private val RowsThrough = 3
  private val MostRoutes = 24
  private val MostHardRoutes = 6
  private val MostBranchRows = 600
  private val MostHardRows = 300
  private val MostHalvings = 4

  /** Rows are numbered across all tables, so that no two match by chance. */
  final class Numbering(var next: Int) {
    def take(): Int = { next += 1; next - 1 }
  }

  /** A group that is counted most likely needs as many rows as one of the conditions names, or one more. */
  private def routesFor(plan: LogicalPlan): Seq[Route] = {
    val conditions = plan.collectWithSubqueries { case Filter(condition, child) if child.exists(node => node.isInstanceOf[Aggregate] || node.isInstanceOf[Window]) => condition }
    val named = conditions.flatMap(_.collect { case Literal(number: Number, _) if number.longValue > 2 && number.longValue <= LargestGroup => number.intValue })
    val ofRanks = Seq(1, 2).filter(_ => plan.exists(_.isInstanceOf[Window])).map(Route(_, knowsRanks = false))
    (Routes ++ ofRanks ++ (named.flatMap(count => Seq(count, count + 1)) :+ 5 :+ 21).distinct.sorted.map(copies => Route(copies))).distinct
  }

  def sketchOf(query: LogicalPlan, route: Route = Route()): Option[Witness] = {
    val numbering = new Numbering(0)
    flattened(query, route, _ => numbering.take())
  }

  private def flattened(query: LogicalPlan, route: Route, numberOf: Input => Int): Option[Witness] =
    try Some(new Witness(query, route, numberOf))
    catch { case _: TooManyDrafts => None }
}
