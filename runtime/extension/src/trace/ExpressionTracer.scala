package org.apache.spark.sql.lakelab

import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.expressions.aggregate._
import org.apache.spark.sql.catalyst.expressions.variant.{ParseJson, VariantGet}
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan
import org.apache.spark.sql.lakelab.Role.{AGGREGATION, CONDITIONAL, TRANSFORMATION, WINDOW}
import org.apache.spark.sql.types.DataType

/** Follows an expression back to the columns in its scope. */
final class ExpressionTracer(scope: Map[ExprId, Origin], subquery: LogicalPlan => Seq[Origin]) {
  def trace(expression: Expression): Origin = expression match {
    case column: Attribute => scope.getOrElse(column.exprId, Origin.Constant)
    case OuterReference(column) => trace(column)
    case alias: Alias => trace(alias.child)
    case cast: Cast if cast.child.dataType == cast.dataType => trace(cast.child)
    case cast: Cast => recast(trace(cast.child), cast.child.dataType, cast.dataType)

    case struct: CreateNamedStruct => Origin.struct(struct.names.map(_.toString).zip(struct.valExprs.map(trace)))
    case update: UpdateFields => trace(update.evalExpr)
    case get: GetStructField => trace(get.child).member(get.childSchema(get.ordinal).name)
    case get: GetArrayStructFields => trace(get.child).member(get.field.name)
    case get: GetArrayItem => chosen(Seq(get.child), by = Seq(get.ordinal))
    case GetMapValue(map, StringLiteral(key)) => Origin(trace(map).uses).member(key)

    case _: JsonToStructs | _: CsvToStructs | _: XmlToStructs | _: ParseJson => trace(expression.children.head).parsed
    case GetJsonObject(json, StringLiteral(path)) => memberAt(trace(json), path)
    case VariantGet(variant, StringLiteral(path), _, _, _) => memberAt(trace(variant), path)
    case json: StructsToJson => trace(json.child).converted(TRANSFORMATION)

    case If(condition, whenTrue, whenFalse) => chosen(Seq(whenTrue, whenFalse), by = Seq(condition))
    case CaseWhen(branches, otherwise) => chosen(branches.map(_._2) ++ otherwise, by = branches.map(_._1))
    case Coalesce(options) => Origin.anyOf(options.map(trace)).converted(TRANSFORMATION)

    case aggregate: AggregateExpression => chosen(Seq(aggregate.aggregateFunction), by = aggregate.filter.toSeq)
    case pick: MaxMinBy => chosen(Seq(pick.valueExpr), by = Seq(pick.orderingExpr)).converted(AGGREGATION)
    case pivot: PivotFirst => chosen(Seq(pivot.valueColumn), by = Seq(pivot.pivotColumn)).computed(AGGREGATION)
    case _: First | _: Last | _: Min | _: Max | _: CollectList | _: CollectSet =>
      trace(expression.children.head).converted(AGGREGATION)
    case WindowExpression(function, window) => trace(function).or(computed(window.children, WINDOW))
    case rank: RankLike => computed(rank.children, WINDOW)
    case aggregate: AggregateFunction => computed(aggregate.children, AGGREGATION)

    case exists: Exists => subquery(exists.plan); Origin.Constant
    case query: SubqueryExpression => Origin.anyOf(subquery(query.plan))
    case other => computed(other.children, TRANSFORMATION)
  }

  def computed(expressions: Seq[Expression], role: Role.Value): Origin =
    Origin(expressions.flatMap(trace(_).computed(role).uses).toSet)

  /** The columns of `explode` and its kin. */
  def generated(generator: Generator): Seq[Origin] = {
    val names = generator.elementSchema.fieldNames.toSeq
    generator match {
      case explode: ExplodeBase => names.map(_ => trace(explode.child).converted(TRANSFORMATION))
      case Inline(structs) => names.map(trace(structs).converted(TRANSFORMATION).member)
      case JsonTuple(json +: keys) =>
        keys.map {
          case StringLiteral(key) => trace(json).parsed.member(key)
          case key => computed(Seq(json, key), TRANSFORMATION)
        }
      case other => names.map(_ => computed(other.children, TRANSFORMATION))
    }
  }

  private def chosen(options: Seq[Expression], by: Seq[Expression]): Origin =
    Origin.anyOf(options.map(trace)).or(computed(by, CONDITIONAL))

  /** A cast between structs goes by position. */
  private def recast(origin: Origin, from: DataType, to: DataType): Origin = {
    val members = Origin.fieldsOf(from).zip(Origin.fieldsOf(to)).map { case (before, after) =>
      after.name -> recast(origin.member(before.name), before.dataType, after.dataType)
    }
    origin.converted(TRANSFORMATION).copy(members = members.toMap)
  }

  private def memberAt(document: Origin, path: String): Origin = {
    val keys = ExpressionTracer.PathKey.findAllMatchIn(path).flatMap(_.subgroups.find(_ != null))
    keys.foldLeft(document.parsed)(_.member(_))
  }
}

private object ExpressionTracer {
  /** `.a`, `['a']` or `["a"]`. An array's index is no part of a field's name. */
  val PathKey = """\.([^.\[*]+)|\['([^']*)'\]|\["([^"]*)"\]""".r
}
