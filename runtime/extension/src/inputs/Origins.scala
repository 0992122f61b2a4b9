package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.plans.logical.{CTERelationRef, Generate, LogicalPlan}
import org.apache.spark.sql.lakelab.Field.{Element, Path}

/** The inferred table and the path that a value is a plain copy of. `definitions` are the queries of each `WITH`, by their ids. */
final class Origins(plans: Seq[LogicalPlan], tables: Tables, definitions: Map[Long, LogicalPlan]) {
  private val nodes = plans.flatMap(_.collectWithSubqueries { case node => node })
  private val stored = nodes.flatMap {
    case own @ StandIn(place) if tables.at(place).isInferred => own.output.map(column => column.exprId -> (tables.at(place), Vector(column.name)))
    case _ => Nil
  }.toMap
  private val copies: Map[ExprId, (Expression, Path)] = nodes.flatMap {
    case StandIn(_) => Nil
    case Generate(explode: ExplodeBase, _, _, _, columns, _) => columns.filter(_.resolved).takeRight(1).map(_.exprId -> (explode.child, Vector(Element)))
    case shared: CTERelationRef if shared.resolved =>
      shared.output.zip(definitions.get(shared.cteId).filter(_.resolved).toSeq.flatMap(_.output)).collect { case (own, first) if own.exprId != first.exprId => own.exprId -> (first, Vector.empty[String]) }
    case node =>
      node.expressions.collect { case alias: Alias if alias.resolved && !alias.references.exists(_.exprId == alias.exprId) => alias.exprId -> (alias.child, Vector.empty[String]) } ++
        node.expressions.flatMap(_.collect { case call: ArrayBasedSimpleHigherOrderFunction => call.function.children.lift(1).collect {
          case element: NamedLambdaVariable => element.exprId -> (call.argument, Vector(Element))
        } }.flatten)
  }.toMap

  def of(value: Expression): Option[(Table, Path)] = value match {
    case _ if !value.resolved => None
    case OuterReference(column) => of(column.toAttribute)
    case column: NamedExpression with LeafExpression => stored.get(column.exprId).orElse(copies.get(column.exprId).flatMap { case (whole, steps) => below(whole, steps) })
    case member: GetStructField => below(member.child, Seq(member.extractFieldName))
    case item: GetArrayItem => below(item.child, Seq(Element))
    case _ => None
  }

  private def below(whole: Expression, steps: Seq[String]) = of(whole).map { case (table, path) => (table, path ++ steps) }
}
