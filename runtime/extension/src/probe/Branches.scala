package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.expressions.aggregate.PivotFirst
import org.apache.spark.sql.catalyst.plans.{ExistenceJoin, Inner, LeftAnti, LeftExistence, RightOuter}
import org.apache.spark.sql.catalyst.plans.logical._

/** The ways that a row can take through a step, and whether one did. `text` ends the sentence "No row …". */
final case class Branch(site: Option[Site], text: String, isReached: Boolean) {
  def json: Json.Object = Json("site" -> site.map(_.json), "text" -> text, "isReached" -> isReached)
}

object Branches {
  private val MostRows = 5000
  private val ShownCharacters = 80

  def of(step: Step, write: ProbedWrite): Seq[Branch] = {
    /** Whether some row makes each test true. Only the first rows are tried, unless they leave a test unmet. */
    def met(tests: Seq[Expression], rowsOf: LogicalPlan => LogicalPlan): Seq[Boolean] = {
      val input = step.inputs.head
      def among(rows: Int) = {
        val results = write.evaluator.values(tests.map(TryEval), rowsOf(Evaluator.relation(input.output, input.rows.take(rows))))
        tests.indices.map(test => results.exists(_(test) == true))
      }
      if (tests.isEmpty) Nil else Some(among(MostRows)).filter(!_.contains(false) || input.rows.size <= MostRows).getOrElse(among(input.rows.size))
    }
    def branches(ways: Seq[(Expression, String, Expression)], rowsOf: LogicalPlan => LogicalPlan) =
      ways.zip(met(ways.map(_._3), rowsOf)).map { case ((part, text, _), isReached) => Branch(CallSites.of(step.plan, Seq(part)).orElse(write.site), text, isReached) }

    step.plan match {
      case _ if step.inputs.isEmpty => Nil
      case Filter(condition, _) =>
        val (plain, costly) = atomsOf(condition).partition(isCheap)
        val whole = Seq("passes" -> step.rows.nonEmpty, "fails" -> (step.rows.size < step.inputs.head.rows.size)).filter(_ => costly.nonEmpty)
        branches(plain.flatMap(atom => Seq((atom, s"meets ${shown(atom)}", atom), (atom, s"fails ${shown(atom)}", isNotTrue(atom)))), identity) ++
          whole.map { case (verb, isReached) => Branch(write.siteOf(step, costly: _*), s"$verb the filter on ${shown(costly.head)}", isReached) }
      case Join(_, _, kind, Some(condition), _) if step.isFollowed && !kind.isInstanceOf[ExistenceJoin] =>
        val main = if (kind == RightOuter) 1 else 0
        val rows = step.inputs(main).rows.size
        val matched = kind match {
          case LeftAnti => rows - step.rows.size
          case LeftExistence(_) => step.rows.size
          case _ => step.rows.indices.filter(step.parents(1 - main)(_).nonEmpty).flatMap(step.parents(main)).distinct.size
        }
        Seq("has a" -> (matched > 0), "lacks a" -> (matched < rows)).map { case (verb, isReached) =>
          Branch(write.siteOf(step, Seq(condition).filter(_.origin.sqlText.nonEmpty): _*), s"$verb match on ${shown(condition)}", isReached)
        }
      case grouping: Aggregate =>
        val columns = grouping.aggregateExpressions.filter(step.used.contains)
        val ofPivots = columns.flatMap(_.collect { case pivot: PivotFirst => Totals.testsOf(pivot) }.flatten).distinct.map(test => (test, s"has the pivot's value ${shown(test.right)}", test))
        branches((casesIn(columns) ++ ofPivots).filter(_._3.references.subsetOf(grouping.child.outputSet)), identity)
      case _: Project =>
        Steps.projections(step.plan).flatMap { project =>
          val below = (input: LogicalPlan) => Steps.projections(project.child).foldRight(input)((each, rows) => each.withNewChildren(Seq(rows)))
          branches(casesIn(project.projectList), below)
        }
      case _ => Nil
    }
  }

  /** The clauses of a merge that need a row of its target. A second run takes the one for all matched rows, so that is left out. */
  def ofMerge(write: ProbedWrite): Seq[Branch] = Upsert.of(write.command).toSeq.flatMap { merge =>
    def of(clauses: Seq[Expression], kind: String, rows: LogicalPlan) = for {
      (when, before) <- clauses.zip(noneBefore(clauses)) if clauses.forall(isCheap) && (when != Literal.TrueLiteral || (clauses ne merge.matched) || clauses.size > 1)
      isReached = write.evaluator.rows(Limit(Literal(1), Filter(And(before, when), rows))).nonEmpty
    } yield Branch(write.site, s"takes the merge's WHEN $kind${if (when == Literal.TrueLiteral) "" else s" AND ${shown(withAliases(when))}"}", isReached)
    of(merge.matched, "MATCHED", Join(write.result.relation, merge.target, Inner, Some(merge.condition), JoinHint.NONE)) ++
      of(merge.leftOver, "NOT MATCHED BY SOURCE", Join(merge.target, write.result.relation, LeftAnti, Some(merge.condition), JoinHint.NONE))
  }

  /** A merge's two sides have the same names. */
  private def withAliases(test: Expression): Expression = test.transformUp {
    case column: AttributeReference => PrettyAttribute((column.qualifier.takeRight(1) :+ column.name).mkString("."), column.dataType)
  }

  /** For each condition, that none before it holds, and at the end that none does. */
  private def noneBefore(conditions: Seq[Expression]): Seq[Expression] =
    conditions.scanLeft[Expression](Literal.TrueLiteral)((before, when) => And(before, isNotTrue(when)))

  private def atomsOf(condition: Expression): Seq[Expression] = condition match {
    case _: And | _: Or | _: Not => condition.children.flatMap(atomsOf)
    case _ => Seq(condition).filter(atom => atom.references.nonEmpty || !isCheap(atom))
  }

  private def casesIn(columns: Seq[Expression]): Seq[(Expression, String, Expression)] =
    columns.flatMap(_.collect { case CaseWhen(cases, _) => cases.map(_._1); case If(when, _, _) => Seq(when) }).distinct
      .filter(_.forall(when => isCheap(when) && when.references.nonEmpty))
      .flatMap { conditions =>
        val passedOver = noneBefore(conditions)
        conditions.zip(passedOver).map { case (when, before) => (when, s"takes the case ${shown(when)}", And(before, when)) } :+
          (conditions.last, s"takes the case after ${shown(conditions.last)}", passedOver.last)
      }

  /** It runs none of the job's own code again, and needs no other row. */
  private def isCheap(test: Expression): Boolean = test.deterministic && !test.exists {
    case _: UserDefinedExpression | _: SubqueryExpression | _: aggregate.AggregateExpression | _: NamedLambdaVariable => true
    case _ => false
  }

  private def isNotTrue(test: Expression): Expression = Not(EqualNullSafe(test, Literal.TrueLiteral))

  private def shown(test: Expression): String = {
    val text = Evaluator.sql(test.transformUp { case Cast(inner, _, _, _) => inner }).linesIterator.mkString(" ")
    if (text.length > ShownCharacters) s"${text.take(ShownCharacters)}…" else text
  }
}
