package org.apache.spark.sql.lakelab

import scala.collection.mutable

import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.expressions.aggregate._
import org.apache.spark.sql.catalyst.plans._
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.types._

/**
 * One of the ways in which a row can come about. `copies` is the number of rows in a group that is counted. Outer joins
 * and unions are known by their number, and a union that `branches` leaves out takes `branch`. Unless it `knowsRanks`, a condition
 * on a row's rank is left to chance, as one that compares two ranks must be.
 */
final case class Route(copies: Int = 1, branch: Int = 0, unmatched: Int => Boolean = _ => false, branches: Map[Int, Int] = Map.empty, knowsRanks: Boolean = true)

final class TooManyDrafts extends RuntimeException("it takes too many rows")

/**
 * The input rows that one row of a query's output is made of, and what they must satisfy. Each read of an input gets a
 * draft, and each column becomes an expression over the drafts' cells.
 */
final class Witness(query: LogicalPlan, route: Route, numberOf: Input => Int) {
  private type Scope = Map[ExprId, Expression]

  val drafts = mutable.ArrayBuffer.empty[Draft]
  val picks = mutable.ArrayBuffer.empty[Cell]
  val needs = mutable.ArrayBuffer.empty[Expression]
  /** What the drafts' tables demand of any row. */
  val constraints = mutable.ArrayBuffer.empty[Expression]
  /** Each condition of a NOT EXISTS over one input, which no row of that input may meet. */
  private val forbidden = mutable.ArrayBuffer.empty[(Draft, Expression)]
  /** A subquery that does not depend on the outer row has one value for all the rows of a group. */
  private val scalars = mutable.Map.empty[ExprId, Expression]
  var outerJoins = 0
  /** The number of branches of each union. */
  val unions = mutable.ArrayBuffer.empty[Int]
  /** Each `CASE` and its like, whether or not it decides which rows pass. */
  val cases = mutable.LinkedHashSet.empty[Expression]
  /** Each call that trims a text or changes its case. */
  val tidyings = mutable.LinkedHashSet.empty[Expression]
  /** The values by which rows are grouped or told apart. */
  val keys = mutable.ArrayBuffer.empty[Expression]
  /** The values by which rows are numbered. A row that repeats these too ties with the first, and the job picks one by chance. */
  val ranks = mutable.ArrayBuffer.empty[Expression]

  val output: Seq[Expression] = columnsOf(query, Map.empty).map(Reading.whole)

  for ((own, condition) <- forbidden; other <- drafts if (other.input eq own.input) && (other ne own))
    needs += Not(condition.transformUp { case Slot(`own`, path, dataType) => Slot(other, path, dataType) })

