package org.apache.spark.sql.lakelab

import scala.collection.mutable

import org.apache.spark.sql.catalyst.expressions.{Alias, Expression, ExprId}
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.types.StructType

/** Follows the columns of an analyzed plan back to the datasets that it reads. One tracer serves one write. */
final class PlanTracer(sources: Sources = new Sources) {
  type Scope = Map[ExprId, Origin]

  private val keys = mutable.Set.empty[Use]
  private val inputs = mutable.Map.empty[Dataset, StructType]
  private val commonTables = mutable.Map.empty[Long, LogicalPlan]
  private var isStreaming = false

  def flowOf(plan: LogicalPlan): Flow = {
    val columns = plan.output.zip(originsOf(plan, Map.empty))
    flow(columns.map { case (column, origin) => Column(column.name, column.dataType, origin) }, plan)
  }

  /** With the keys and inputs of all that has been traced. */
  def flow(columns: Seq[Column], plan: LogicalPlan): Flow =
    Flow(columns, keys.toSet, inputs.toMap, isStreaming || plan.isStreaming, PlanText.of(plan, sources))

  def over(children: Seq[LogicalPlan], outer: Scope = Map.empty): ExpressionTracer = {
    val scope = children.foldLeft(outer) { (scope, child) =>
      // The right side of a lateral join sees the left.
      scope ++ child.output.map(_.exprId).zip(originsOf(child, scope))
    }
    new ExpressionTracer(scope, originsOf(_, scope))
  }

  def noteKeys(tracer: ExpressionTracer, expressions: Iterable[Expression], role: Role.Value): Unit = {
    val uses = tracer.computed(expressions.toSeq, role).uses
    keys ++= uses
  }

  /** An origin for each output column. */
  private def originsOf(plan: LogicalPlan, outer: Scope): Seq[Origin] = plan match {
    case WithCTE(query, definitions) =>
      commonTables ++= definitions.map(definition => definition.id -> definition.child)
      originsOf(query, outer)
    case reference: CTERelationRef =>
      commonTables.get(reference.cteId).fold(plan.output.map(_ => Origin.Constant))(originsOf(_, outer))
    case _: Union | _: UnionLoop | _: Intersect => byPosition(plan.children.map(originsOf(_, outer)))
    case Except(left, right, _) =>
      val removed = originsOf(right, outer).flatMap(_.computed(Role.FILTER).uses)
      keys ++= removed
      originsOf(left, outer)
    case Mark(mark, data) if mark.kind == "use" => scored(mark, data, outer)
    case leaf if leaf.children.isEmpty => read(sources.flowOf(leaf))
    case operator => operatorOrigins(operator, over(operator.children, outer))
  }

  private def operatorOrigins(plan: LogicalPlan, tracer: ExpressionTracer): Seq[Origin] = {
    plan match {
      case filter: Filter => noteKeys(tracer, Seq(filter.condition), Role.FILTER)
      case join: Join => noteKeys(tracer, join.condition, Role.JOIN)
      case aggregate: Aggregate => noteKeys(tracer, aggregate.groupingExpressions, Role.GROUP_BY)
      case _: Deduplicate | _: DeduplicateWithinWatermark => noteKeys(tracer, plan.expressions, Role.GROUP_BY)
      case sort: Sort => noteKeys(tracer, sort.order, Role.SORT)
      case merge: MergeRows => noteKeys(tracer, instructionsOf(merge).map(_.condition), Role.FILTER)
      case _ =>
    }
    plan match {
      case expand: Expand => byPosition(expand.projections.map(_.map(tracer.trace)))
      case merge: MergeRows => byPosition(instructionsOf(merge).flatMap(_.outputs).map(_.map(tracer.trace)))
      case generate: Generate => generate.requiredChildOutput.map(tracer.trace) ++ tracer.generated(generate.generator)
      case lateral: LateralJoin =>
        val joined = over(Seq(lateral.left, lateral.right.plan))
        noteKeys(joined, lateral.condition, Role.JOIN)
        plan.output.map(joined.trace)
      case _ =>
        val aliases = plan.expressions.collect { case alias: Alias => alias.exprId -> alias }.toMap
        val isOpaque = plan.output.exists(column => !aliases.contains(column.exprId) && !plan.inputSet.contains(column))
        if (isOpaque) noteKeys(tracer, plan.references.toSeq, Role.UNKNOWN)
        plan.output.map(column => tracer.trace(aliases.getOrElse(column.exprId, column)))
    }
  }

  /** What a model adds to rows comes from each of the model's columns, too. */
  private def scored(mark: Mark, data: LogicalPlan, outer: Scope): Seq[Origin] = {
    val model = Dataset.unsavedModel(mark.model)
    val learned = Origin(mark.columns.map(column => Use(model, Vector(column), Role.TRANSFORMATION)).toSet)
    inputs(model) = new StructType
    data.output.zip(originsOf(data, outer)).map { case (column, origin) =>
      if (mark.outputs.contains(column.name)) origin.or(learned) else origin
    }
  }

  private def read(source: Flow): Seq[Origin] = {
    keys ++= source.keys
    inputs ++= source.inputs
    isStreaming ||= source.isStreaming
    source.columns.map(_.origin)
  }

  private def byPosition(rows: Seq[Seq[Origin]]): Seq[Origin] = rows.transpose.map(Origin.anyOf)

  private def instructionsOf(merge: MergeRows) =
    merge.matchedInstructions ++ merge.notMatchedInstructions ++ merge.notMatchedBySourceInstructions
}

object PlanTracer {
  def flowOf(plan: LogicalPlan): Flow = new PlanTracer().flowOf(plan)
}
