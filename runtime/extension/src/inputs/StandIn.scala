package org.apache.spark.sql.lakelab

import scala.util.Try

import org.apache.spark.sql.Encoders
import org.apache.spark.sql.catalyst.InternalRow
import org.apache.spark.sql.catalyst.analysis.caseInsensitiveResolution
import org.apache.spark.sql.catalyst.expressions._
import org.apache.spark.sql.catalyst.expressions.codegen.CodegenFallback
import org.apache.spark.sql.catalyst.plans.logical._
import org.apache.spark.sql.catalyst.trees.TreeNodeTag
import org.apache.spark.sql.classic.SparkSession
import org.apache.spark.sql.execution.streaming.runtime.MemoryStream
import org.apache.spark.sql.types.{BooleanType, DataType, StructField, StructType}

/** Always true. It marks the filter of a `StandIn`, and Spark can run it as it is. */
final case class StandsFor(place: String) extends LeafExpression with CodegenFallback {
  override def dataType: DataType = BooleanType
  override def nullable: Boolean = false
  override def eval(input: InternalRow): Any = true
}

/** What a job reads in the place of a table that is missing, or whose columns are still being inferred. */
object StandIn {
  /** On a projection that lists its columns, so that no other column can come through it. */
  val Narrow: TreeNodeTag[Unit] = TreeNodeTag("lakelab.narrow")
  /** On a projection with `NAME.*`, these names. Some may be those of structs, whose new members then come through it. */
  val Expands: TreeNodeTag[Seq[Seq[String]]] = TreeNodeTag("lakelab.expands")
  /** One frame may be made from another before the job names a column of the first, which both must then share. */
  private val ids = new Recent[(StandsFor, String, Seq[ExprId]), ExprId](10000)

  def empty(table: Table, isStream: Boolean, session: SparkSession): LogicalPlan =
    over(table, if (isStream) MemoryStream[Int](Encoders.scalaInt, session).toDF().queryExecution.analyzed else LocalRelation(Seq(AttributeReference("none", BooleanType)()), Seq(InternalRow(true)).filter(_ => table.pretendsRow)))

  /** The columns that the rows lack are null. */
  def over(table: Table, rows: LogicalPlan): LogicalPlan = Project(
    table.schema.map(column => Alias(rows.output.find(_.name.equalsIgnoreCase(column.name)).getOrElse(Literal(null, column.dataType)), column.name)()),
    Filter(StandsFor(table.storage.place), rows))

  def unapply(plan: LogicalPlan): Option[String] = plan match {
    case Project(_, Filter(StandsFor(place), _)) => Some(place)
    case _ => None
  }

  /** The values that stand before a `.*` of the projection. A table's alias is none. */
  def expandedBy(project: Project): Seq[Expression] = for {
    name <- project.getTagValue(Expands).getOrElse(Nil) if project.child.resolved
    value <- Try(project.child.resolve(name, caseInsensitiveResolution)).toOption.flatten
  } yield value.transformUp { case Alias(child, _) => child }

  def isIn(plan: LogicalPlan): Boolean = plan.collectWithSubqueries { case StandIn(_) => }.nonEmpty

  /**
   * The plan, with the column added to the table's stand-ins or given its new type. Operators that are resolved already
   * pass it on, as they would have if it had been there from the start.
   */
  def withColumn(plan: LogicalPlan, place: String, column: StructField, passesNarrow: Boolean): LogicalPlan = {
    def visit(node: LogicalPlan): LogicalPlan = node match {
      case own @ Project(columns, filter @ Filter(mark @ StandsFor(`place`), rows)) =>
        def blank(id: ExprId) = Alias(Literal(null, column.dataType), column.name)(id)
        columns.indexWhere(_.name.equalsIgnoreCase(column.name)) match {
          case -1 => Project(columns :+ blank(ids.getOrElseUpdate((mark, column.name.toLowerCase, rows.output.map(_.exprId)), NamedExpression.newExprId)), filter)
          case index if columns(index).dataType == column.dataType => own
          case index => Project(columns.updated(index, blank(columns(index).exprId)), filter)
        }
      case _ =>
        val changed = node.mapChildren(visit).transformExpressions { case inner: SubqueryExpression => inner.withNewPlan(visit(inner.plan)) }
        if ((changed eq node) || !node.childrenResolved || !changed.childrenResolved) changed else passedOn(node, changed)
    }
    def passedOn(before: LogicalPlan, after: LogicalPlan): LogicalPlan = {
      val types = after.inputSet.toSeq.map(each => each.exprId -> each.dataType).toMap
      val retyped = after.transformExpressionsUp {
        case each: AttributeReference if types.get(each.exprId).exists(_ != each.dataType) => each.withDataType(types(each.exprId))
        // The struct's members may have been in another order, as they are once they have been read from JSON.
        case member @ GetStructField(struct, _, Some(name)) if struct.resolved =>
          Some(struct.dataType).collect { case StructType(fields) => fields.indexWhere(_.name.equalsIgnoreCase(name)) }.filter(_ >= 0).fold(member)(place => member.copy(ordinal = place))
      }
      val fresh = after.children.flatMap(_.output).filterNot(before.inputSet.contains)
      retyped.copyTagsFrom(before)
      val widened = retyped match {
        case project: Project if before.resolved && (passesNarrow || before.getTagValue(Narrow).isEmpty) =>
          def isNew(column: NamedExpression) = !project.projectList.exists(_.name.equalsIgnoreCase(column.name))
          val members = for (struct <- expandedBy(project); StructType(fields) <- Seq(struct.dataType); (field, place) <- fields.zipWithIndex)
            yield Alias(GetStructField(struct, place, Some(field.name)), field.name)()
          project.copy(projectList = project.projectList ++ members.filter(isNew) ++ fresh.filter(isNew).take(1))
        case generate @ Generate(explode: ExplodeBase, _, _, _, columns, _) if before.resolved && explode.resolved =>
          generate.copy(generatorOutput = columns.zip(explode.elementSchema).map { case (own, field) => own.withDataType(field.dataType) })
        case other => other
      }
      widened.copyTagsFrom(before)
      widened
    }
    visit(plan)
  }
}