  private def columnsOf(plan: LogicalPlan, outer: Scope): Seq[Expression] = {
    def scopeOf(child: LogicalPlan, known: Scope = outer): Scope = known ++ child.output.map(_.exprId).zip(columnsOf(child, known))
    def passed(scope: Scope) = plan.output.map(term(_, scope))
    plan match {
      case InputRelation(input, columns) =>
        if (drafts.size == Witness.MostDrafts) throw new TooManyDrafts
        val draft = new Draft(input, numberOf(input), columns.headOption.fold(0L)(_.exprId.id))
        drafts += draft
        for (table <- Some(input).collect { case table: Table => table }; check <- table.checks)
          constraints += check.transformUp { case column: Attribute => Reading.slot(draft, Vector(column.name), column.dataType) }
        columns.map(column => input match {
          // Of a message the lab chooses only the value.
          case _ if input.isTopic && column.name != "value" => Opaque(column.dataType)
          case table: Table if table.takesMalformed && column.name == table.corruptColumn =>
            If(Reading.slot(draft, Table.IsSound, BooleanType), Literal(null, StringType), Literal("malformed"))
          case _ => Reading.slot(draft, Vector(column.name), column.dataType)
        })
      case given: LocalRelation if given.data.nonEmpty =>
        val (cell, rows) = (new Cell(new Field(LongType), drafts.lastOption.fold(0)(_.nth)), given.data.toIndexedSeq)
        cell.choices = Some(rows.size)
        picks += cell
        given.output.zipWithIndex.map { case (column, place) => Picked(cell, rows(_).get(place, column.dataType), column.dataType) }
      case Project(columns, child) =>
        val scope = scopeOf(child)
        columns.map(term(_, scope))
      case Filter(condition, child) =>
        val scope = scopeOf(child)
        require(condition, scope)
        passed(scope)
      case Join(left, right, LeftAnti, condition, _) =>
        val scope = scopeOf(left)
        needs += absent(condition.foreach(require(_, scopeOf(right, scope))))
        passed(scope)
      case Join(left, right, kind @ (LeftOuter | RightOuter | FullOuter), _, _) if isUnmatched() =>
        val (kept, missing) = if (kind == RightOuter) (right, left) else (left, right)
        passed(scopeOf(kept) ++ missing.output.map(column => column.exprId -> Literal(null, column.dataType)))
      case Join(left, right, _, condition, _) =>
        val scope = scopeOf(right, scopeOf(left))
        condition.foreach(require(_, scope))
        passed(scope)
      case LateralJoin(left, right, _, condition) =>
        val scope = scopeOf(right.plan, scopeOf(left))
        condition.foreach(require(_, scope))
        passed(scope)
      case grouping: Aggregate =>
        val members = group(grouping.aggregateExpressions, grouping.groupingExpressions, scopeOf(grouping.child))
        grouping.aggregateExpressions.map(column => term(overGroup(column, members), members.head))
      case window: Window =>
        val members = group(window.windowExpressions, window.partitionSpec, scopeOf(window.child))
        if (window.windowExpressions.exists(_.exists(_.isInstanceOf[RowNumber]))) ranks ++= window.orderSpec.map(order => term(order.child, members.head))
        for (order <- window.orderSpec.take(1); Seq(later, earlier) <- members.sliding(2)) {
          val (own, before) = (term(order.child, later), term(order.child, earlier))
          needs += (if (order.isAscending) GreaterThan(own, before) else LessThan(own, before))
        }
        passed(members.head ++ window.windowExpressions.map(column => column.exprId -> term(overGroup(column, members), members.head)))
      case union: Union =>
        unions += union.children.size
        columnsOf(union.children(route.branches.getOrElse(unions.size - 1, route.branch) % union.children.size), outer)
      case Deduplicate(columns, child) =>
        val scope = scopeOf(child)
        keys ++= columns.map(term(_, scope))
        passed(scope)
      case Intersect(left, right, _) =>
        val columns = columnsOf(left, outer)
        needs ++= columns.zip(columnsOf(right, outer)).map { case (a, b) => EqualTo(Reading.whole(a), Reading.whole(b)) }
        columns
      case Except(left, _, _) => columnsOf(left, outer)
      case expand: Expand =>
        val scope = scopeOf(expand.child)
        expand.projections(route.branch % expand.projections.size).map(term(_, scope))
      case generate: Generate =>
        val scope = scopeOf(generate.child)
        passed(scope ++ generate.generatorOutput.map(_.exprId).zip(generated(generate.generator, scope)))
      case _ => passed(plan.children.foldLeft(outer)((known, child) => scopeOf(child, known)))
    }
  }

  private def isUnmatched(): Boolean = {
    outerJoins += 1
    route.unmatched(outerJoins - 1)
  }

  private def require(condition: Expression, scope: Scope): Unit = for (part <- Steps.conjuncts(condition)) {
    val need = term(part, scope)
    needs ++= Steps.conjuncts(need)
  }

  /** What the rows of a subquery must satisfy, as one condition. */
  private def captured(flatten: => Unit): Expression = {
    val before = needs.size
    flatten
    val own = needs.drop(before)
    needs.dropRightInPlace(own.size)
    own.reduceOption(And).getOrElse(Literal.TrueLiteral)
  }

  private def absent(flatten: => Unit): Expression = {
    val before = drafts.size
    val condition = captured(flatten)
    if (drafts.size == before + 1) forbidden += drafts.last -> condition
    Not(condition)
  }

  /** The rows of one group. One is enough, unless the job counts them or compares them with one another. */
  private def group(columns: Seq[Expression], by: Seq[Expression], member: => Scope): Seq[Scope] = {
    def has(test: PartialFunction[Expression, Boolean]) = columns.exists(_.exists(PartialFunction.cond(_)(test)))
    val least = if (has { case _: OffsetWindowFunction | _: CentralMomentAgg => true }) 2 else 1
    val isCounted = has { case _: Count | _: CountIf | _: Collect[_] | _: RowNumberLike | _: RankLike => true }
    // Two sums of different cases, or a least and a greatest value, may each need a row.
    val mayNeedFew = route.copies <= Witness.Few && has { case _: AggregateExpression => true }
    val members = Seq.fill(if (isCounted || mayNeedFew) least.max(route.copies) else least)(member)
    keys ++= by.map(term(_, members.head))
    for (other <- members.tail; key <- by) needs += EqualNullSafe(Reading.whole(term(key, members.head)), Reading.whole(term(key, other)))
    members
  }

  private def overGroup(column: Expression, members: Seq[Scope]): Expression = column.transformDown {
    case WindowExpression(function, _) => overGroup(function, members)
    case offset: OffsetWindowFunction => Known(term(offset.input, members.last))
    case rank @ (_: RowNumberLike | _: RankLike) if !route.knowsRanks => Opaque(rank.dataType)
    case rank @ (_: RowNumberLike | _: RankLike) => Field.cast(Literal(if (route.branch % 2 == 0) 1 else members.size), rank.dataType)
    case AggregateExpression(pivot: PivotFirst, _, _, _, _) =>
      def valueWhere(test: Expression) = members.map(term(If(test, pivot.valueColumn, Literal(null, pivot.valueDataType)), _))
      Known(CreateArray(Totals.testsOf(pivot).map(valueWhere(_).reduce((first, later) => Coalesce(Seq(first, later))))))
    case call: AggregateExpression =>
      def valueIn(member: Scope) = {
        val value = Reading.whole(term(call.aggregateFunction.children.head, member))
        call.filter.fold(value)(only => If(term(only, member), value, Literal(null, value.dataType)))
      }
      if (call.isDistinct) keys += valueIn(members.head)
      Known(Field.cast(Totals.of(call.aggregateFunction, members.map(valueIn)), call.dataType))
  }

  private def generated(generator: Generator, scope: Scope): Seq[Expression] = {
    def element(list: Expression) = (term(list, scope), list.dataType) match {
      case (CreateArray(first +: _, _), _) => Some(first)
      case (whole: Slot, ArrayType(own, _)) => Some(Reading.below(whole, Field.Element, own))
      case (whole, _: ArrayType) => Some(Reading(GetArrayItem(whole, Literal(0), failOnError = false)))
      case _ => None
    }
    generator match {
      case explode: ExplodeBase => element(explode.child).toSeq.flatMap(Seq(Literal(0)).filter(_ => explode.position) :+ _)
      case Inline(list) => element(list).toSeq.flatMap(struct => generator.elementSchema.map(field => Reading.below(struct, field.name, field.dataType)))
      case JsonTuple(json +: names) =>
        val document = Reading.Text.unapply(term(json, scope))
        names.map(name => document.filter(_ => name.foldable).fold[Expression](Opaque(StringType))(Reading.textAt(_, s"$$['${name.eval()}']")))
      case _ => Nil
    }
  }

  private def term(expression: Expression, scope: Scope): Expression = expression match {
    case Known(made) => made
    case column: Attribute => scope.getOrElse(column.exprId, Opaque(column.dataType))
    case OuterReference(column) => term(column.toAttribute, scope)
    case Alias(child, _) => term(child, scope)
    case With(child, shared) => term(child.transformUp { case ref: CommonExpressionRef => shared.find(_.id == ref.id).fold[Expression](ref)(_.child) }, scope)
    case Not(exists: Exists) => absent(columnsOf(exists.plan, scope))
    case exists: Exists => captured(columnsOf(exists.plan, scope))
    case InSubquery(values, list) =>
      captured(for ((value, member) <- values.zip(columnsOf(list.plan, scope))) needs += EqualTo(term(value, scope), member))
    case scalar: ScalarSubquery if scalar.outerAttrs.isEmpty => scalars.getOrElseUpdate(scalar.exprId, columnsOf(scalar.plan, scope).head)
    case scalar: ScalarSubquery => columnsOf(scalar.plan, scope).head
    case decode: StringDecode => Field.cast(term(decode.bin, scope), StringType)
    case call: RuntimeReplaceable => term(call.replacement, scope)
    // A function from text to text most often only cleans it. The job's run shows whether this one does.
    case udf: UserDefinedExpression => expression.children match {
      case Seq(only) if only.dataType == expression.dataType => term(only, scope)
      case _ => Opaque(expression.dataType)
    }
    case _: Unevaluable | _: Nondeterministic | _: SubqueryExpression => Opaque(expression.dataType)
    case _ =>
      val made = Reading(expression.mapChildren(term(_, scope)))
      // A column that is defined from itself again and again would double in size each time.
      if (Witness.isTooLarge(made)) Opaque(expression.dataType)
      else {
        if (Formula.branchesOf(made).nonEmpty) cases += made
        if (Twists.isTidying(made)) tidyings += made
        if (expression.isInstanceOf[RegExpExtract]) constraints ++= Reading.demandOn(made).filterNot(constraints.contains)
        made
      }
  }
}

/** A term among expressions that are not yet. */
private final case class Known(made: Expression) extends LeafExpression with Unevaluable {
  override def dataType: DataType = made.dataType
  override def nullable: Boolean = true
}

object Witness {
  private val MostDrafts = 600
  private val Few = 3
  private val MostNodes = 3000

  private def isTooLarge(term: Expression): Boolean = {
    var nodes = 0
    term.exists { _ => nodes += 1; nodes > MostNodes }
  }
}
